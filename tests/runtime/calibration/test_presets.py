"""Whole sittings of each preset, on a headset that waits for no clock."""

import itertools
import operator
import warnings

import pytest

from edgeaffect.calibration import PRESETS, Calibration, CalibrationRequest, Phase, read_folder
from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.emulator.actor import Actor
from edgeaffect.training import evaluate
from support.calibration import manifest, sit, spliced_eyes

OWN = ("<b>jonglieren", "=静か")


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_takes_the_time_that_it_says_and_has_ten_trials_a_class(tmp_path, name):
    preset = PRESETS[name]
    sitting, views = sit(tmp_path, Actor(), preset=name, classes=None if preset.classes else OWN)
    folder = read_folder(tmp_path)
    assert sitting.done
    assert (folder.missing, folder.simulated, folder.plan.preset) == (0, True, name)
    assert set(folder.counts) == set(preset.classes or OWN)
    assert min(folder.counts.values()) >= 10
    assert views[-1][0] / 60 == pytest.approx(preset.minutes, rel=0.25)
    assert all(bool(row["valence"]) == preset.rated for row in manifest(tmp_path))


def test_the_sound_comes_once_as_a_check_and_then_as_each_closed_trial_ends(tmp_path):
    sitting, views = sit(tmp_path, Actor(), preset="eyes", trials_per_class=3, min_usable=0)
    sounds = [
        (t, now) for (_, was), (t, now) in itertools.pairwise(views) if now.chimes > was.chimes
    ]
    ends = [t.onset_s + t.duration_s for t in sitting.trials if t.label == "eyes-closed"]
    assert sounds[0][1].phase is Phase.READY
    assert [t for t, _ in sounds[1:]] == pytest.approx(ends, abs=0.13)


def test_sums_are_paced_and_need_a_carry(tmp_path):
    sitting, views = sit(tmp_path, Actor(), preset="relax-focus", trials_per_class=2)
    assert views[-1][1].chimes == 0
    for trial in sitting.trials:
        during = [view.words for t, view in views if 0 <= t - trial.onset_s < trial.duration_s]
        shown = [(words, len(list(hops)) / 8) for words, hops in itertools.groupby(during)]
        assert [s for _, s in shown] == ([3, 3, 3] if trial.label == "focus" else [9])
        for words, _ in shown if trial.label == "focus" else ():
            first, sign, second = words.split()
            units = {"+": operator.add, "-": operator.sub}[sign](int(first) % 10, int(second) % 10)
            assert units not in range(10)


def test_again_finishes_a_folder_first_and_then_adds_a_session(tmp_path):
    options = {"preset": "eyes", "trials_per_class": 4, "again": True}
    sit(tmp_path, Actor(), **options)
    lines = (tmp_path / "manifest.csv").read_text().splitlines(keepends=True)
    (tmp_path / "manifest.csv").write_text("".join(lines[:-1]))
    assert len(sit(tmp_path, Actor(), **options)[0].trials) == 1
    assert len(sit(tmp_path, Actor(), **options)[0].trials) == 8
    folder = read_folder(tmp_path)
    assert (folder.sittings, folder.missing, folder.kept) == (3, 0, set(range(1, 17)))
    assert folder.plan.trials[:8] != folder.plan.trials[8:]
    sessions = [row["session"] for row in manifest(tmp_path)]
    assert [len(list(rows)) for _, rows in itertools.groupby(sessions)] == [8, 8]
    before = sorted(tmp_path.iterdir())
    assert sit(tmp_path, Actor())[0].done
    assert sorted(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preset": "nap"}, "no preset"),
        ({"preset": "eyes", "classes": ("a", "b")}, "its own prompts"),
        ({"classes": ("happy", "juggling")}, "--preset custom"),
        ({"preset": "custom"}, "two or more"),
        ({"preset": "custom", "classes": "ab"}, "several names"),
        ({"preset": "custom", "classes": ("a", "a")}, "two classes or more"),
        ({"preset": "custom", "classes": ("a", "A")}, "capitals"),
        ({"preset": "custom", "classes": ("a", "b\n")}, "cannot be a class"),
        ({"preset": "custom", "classes": ("a", "Baseline")}, "resting period"),
        ({"trials_per_class": 0}, "1 to 1000"),
        ({"timing": {"stimulus": 3}}, "no time"),
        ({"check": "me.onnx", "again": True}, "Leave out"),
    ],
)
def test_an_unsound_request_is_explained_and_leaves_nothing(tmp_path, options, message):
    with pytest.raises(SettingsError, match=message):
        Calibration(tmp_path / "new", CalibrationRequest(**options))
    assert not (tmp_path / "new").exists()


def verdict(folder, wearer, preset, classes=None):
    sit(folder, wearer, preset=preset, classes=classes)
    with warnings.catch_warnings(action="ignore"):
        evaluation = evaluate(folder, jobs=1)
    assert not evaluation.confounded
    return evaluation.verdict


@pytest.mark.slow
@pytest.mark.parametrize("name", PRESETS)
def test_with_the_defaults_of_train_it_beats_chance(tmp_path, name):
    classes = None if PRESETS[name].classes else OWN
    assert verdict(tmp_path, Actor(), name, classes) == "above_chance"


@pytest.mark.slow
def test_a_wearer_who_ignores_the_prompts_does_not(tmp_path):
    assert verdict(tmp_path, Actor(obeys=False), "eyes") == "not_shown"


@pytest.mark.slow
def test_real_open_and_closed_eyes_beat_chance(tmp_path, real_data):
    assert verdict(tmp_path, spliced_eyes(real_data), "eyes") == "above_chance"
