from dataclasses import replace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from edgeaffect.errors import DatasetError, EdgeAffectWarning
from edgeaffect.model import load_model
from edgeaffect.training import evaluate_model, train
from edgeaffect.training.method.recipe import Rows
from edgeaffect.training.recipes.auto import Auto, DiscriminantBlend
from edgeaffect.training.recipes.auto.discriminant import Tuner
from support.planted import fitted, held_out, noise_dataset

ALPHA = ("Fp1", (9, 12), 15)


def gaussians(seed, count, distance=1.0):
    """Three classes along a line, of unequal sizes."""
    random = np.random.default_rng(seed)
    labels = random.choice(3, count, p=[0.5, 0.2, 0.3])
    return random.normal(size=(count, 5)) + distance * labels[:, None] * [1, 1, 0, 0, 0], labels


def test_without_a_penalty_the_discriminant_decides_as_lda_does():
    rows, labels = gaussians(0, 3000)
    ours = Tuner(labels, np.arange(3000), 0).fit(rows, (1e-6,))
    theirs = LinearDiscriminantAnalysis(solver="lsqr", priors=[1 / 3] * 3).fit(rows, labels)
    decided = (rows @ ours.weights + ours.offsets).argmax(axis=1)
    assert (decided == theirs.predict(rows)).mean() > 0.985


def test_confidence_matches_accuracy_on_new_rows():
    blend = DiscriminantBlend(n_landmarks=40).fit(*gaussians(0, 1500))
    rows, labels = gaussians(1, 9000)
    probabilities = blend.predict_proba(rows)
    weights = 1 / np.bincount(labels)[labels]
    confidence, right = probabilities.max(axis=1), probabilities.argmax(axis=1) == labels
    for band in (confidence < 0.6, confidence > 0.8):
        assert abs(np.average((confidence - right)[band], weights=weights[band])) < 0.04


def test_fingerprints_of_whole_groups_teach_no_confidence():
    random = np.random.default_rng(0)
    groups = np.arange(600) // 10
    rows = random.normal(size=(60, 30))[groups] + 0.1 * random.normal(size=(600, 30))
    unseen = random.normal(size=(200, 30))
    grouped = DiscriminantBlend(n_landmarks=60).fit(rows, groups % 2, groups)
    leaky = DiscriminantBlend(n_landmarks=60).fit(rows, groups % 2)
    assert grouped.predict_proba(unseen).max(axis=1).mean() < 0.62
    assert leaky.predict_proba(unseen).max(axis=1).mean() > 0.75


def test_the_kernel_learns_what_a_line_cannot():
    rows = np.random.default_rng(0).normal(size=(600, 2))
    labels = rows[:, 0] * rows[:, 1] > 0
    blend, linear = (DiscriminantBlend(count).fit(rows[:300], labels[:300]) for count in (40, 0))
    assert blend.score(rows[300:], labels[300:]) > 0.9
    assert linear.score(rows[300:], labels[300:]) < 0.65


@pytest.mark.parametrize("telling", ["repair", "subtract"])
def test_the_blink_handling_that_tells_the_classes_apart_is_deployed(telling):
    dataset = noise_dataset(n_trials=30, duration_s=2, rate_hz=128)
    rows, _, _ = fitted(Auto(), dataset)
    labels, x = dataset.labels[rows.trial], rows.x.copy()
    np.hsplit(x, 2)[telling == "subtract"][:, :25] += labels[:, None]
    rows = Rows(x, rows.trial, rows.names, rows.settings)
    deployment = Auto().deploy(Auto().fit(rows, labels, rows.trial, 0), rows)
    assert deployment.rows.settings.blinks == telling
    assert deployment.estimator.score(deployment.rows.x, labels) == 1


@pytest.mark.parametrize("classes", [("a", "b"), ("a", "b", "c")])
@pytest.mark.parametrize("model", ["linear", "svm", pytest.param("forest", marks=pytest.mark.slow)])
def test_each_kind_of_model_learns_and_runs_on_the_builtin_evaluator(model, classes, tmp_path):
    seen, unseen = (
        noise_dataset(seed, effect=ALPHA, classes=classes, duration_s=3, rate_hz=128)
        for seed in range(2)
    )
    train(seen, tmp_path / "m.onnx", Auto(model=model), permutations=0, folds=2, jobs=1)
    loaded = load_model(tmp_path / "m.onnx", backend="builtin")
    assert evaluate_model(loaded, unseen, permutations=0).balanced_accuracy > 0.8


def test_brain_only_sees_alpha_and_is_blind_to_muscle():
    muscle = noise_dataset(effect=("Fp1", (55, 95), 25), n_trials=60, duration_s=3)
    assert held_out(muscle, Auto()).balanced_accuracy > 0.9
    assert held_out(muscle, Auto(brain_only=True)).balanced_accuracy < 0.67
    alpha = noise_dataset(effect=ALPHA, duration_s=3)
    assert held_out(alpha, Auto(brain_only=True)).balanced_accuracy > 0.9


def wearers_who_differ_at_rest():
    """People differ in loudness far more than the classes do."""
    people = [
        noise_dataset(seed, n_trials=8, duration_s=4, fingerprint=0.02, rests=True)
        for seed in range(4)
    ]
    recordings, trials = {}, []
    for number, person in enumerate(people):
        for trial in (*person.trials, *person.baselines):
            gain = 0.6 * 1.8**number * (1.35 if trial.label == "tense" else 1)
            own = replace(trial, path=trial.path / str(number), subject=f"p{number}")
            recording = person.read(trial)
            recordings[own.path] = replace(recording, samples=gain * recording.samples)
            trials.append(own)
    return replace(
        people[0],
        trials=tuple(trial for trial in trials if not trial.is_baseline),
        baselines=tuple(trial for trial in trials if trial.is_baseline),
        read=lambda trial: recordings[trial.path],
    )


def test_baselines_carry_a_model_over_to_a_wearer_who_only_rested(tmp_path):
    everyone = wearers_who_differ_at_rest()
    with pytest.warns(EdgeAffectWarning, match="wearer=SUBJECT"):
        assert held_out(everyone, Auto(), folds=4).balanced_accuracy < 0.75

    others, wearer = everyone.keeping(range(8, 32)), everyone.keeping(range(8))
    train(others, tmp_path / "m.onnx", Auto(wearer="p0"), permutations=0, jobs=1)
    assert evaluate_model(tmp_path / "m.onnx", wearer, permutations=0).balanced_accuracy > 0.85


def test_a_wearer_without_a_baseline_is_named():
    with pytest.raises(DatasetError, match="'nobody' has none"):
        Auto(wearer="nobody").check(noise_dataset(n_trials=4, rests=True))


def test_the_discriminant_does_not_mind_where_its_features_lie():
    rows, labels = gaussians(0, 300)
    near, far = (
        DiscriminantBlend(0).fit(rows + at, labels).predict_proba(rows + at) for at in (0, 1e5)
    )
    assert far == pytest.approx(near, abs=1e-3)


def test_leaving_out_a_contrary_person_does_not_make_the_model_surer_of_them():
    rows, labels = gaussians(2, 1200, distance=0.5)
    people = np.arange(1200) // 100
    labels[people == 0] = 2 - labels[people == 0]
    with_them, without = (
        DiscriminantBlend(0).fit(rows[kept], labels[kept], people[kept]).predict_proba(rows)
        for kept in (people != 1, people != 0)
    )
    assert without.max(axis=1).mean() == pytest.approx(with_them.max(axis=1).mean(), abs=0.01)
