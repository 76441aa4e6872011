import json
from collections import Counter

import pytest

from edgeaffect.calibration.plan import CalibrationPlan, TrialTiming, make_plan
from edgeaffect.calibration.stimuli import find_stimuli
from edgeaffect.errors import EdgeAffectWarning, SettingsError
from support.calibration import small_plan, write_files


@pytest.mark.parametrize("rated", [True, False])
@pytest.mark.parametrize("classes", [None, ("happy", "neutral", "sad"), ("happy", "sad")])
def test_the_default_takes_about_ten_minutes(classes, rated):
    plan = make_plan(find_stimuli(None, classes), TrialTiming(), rated=rated, seed=0)
    assert 8.4 <= (30 + len(plan.trials) * (4 + 2 + 6 + 2 * rated)) / 60 <= 10.6


def test_the_order_is_random_repeatable_and_balanced_all_the_way():
    stimuli = find_stimuli(None, None)
    first, same, other = (make_plan(stimuli, TrialTiming(), seed=seed).trials for seed in (1, 1, 2))
    assert first == same
    assert [t.label for t in first] != [t.label for t in other]
    assert len(set(first)) == len(first) == 40
    for stop in range(8, 41, 8):
        assert set(Counter(trial.label for trial in first[:stop]).values()) == {stop // 4}


def test_scarce_stimuli_repeat_evenly_with_a_warning(tmp_path):
    write_files(tmp_path, "a/1.png", "a/2.png", "b/1.png", "b/2.png")
    with pytest.warns(EdgeAffectWarning, match="2 stimuli for 5 trials"):
        plan = small_plan(5, tmp_path)
    assert sorted(Counter(plan.trials).values()) == [2, 2, 3, 3]


def test_a_plan_survives_json(tmp_path):
    plan = small_plan(1, write_files(tmp_path, "ä/1.png", "b/1.mp3"), stimulus_s=9)
    assert CalibrationPlan.from_dict(json.loads(json.dumps(plan.to_dict()))) == plan


@pytest.mark.parametrize(
    "timing", [{"stimulus_s": 0.5}, {"fixation_s": -1}, {"baseline_s": float("nan")}]
)
def test_impossible_timing_is_refused(timing):
    with pytest.raises(SettingsError, match="must lie between"):
        TrialTiming(**timing)
