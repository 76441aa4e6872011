import numpy as np
import pytest
from sklearn.metrics import accuracy_score
from sklearn.utils.class_weight import compute_sample_weight

from edgeaffect import Engine
from edgeaffect.model import load_model
from edgeaffect.training import evaluate, evaluate_model, load_dataset, train
from edgeaffect.training.evaluation.confidence import accuracy_by_coverage, suggested
from support.planted import noise_dataset

TRIAL = np.arange(3000) // 10
LABELS = (np.arange(300) % 3 == 0).astype(int)
PEOPLE = np.arange(300) // 15


def spans(seed, informative):
    """Two classes' probabilities, whose confidence is either true or has nothing to say."""
    random = np.random.default_rng(seed)
    confidence = random.uniform(0.5, 1, 300)[TRIAL]
    right = random.random(300)[TRIAL] < (confidence if informative else 0.75)
    second = np.where(right == LABELS[TRIAL], confidence, 1 - confidence)
    return np.column_stack([1 - second, second])


def test_each_point_is_what_its_threshold_keeps():
    probabilities, truth = spans(0, informative=True), LABELS[TRIAL]
    weights = compute_sample_weight("balanced", truth)
    points = accuracy_by_coverage(probabilities, TRIAL, LABELS, PEOPLE)
    assert [point.coverage for point in points] == pytest.approx(np.linspace(1, 0.1, 10), abs=0.04)
    for point in points:
        kept = probabilities.max(axis=1) >= float(f"{point.min_confidence:.2f}")
        said = probabilities[kept].argmax(axis=1)
        expected = accuracy_score(truth[kept], said, sample_weight=weights[kept])
        assert (point.coverage, point.accuracy) == pytest.approx((kept.mean(), expected))


@pytest.mark.parametrize(("informative", "expected"), [(True, range(19, 21)), (False, range(5))])
def test_a_threshold_is_suggested_when_confidence_means_something(informative, expected):
    curves = [accuracy_by_coverage(spans(n, informative), TRIAL, LABELS, PEOPLE) for n in range(20)]
    assert sum(suggested(curve, 0.5) is not None for curve in curves) in expected


def test_a_threshold_that_silences_a_class_is_not_suggested():
    probabilities = spans(0, informative=True)
    probabilities[probabilities.argmax(axis=1) == 1] = 0.499, 0.501
    points = accuracy_by_coverage(probabilities, TRIAL, LABELS, PEOPLE)
    assert any(point.helps for point in points)
    assert suggested(points, 0.5) is None


def test_the_curve_is_what_the_engine_does_with_that_min_confidence(tmp_path):
    seen, unseen = (
        noise_dataset(seed, effect=("Fp1", (9, 12), 9), n_trials=10, duration_s=20, rate_hz=128)
        for seed in range(2)
    )
    path = tmp_path / "m.onnx"
    # A tree on short spans jumps from hop to hop, so smoothing changes its confidence the most.
    found = train(
        seen, path, "single-electrode", options={"span_s": 1}, permutations=0, folds=2, jobs=1
    )
    model = load_model(path)
    stored = model.info.evaluation["accuracy_by_coverage"]
    assert stored == found.to_dict()["accuracy_by_coverage"]
    points = evaluate_model(model, unseen, permutations=0).accuracy_by_coverage
    # The engine also holds a label through a narrow lead, below 0.6, which the curve leaves out.
    points = [point for point in points if point.min_confidence > 0.6]
    assert len(points) > 2
    for point in points[::2]:
        answers = [
            reading.label and reading.label == trial.label
            for trial in unseen.trials
            for reading in Engine(model, min_confidence=point.min_confidence).replay(
                unseen.read(trial)
            )
            if reading.probabilities
        ]
        kept = [right for right in answers if right is not None]
        live = len(kept) / len(answers), np.mean(kept)
        assert (point.coverage, point.accuracy) == pytest.approx(live, abs=0.01)


@pytest.mark.slow
def test_surer_spans_are_more_often_right_for_new_people(real_data):
    found = evaluate(load_dataset(real_data / "emotion"), permutations=0, jobs=1)
    assert found.balanced_accuracy == pytest.approx(0.67, abs=0.01)
    everything, *surer = (point.accuracy for point in found.accuracy_by_coverage)
    assert min(surer[3:]) > everything + 0.06
    assert f"--min-confidence {found.suggested_min_confidence:.2f} kept" in found.summary.confidence
