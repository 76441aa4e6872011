"""Damaged signal gets no label from any multichannel recipe, and the reason is given."""

from dataclasses import replace

import numpy as np
import pytest

from edgeaffect.errors import DatasetError, EdgeAffectWarning
from edgeaffect.model import load_model
from edgeaffect.recording import Contact, Gap
from edgeaffect.recordings import resample, write_recording
from edgeaffect.training import predict, train
from edgeaffect.training.datasets.dataset import no_progress
from edgeaffect.training.predicting import model_rows
from edgeaffect.training.recipes import make_recipe
from support.laboratory import racing_heart, rhythm, session

CHANNELS = ("F3", "C3", "C4", "Plet", "Temp")
OPTIONS = {
    "erd-forest": {"trees": 10, "drop": 200, "keep": 8},
    "psd-svm": {"widths_hz": "10"},
    "csp-svm": {"components": "2"},
    "peripheral-svm": {},
    "fusion-svm": {"widths_hz": "10"},
    "wavelet-svm": {},
    "clwf-pnn": {"offered_levels": "d1"},
}


def aroused(samples, channels, t, random):
    for effect in (rhythm("C3", 20, 30), rhythm("C3", 40, 30), racing_heart):
        effect(samples, channels, t, random)


def recorded(trials=1, **more):
    return session([None, aroused], channels=CHANNELS, trials=trials, seconds=8, **more)


def changed(dataset, where=np.s_[:0], value=0, **fields):
    recording = dataset.read(dataset.trials[0])
    samples = recording.samples.copy()
    samples[where] = value
    recording = replace(recording, **{"samples": samples} | fields)
    return replace(dataset, read=lambda trial: recording)


@pytest.fixture(scope="module", params=OPTIONS)
def model(request, tmp_path_factory):
    path, name = tmp_path_factory.mktemp("model") / "m.onnx", request.param
    train(recorded(8), path, name, options=OPTIONS[name], folds=2, permutations=0, jobs=1)
    return load_model(path)


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        ({"where": np.s_[:], "value": 7.3}, "is flat"),
        ({"where": np.s_[[1, 3], 100:1000]}, "is flat"),
        ({"where": np.s_[[1, 3], 200], "value": np.nan}, r"missing samples( on (C3|Plet)|\.)"),
        ({"gaps": (Gap(200, 200, 64),)}, "spans a gap"),
        ({"gaps": (Gap(200, 200),)}, "spans a gap"),
        ({"contact": tuple(Contact(128 * n, 200) for n in range(1, 10))}, "without contact"),
    ],
    ids=["flat", "a lead comes off", "NaN", "gap", "gap of unknown length", "off the head"],
)
def test_a_damaged_trial_has_no_inputs(model, damage, reason):
    with pytest.warns(EdgeAffectWarning, match=f"no answer for 1 of 1 trials.*{reason}"):
        assert not len(model_rows(model.info, changed(recorded(), **damage), no_progress).x)


def test_harmless_flaws_cost_no_answer(model):
    contact = tuple(Contact(128 * n, 200 * (n == 7)) for n in range(1, 10))
    gaps = (Gap(50, 50), Gap(200, 200, 1))
    steady_thermometer = changed(recorded(), np.s_[4], 33.0, gaps=gaps, contact=contact)
    assert len(model_rows(model.info, steady_thermometer, no_progress).x)


def test_predict_abstains_on_a_file_far_shorter_than_the_training_trials(model, tmp_path):
    dataset = recorded()
    recording = dataset.read(dataset.trials[0])
    write_recording(replace(recording, samples=recording.samples[:, :90]), tmp_path / "short.csv")
    with pytest.warns(EdgeAffectWarning, match="it lasts 0.7|lies outside"):
        (answer,) = predict(model, tmp_path / "short.csv")
    assert (answer.label, answer.probabilities, answer.coverage) == (None, None, 0)


def test_a_recording_too_slow_for_the_models_band_is_refused(model):
    dataset = recorded()
    slow = resample(dataset.read(dataset.trials[0]), 50)
    dataset = replace(dataset, read=lambda trial: slow)
    if model.info.recipe == "peripheral-svm":
        assert len(model_rows(model.info, dataset, no_progress).x), "a pulse is slow enough"
    else:
        with pytest.raises(DatasetError, match="50 Hz"):
            model_rows(model.info, dataset, no_progress)


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize("value", [0, np.nan])
def test_training_leaves_out_a_channel_that_is_dead_throughout(name, value):
    dataset = session(channels=(*CHANNELS, "GSR"), trials=4)
    with pytest.warns(EdgeAffectWarning, match="leaves out (F3|Plet)"):
        rows = make_recipe(name, OPTIONS[name]).extract(
            changed(dataset, np.s_[[0, 3]], value), no_progress
        )
    assert set(rows.trial) == {0, 1, 2, 3}
    assert not any("F3" in feature or "Plet" in feature for feature in rows.names)


def test_one_trials_dead_lead_costs_that_trial_and_not_the_channel():
    with pytest.warns(EdgeAffectWarning, match="no answer for 1 of 4 trials.*flat on F3"):
        rows = make_recipe("csp-svm").extract(changed(recorded(4), np.s_[0, :1000]), no_progress)
    assert (rows.trial.tolist(), rows.names[0]) == ([1, 2, 3], "F3 x F3")
