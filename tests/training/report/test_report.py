import base64
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

from edgeaffect.training import evaluate_model, train
from edgeaffect.training.report.features import anova
from support.browser import PHONE, chromium
from support.datasets import write_dataset

AWKWARD = ("<script>x()</script>", "_$\\bad{$ 开心")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    manifest = write_dataset(folder, labels=AWKWARD)
    train(
        manifest,
        folder / "m.onnx",
        report=folder / "r.html",
        options={"model": "linear"},
        permutations=19,
        jobs=1,
    )
    return folder / "r.html"


def test_the_verdict_comes_first_and_every_section_follows(report):
    assert re.findall("<h[12]>(.*?)</h", report.read_text("utf-8"))[:10] == [
        "This model beats chance.",
        "The figures",
        "Confusion matrix",
        "Accuracy against coverage",
        "Permutation test",
        "Results per person",
        "The gate",
        "Spectra per class",
        "ANOVA",
        "Feature importance",
    ]


def test_the_page_is_self_contained_and_labels_stay_text(report):
    page = report.read_text("utf-8")
    assert "<script" not in page
    assert all(url.startswith(("data:", "#")) for url in re.findall(r'(?:src|href)="(.*?)"', page))
    drawings = [base64.b64decode(found) for found in re.findall(r'base64,(.*?)"', page)]
    drawn = {text.strip() for svg in drawings for text in ElementTree.fromstring(svg).itertext()}
    assert drawn >= set(AWKWARD)
    assert not any("mathdefault" in text for text in drawn)


def test_the_planted_rhythm_leads_the_anova_table(report):
    first_row = re.search(r"<h2>ANOVA.*?<tbody>\s*<tr>(.*?)</tr>", report.read_text("utf-8"), re.S)
    assert re.search("alpha|d5|a5", first_row[1])
    assert "3 of 3" in first_row[1]


def test_anova_matches_scipy_for_one_person_and_for_paired_people():
    values = np.random.default_rng(0).normal(size=(12, 3))
    labels = np.arange(12) % 3
    expected = stats.f_oneway(*(values[labels == label] for label in range(3)))
    assert np.allclose(anova(values, labels, np.zeros(12, int)), tuple(expected))
    paired = stats.ttest_rel(values[::2], values[1::2])
    found = anova(values, np.arange(12) % 2, np.arange(12) // 2)
    assert np.allclose(found, (paired.statistic**2, paired.pvalue))


@pytest.mark.slow
def test_a_finished_model_gets_a_report_with_its_warnings(report, tmp_path):
    evaluate_model(report.with_name("m.onnx"), report.parent, report=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.index("not shown to beat chance") < page.index("trained on 24 of these 24")


@pytest.mark.slow
def test_a_browser_draws_every_figure_and_a_phone_needs_no_sideways_scrolling(report):
    with chromium() as browser:
        browser.open(report.as_uri(), PHONE)
        assert browser.text("h1") == "This model beats chance."
        assert browser.text("header").count("?") == 4
        bottom = browser.script("return document.querySelector('header').offsetHeight")
        assert bottom < PHONE[1]
        assert AWKWARD[0] in browser.text(".confusion")
        widths = browser.script("return [...document.images].map(image => image.naturalWidth)")
        assert len(widths) >= 5
        assert min(widths) > 0
        assert browser.script("return document.documentElement.scrollWidth") <= PHONE[0]
        assert browser.errors() == []
