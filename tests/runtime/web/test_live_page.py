import threading
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest
from scipy.signal import periodogram

from edgeaffect.model import ModelInfo
from edgeaffect.reading import Reading
from edgeaffect.web import Address, LivePage
from support.browser import PHONE, chromium
from support.waiting import eventually

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>"
INFO = ModelInfo("auto", ("calm", MARKUP), ("alpha.mean",), None, {"verdict": "above_chance"}, "")
LABELLED = Reading(
    t=1.0,
    state="ok",
    label=MARKUP,
    probabilities={"calm": 0.25, MARKUP: 0.75},
    features={"delta": 1, "theta": 1, "alpha": 5, "beta": 2, "gamma": 1},
    poor_signal=0,
    simulated=True,
    samples=np.zeros(64, np.float32),
)
NO_LABEL = {"label": None, "probabilities": None}
COUNT_DRAWINGS = """
window.drawings = 0;
new MutationObserver(() => (drawings++, (window.drawnAt = performance.now())))
  .observe(document.getElementById("trace"), {attributeFilter: ["width"]});
"""
# The centre of the canvas's fully opaque, coloured pixels, as shares of its width and height.
FIND_DOT = """
const canvas = document.getElementById("plane"), {width, height} = canvas;
const pixels = canvas.getContext("2d").getImageData(0, 0, width, height).data;
let [x, y, count] = [0, 0, 0];
for (let i = 0; i < width * height; i++) {
  if (pixels[4 * i + 3] > 250 && pixels[4 * i + 1] - pixels[4 * i] > 80) {
    [x, y, count] = [x + (i % width), y + Math.floor(i / width), count + 1];
  }
}
return count ? [x / count / width, y / count / height] : null;
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page():
    with closing(LivePage(Address(port=0), info=INFO, source="<b>port</b>")) as page:
        yield page


def send_until(page, reading, condition):
    with sending(page, reading):
        return eventually(condition)


@contextmanager
def sending(page, reading):
    """Keep a reading fresh, since the page drops one that is three seconds old."""
    done = threading.Event()

    def repeat():
        while not done.wait(0.125):
            page.send(reading)

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_a_phone_shows_names_as_text_with_bands_contact_and_verdict(browser, page):
    browser.open(page.url, PHONE)
    with sending(page, LABELLED):
        eventually(lambda: browser.text("#label") == MARKUP)
        assert browser.find("#source").get_property("textContent") == "<b>port</b> · auto"
        assert browser.text("#classes").split("\n") == ["calm", "25%", MARKUP, "75%"]
        assert "alpha\n50%" in browser.text("#bands")
        assert browser.text("#contact") == "good"
        assert browser.text("#verdict") == "Beats chance."
        assert browser.text("#simulated") == "Simulated"
        assert browser.text("#affect") == ""
        assert browser.script("return document.documentElement.scrollWidth") == PHONE[0]
    assert browser.errors() == []


def test_no_label_outlives_its_grounds(browser, page):
    browser.open(page.url)
    for ending, reason in [
        (lambda: sending(page, Reading(2.0, "no_contact", poor_signal=200)), "No contact"),
        (nullcontext, "Waiting for signal"),
        (lambda: nullcontext(page.close()), "stopped"),
    ]:
        send_until(page, LABELLED, lambda: browser.text("#label") == MARKUP)
        with ending():
            eventually(lambda reason=reason: reason in browser.text("#reason"))
            assert browser.text("#label") == "No estimate"
            assert "75%" not in browser.text("#classes")

    with closing(LivePage(Address(port=urlsplit(page.url).port))):
        eventually(lambda: browser.text("#label") == "No model")
        assert browser.text("#link") == "Live"


@pytest.mark.parametrize(
    ("verdict", "changes", "heading", "words"),
    [
        ("not_shown", {}, "Only a guess", f"It leans to {MARKUP}."),
        ("above_chance", {"probabilities": {"calm": 0.48, MARKUP: 0.52}}, "Too close", "or calm?"),
        ("above_chance", NO_LABEL | {"withheld": "unfamiliar"}, "Unfamiliar", "calibrate again"),
        ("above_chance", {"label": None, "withheld": "low_confidence"}, "Too unsure", "No class"),
        ("above_chance", NO_LABEL | {"withheld": "too_little_signal"}, "Too little", "Sit still"),
    ],
)
def test_doubt_and_reasons_take_the_labels_place(browser, page, verdict, changes, heading, words):
    browser.open(page.url)
    send_until(page, LABELLED, lambda: browser.text("#label") == MARKUP)
    firm_weight = browser.find("#label").value_of_css_property("font-weight")
    page.set_model(replace(INFO, evaluation={"verdict": verdict}))
    with sending(page, replace(LABELLED, **changes)):
        eventually(lambda: browser.text("#label").startswith(heading))
        assert words in browser.text("#reason")
        assert browser.find("#label").value_of_css_property("font-weight") < firm_weight


def test_values_blinks_and_gestures_need_no_model(browser):
    values = {"attention": 61, "meditation": 7, "alpha_index": 0.374}
    blinks = {"blinks": (0.5, 0.8), "blink_strengths": (90, 120), "gestures": ("double_blink",)}
    with closing(LivePage(Address(port=0))) as page:
        browser.open(page.url)
        with sending(page, Reading(1.0, "ok", **values, **blinks)):
            eventually(lambda: browser.text("#gesture") == "Gesture: double blink")
            shown = [browser.text(f"#{name} .figure") for name in (*values, "blinks")]
            assert shown == ["61", "7", "0.37", "2"]
        with sending(page, Reading(2.0, "no_contact", poor_signal=200)):
            eventually(lambda: browser.text("#attention .figure") == "\N{EN DASH}")


@pytest.mark.parametrize("rate_hz", [512, 250])
def test_the_spectrum_is_scipys(browser, page, rate_hz):
    samples = np.random.default_rng(0).normal(100, 20, rate_hz)
    _, expected = periodogram(samples, rate_hz, "hann", nfft=2 * rate_hz)
    browser.open(page.url)
    program = "return import('/static/spectra.js').then((m) => [...m.density(...arguments)])"
    found = browser.script(program, samples.tolist(), rate_hz)
    np.testing.assert_allclose(found[1:], expected[1 : len(found)], rtol=1e-3)


def test_the_trace_glides_between_readings_and_then_rests(browser, page):
    def set_motion(value):
        features = [{"name": "prefers-reduced-motion", "value": value}]
        browser.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    browser.open(page.url)
    set_motion("no-preference")
    browser.script(COUNT_DRAWINGS)
    page.send(replace(LABELLED, t=2.0, samples=np.zeros(1024, np.float32)))
    eventually(lambda: browser.script("return drawings") > 3)
    eventually(lambda: browser.script("return performance.now() - drawnAt") > 1000)
    set_motion("reduce")


def test_the_plane_puts_pleasant_and_calm_at_the_lower_right(browser, page):
    browser.open(page.url)
    levels = {"low": ["calm"], "high": [MARKUP]}
    page.set_model(replace(INFO, targets={"valence": levels, "arousal": levels}))
    targets = {"valence": {"low": 0.1, "high": 0.9}, "arousal": {"low": 0.9, "high": 0.1}}
    eventually(lambda: browser.text("#affect"))
    x, y = send_until(page, replace(LABELLED, targets=targets), lambda: browser.script(FIND_DOT))
    assert x > 0.65
    assert y > 0.65


def test_the_printed_token_opens_the_whole_page(browser):
    with closing(LivePage(Address(port=0, token="a-long-enough-token"), info=INFO)) as page:
        browser.open(page.url.partition("?")[0])
        assert "needs its token" in browser.text("body")
        browser.open(page.url)
        send_until(page, LABELLED, lambda: browser.text("#label") == MARKUP)
