from dataclasses import replace

import numpy as np
import pytest

from edgeaffect.errors import EdgeAffectWarning
from edgeaffect.model import load_model
from edgeaffect.recordings import write_recording
from edgeaffect.training import compare, predict, train
from edgeaffect.training.datasets.dataset import no_progress
from edgeaffect.training.predicting import answer_rows
from edgeaffect.training.recipes import make_recipe
from support.planted import noise_dataset

QUICK = {"folds": 2, "permutations": 0, "jobs": 1}


@pytest.fixture(scope="module")
def dataset():
    return noise_dataset(n_trials=8, duration_s=6, rate_hz=128)


def test_a_model_is_given_the_spans_that_its_evaluation_scored(dataset, tmp_path):
    train(dataset, tmp_path / "m.onnx", "wavelet-svm", options={"span_s": 6}, **QUICK)
    scored = make_recipe("wavelet-svm", {"span_s": 6}).extract(dataset, no_progress)
    given, _ = answer_rows(load_model(tmp_path / "m.onnx"), dataset, no_progress)
    assert np.array_equal(given.x, scored.x)


def test_a_model_of_averages_says_so_when_given_single_trials(dataset, tmp_path):
    train(replace(dataset, average=5), tmp_path / "m.onnx", "wavelet-svm", **QUICK)
    write_recording(dataset.read(dataset.trials[0]), tmp_path / "one.csv")
    with pytest.warns(EdgeAffectWarning, match="trained on averages"):
        predict(tmp_path / "m.onnx", tmp_path / "one.csv")


def test_a_recipe_that_fails_inside_a_fold_does_not_end_a_comparison():
    plain = noise_dataset(channels=("C3", "C4"), n_trials=8, duration_s=2, rate_hz=128)
    for trial in plain.trials:
        samples = plain.read(trial).samples
        samples[1] = samples[0]
    comparison = compare(plain, ["csp-svm", "psd-svm"], options={"widths_hz": "10"}, **QUICK)
    assert list(comparison.evaluations) == ["psd-svm"]
    assert "copies of one signal" in comparison.refused["csp-svm"]


@pytest.mark.parametrize(
    "stage", ["Computing features", "Cross-validating", "Permuting labels", "Writing the report"]
)
def test_raising_from_progress_cancels_training_and_writes_nothing(dataset, tmp_path, stage):
    class Cancelled(Exception):
        pass

    def progress(now, done, total):
        assert 0 <= done <= total
        if now == stage:
            raise Cancelled

    choices = QUICK | {"permutations": 2, "progress": progress, "report": tmp_path / "r.html"}
    with pytest.raises(Cancelled):
        train(dataset, tmp_path / "m.onnx", **choices)
    assert list(tmp_path.iterdir()) == []
