"""No sample may reach the features of two trials, whatever a recipe reads around them."""

from dataclasses import replace

import numpy as np
import pytest

from edgeaffect.errors import DatasetError
from edgeaffect.training import evaluate, load_dataset
from edgeaffect.training.datasets.dataset import no_progress
from edgeaffect.training.datasets.ensembles import average_trials
from edgeaffect.training.datasets.sharing import free_margin_s
from edgeaffect.training.recipes import make_recipe
from support.laboratory import back_to_back, rhythm, session

CHANNELS = ("Fp1", "F3", "O1", "O2", "vEOG", "GSR", "Plet")
BASELINE = {"baseline_s": 4, "widths_hz": "3"}
SEVERAL_CHANNELS = [
    ("wavelet-svm", {}),
    ("clwf-pnn", {}),
    ("erd-forest", {}),
    ("erd-forest", {"reference_s": "-3,0", "response_s": "0,4"}),
    ("psd-svm", {"eyes": "regress"}),
    ("psd-svm", BASELINE),
    ("csp-svm", {}),
    ("peripheral-svm", {"segment_s": 2}),
    ("fusion-svm", BASELINE),
]


def rows_of(recipe, dataset):
    return recipe.rows(recipe.extract(dataset, no_progress), np.arange(len(dataset.trials)))


def disturbed(dataset, sample):
    recording = dataset.read(dataset.trials[0])
    samples = recording.samples.copy()
    samples[:, sample] += 10 * np.arange(1, len(samples) + 1)
    return replace(dataset, read=lambda trial: replace(recording, samples=samples))


@pytest.mark.parametrize(("name", "options"), SEVERAL_CHANNELS)
@pytest.mark.parametrize("rest_s", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_sample_reaches_one_trial_at_most(name, options, rest_s):
    recipe = make_recipe(name, options)
    dataset = session(channels=CHANNELS, trials=11, rest_s=rest_s)
    trials = [replace(trial, label="ab"[n % 2]) for n, trial in enumerate(dataset.trials[1:])]
    dataset = recipe.independent_trials(replace(dataset, trials=tuple(trials)))
    plain, reached = rows_of(recipe, dataset), []
    for from_onset in (-70, -1, 0, 60):
        sample = round(dataset.trials[2].onset_s * dataset.rate_hz) + from_onset
        changed = (rows_of(recipe, disturbed(dataset, sample)).x != plain.x).any(axis=1)
        reached.append(len(set(plain.trial[changed])))
    assert max(reached) == 1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("auto", {}),
        ("single-electrode", {}),
        ("clwf-pnn", {}),
        ("wavelet-svm", {"window_s": 1, "hop_s": 0.75, "conditioning": False}),
    ],
)
def test_the_live_stream_carries_no_sample_into_the_next_trial(name, options):
    recipe = make_recipe(name, options)
    dataset = back_to_back("abab", 3.0, channels=("Fp1",))
    plain = rows_of(recipe, dataset)
    for sample in range(5 * 128, 7 * 128, 16):
        changed = (rows_of(recipe, disturbed(dataset, sample)).x != plain.x).any(axis=1)
        assert len(set(plain.trial[changed])) <= 1
    assert set(plain.trial) == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("psd-svm", BASELINE),
        ("fusion-svm", BASELINE),
        ("erd-forest", {"reference_s": "-4,0", "response_s": "0,4", "trees": 20, "drop": 200}),
    ],
)
def test_a_baseline_in_the_previous_trial_makes_no_effect_of_noise(name, options):
    noise = back_to_back("ab" * 50, 4.0, channels=CHANNELS[:-1])
    found = evaluate(noise, name, options=options, folds=3, permutations=0, jobs=1)
    assert found.balanced_accuracy < 0.7
    assert "only 40 of the 100 trials are used" in " ".join(found.warnings)


@pytest.mark.parametrize(("options", "trials"), [({"widths_hz": "3"}, 60), (BASELINE, 24)])
def test_a_true_effect_is_found_back_to_back(options, trials):
    effect = back_to_back("aabb" * 15, 4.0, effect=rhythm("O1", 10, 30))
    found = evaluate(effect, "psd-svm", options=options, folds=2, permutations=0, jobs=1)
    assert found.balanced_accuracy > 0.7
    assert np.sum(found.confusion) >= trials


def test_trials_with_room_for_their_baselines_are_all_kept():
    dataset = session(rest_s=4.0, trials=6)
    assert make_recipe("psd-svm", BASELINE).independent_trials(dataset) is dataset


def test_averages_share_what_their_members_share():
    recipe = make_recipe("psd-svm", BASELINE)
    averages = average_trials(back_to_back("ab" * 8, 4.0), 4)
    with pytest.raises(DatasetError, match=r"4 s baseline overlaps another trial.*baseline_s"):
        recipe.independent_trials(averages)
    spaced = average_trials(session(rest_s=5.0, trials=8), 2)
    assert recipe.independent_trials(spaced) is spaced
    stretch_s = recipe.plan(spaced, spaced.read(spaced.trials[0])).stretch_s
    assert free_margin_s(spaced, stretch_s, 6) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("step_s", "kept"), [(4, 4), (8, 10)])
def test_a_baseline_is_recognised_in_another_file(tmp_path, step_s, kept):
    signal = np.random.default_rng(0).normal(0, 10, 90 * 512).round(3)
    lines = ["path,label,onset"]
    for number in range(10):
        own = signal[number * step_s * 512 :][: 8 * 512]
        np.savetxt(tmp_path / f"{number}.csv", own, "%.3f", header="Fp1", comments="")
        lines.append(f"{number}.csv,{'ab'[number % 2]},4")
    (tmp_path / "manifest.csv").write_text("\n".join(lines), "utf-8")
    dataset = load_dataset(tmp_path, rate_hz=512, units="uV")
    assert dataset.overlaps == []
    assert len(make_recipe("psd-svm", BASELINE).independent_trials(dataset).trials) == kept


def test_nothing_is_shared_across_a_break_in_the_signal():
    dataset = back_to_back("abab", 4.0)
    cut = [replace(t, unbroken_s=(t.onset_s, t.onset_s + 4)) for t in dataset.trials]

    def stretch_s(trial):
        return trial.onset_s, trial.onset_s + 4

    assert free_margin_s(dataset, stretch_s, 6) == 0
    assert free_margin_s(replace(dataset, trials=tuple(cut)), stretch_s, 6) == 6
