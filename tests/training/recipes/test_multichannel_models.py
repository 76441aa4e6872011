"""The five recipes from files on disk to a model, a report and `predict`."""

import json
from dataclasses import replace

import numpy as np
import pytest

from edgeaffect.errors import DatasetError
from edgeaffect.model import load_model
from edgeaffect.recording import Event
from edgeaffect.recordings import read_recording, resample, write_recording
from edgeaffect.training import evaluate, load_dataset, predict, train
from support.laboratory import BODY, EEG, racing_heart, rhythm, session

OPTIONS = {
    "erd-forest": {"trees": 30, "drop": 200, "keep": 8},
    "psd-svm": {"widths_hz": "10,5", "baseline_s": 1},
    "csp-svm": {"components": "2", "eyes": "regress"},
    "peripheral-svm": {},
    "fusion-svm": {"widths_hz": "10", "sensors": "Plet"},
}


def aroused(samples, channels, t, random):
    rhythm("C3", 20, 30)(samples, channels, t, random)
    racing_heart(samples, channels, t, random)


def annotated(seed):
    dataset = session(aroused, channels=(*EEG, *BODY), trials=12, seconds=6, seed=seed)
    events = tuple(Event(t.onset_s, t.duration_s, t.label) for t in dataset.trials)
    return replace(dataset.read(dataset.trials[0]), events=events)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Training data, and a new session at another rate with its channels in another order."""
    folder = tmp_path_factory.mktemp("sessions")
    new = resample(annotated(1), 200)
    write_recording(annotated(0), folder / "old.edf")
    backwards = replace(new, samples=new.samples[::-1], channels=new.channels[::-1])
    write_recording(backwards, folder / "new.edf")
    fewer = {"samples": new.samples[:2], "channels": new.channels[:2], "units": new.units[:2]}
    write_recording(replace(new, **fewer), folder / "few.edf")
    return folder, [event.label for event in new.events]


@pytest.mark.parametrize("recipe", OPTIONS)
def test_a_model_answers_for_a_new_session(files, recipe):
    folder, labels = files
    path = folder / f"{recipe}.onnx"
    options = OPTIONS[recipe]
    train(folder / "old.edf", path, recipe, options=options, folds=2, permutations=0, jobs=1)
    answers = [answer.label for answer in predict(path, folder / "new.edf")]
    assert np.mean(np.array(answers) == labels) > 0.9
    assert load_model(path, backend="builtin").info.simulated
    with pytest.raises(DatasetError, match="lacks the channels"):
        list(predict(path, folder / "few.edf"))


def test_csp_tells_fists_from_feet_with_a_run_held_out(real_data):
    dataset = load_dataset(real_data / "motor-imagery", classes="T1,T2", epoch_s=(0.5, 3.5))
    result = evaluate(dataset, "csp-svm", options={"band_hz": "8,30"}, permutations=0, jobs=1)
    assert (result.split, result.folds) == ("session", 3)
    assert result.balanced_accuracy >= 0.85


@pytest.mark.slow
@pytest.mark.parametrize("recipe", OPTIONS)
def test_the_report_holds_the_papers_figures(files, recipe, tmp_path):
    page = tmp_path / "report.html"
    evaluate(files[0] / "old.edf", recipe, options=OPTIONS[recipe], permutations=0, report=page)
    title = {
        "erd-forest": "Accuracy against features left",
        "psd-svm": "Choice of bandwidth",
        "csp-svm": "Common spatial patterns",
        "peripheral-svm": "Peripheral features kept",
        "fusion-svm": "Each source alone",
    }[recipe]
    assert title in page.read_text()


@pytest.mark.slow
def test_motor_imagery_trains_alike_from_a_manifest_and_from_annotations(cli, real_data, tmp_path):
    runs = sorted((real_data / "motor-imagery").glob("*.edf"))
    lines = ["path,label,session,onset,duration"] + [
        f"{run},{event.label},{run.stem},{event.onset_s + 0.5},3"
        for run in runs
        for event in read_recording(run).events
        if event.label != "T0"
    ]
    (tmp_path / "manifest.csv").write_text("\n".join(lines))
    model = tmp_path / "imagery.onnx"
    flags = [
        "--recipe",
        "csp-svm",
        "-O",
        "band_hz=8,30",
        "--permutations",
        0,
        "--json",
        "-o",
        model,
    ]
    scores = [
        json.loads(cli("train", *source, *flags).stdout)["balanced_accuracy"]
        for source in ([tmp_path], [*runs, "--classes", "T1,T2", "--epoch", 0.5, 3.5])
    ]
    assert scores[0] == scores[1] >= 0.85
    answers = cli("predict", model, runs[0], "--json").stdout.splitlines()
    expected = [line.split(",")[1] for line in lines[1:16]]
    assert np.mean([json.loads(line)["label"] for line in answers] == np.array(expected)) >= 0.85
