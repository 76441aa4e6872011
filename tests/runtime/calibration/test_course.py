import random
from dataclasses import replace

import pytest

from edgeaffect.calibration.course import Course
from edgeaffect.calibration.messages import Action, Command, Phase, Ratings
from edgeaffect.calibration.stimuli import Stimulus
from edgeaffect.engine import Engine
from edgeaffect.reading import STATES
from edgeaffect.settings import Settings
from support.calibration import small_plan

RATE, HOP = 512, 64


class Wearer:
    """Drives a course as a headset and a screen would."""

    def __init__(self, plan=None, **options):
        self.course = Course(plan or small_plan(baseline_s=0), Settings(), **options)
        self.sample, self.outcomes = 0, []

    @property
    def view(self):
        return self.course.view()

    def wait(self, seconds, state="ok"):
        for _ in range(round(seconds * RATE / HOP)):
            self.sample += HOP * (state != "disconnected")
            self.course.observe(self.sample, state)
        self.outcomes += self.course.take_outcomes()

    def wait_for(self, *phases):
        for _ in range(1000):
            if self.view.phase in phases:
                return
            self.wait(HOP / RATE)
        raise AssertionError(f"stuck in {self.view.phase}")

    def do(self, action, **details):
        self.course.obey(Command(action, **{"turn": self.view.turn, **details}))
        self.outcomes += self.course.take_outcomes()

    def start(self):
        self.wait_for(Phase.READY)
        self.do(Action.START)
        return self

    def see_stimulus(self):
        self.wait_for(Phase.STIMULUS)
        self.do(Action.SHOWN)
        return self.view.number

    def finish_trial(self):
        number = self.see_stimulus()
        self.wait_for(Phase.RATING)
        self.do(Action.RATE, ratings=Ratings(7, 3))
        return number


def test_the_default_course_has_the_papers_timing():
    wearer = Wearer(small_plan()).start()
    assert (wearer.sample, wearer.view.phase) == (3 * RATE, Phase.BASELINE)
    assert [wearer.finish_trial() for _ in range(4)] == [1, 2, 3, 4]
    assert wearer.view.phase is Phase.DONE
    spans = [(o.number, o.start / RATE, o.stop / RATE) for o in wearer.outcomes]
    # 30 s of rest; then 4 s of cross, 2 s to read, and 6 s of trial.
    assert spans == [(None, 4, 34), (1, 40, 46), (2, 52, 58), (3, 64, 70), (4, 76, 82)]
    assert [o.ratings for o in wearer.outcomes] == [None, *[Ratings(7, 3)] * 4]


def test_a_trial_starts_at_the_sample_when_the_screen_showed_it():
    wearer = Wearer(small_plan(baseline_s=0, reading_s=0), rated=False).start()
    wearer.wait_for(Phase.STIMULUS)
    wearer.wait(20)
    assert (wearer.view.phase, wearer.outcomes) == (Phase.STIMULUS, [])
    shown = wearer.sample + 37
    wearer.do(Action.SHOWN, sample=shown)
    wearer.wait(1)
    wearer.do(Action.SHOWN)  # a second page
    wearer.wait_for(Phase.FIXATION)
    assert (wearer.outcomes[0].start, wearer.outcomes[0].stop) == (shown, shown + 6 * RATE)


@pytest.mark.parametrize("state", sorted(set(STATES) - {"ok", "blink"}))
def test_the_contact_check_does_not_pass_on_unusable_signal(state):
    wearer = Wearer()
    wearer.wait(30, state)
    wearer.do(Action.START)
    assert wearer.view.phase is Phase.CONTACT
    wearer.wait(3, "blink")
    assert wearer.view.phase is Phase.READY


def test_a_spoiled_trial_comes_again_later():
    wearer = Wearer(small_plan(3, baseline_s=0)).start()
    wearer.see_stimulus()
    wearer.wait(8, "muscle")
    assert wearer.outcomes[0].spoiled_by == "muscle"
    assert wearer.view.phase is Phase.CONTACT
    assert "Relax your jaw" in wearer.view.notice
    assert [wearer.finish_trial() for _ in range(6)] == [2, 3, 4, 1, 5, 6]


@pytest.mark.parametrize(("bad_s", "min_usable", "kept"), [(1, 0.6, 1), (3, 0.6, 0), (3, 0.2, 1)])
def test_the_share_of_usable_windows_decides(bad_s, min_usable, kept):
    wearer = Wearer(rated=False, min_usable=min_usable).start()
    wearer.see_stimulus()
    wearer.wait(3, "motion")  # reading time, and windows that reach back into it
    wearer.wait(bad_s, "motion")
    wearer.wait(5 - bad_s)
    assert (len(wearer.outcomes), wearer.view.kept) == (1, kept)


def test_a_trial_is_given_up_after_three_attempts():
    wearer = Wearer(kept={1, 2, 3}).start()
    for _ in range(3):
        assert wearer.see_stimulus() == 4
        wearer.wait(8, "motion")
    assert (wearer.view.phase, wearer.view.kept) == (Phase.DONE, 3)


def test_a_spoiled_baseline_is_repeated_before_any_trial():
    wearer = Wearer(small_plan(baseline_s=5)).start()
    wearer.wait(6, "muscle")
    wearer.finish_trial()
    assert [(o.number, o.spoiled_by) for o in wearer.outcomes] == [
        (None, "muscle"),
        (None, None),
        (1, None),
    ]


@pytest.mark.parametrize("state", ["no_contact", "disconnected"])
def test_losing_the_headset_ends_the_trial_at_once_and_costs_no_attempt(state):
    wearer = Wearer().start()
    for _ in range(5):
        assert wearer.see_stimulus() == 1
        wearer.wait(4)
        wearer.wait(0.125, state)
        assert wearer.view.phase is Phase.CONTACT
    assert wearer.finish_trial() == 1
    assert [o.spoiled_by for o in wearer.outcomes] == [*[state] * 5, None]


def test_a_trial_whose_readings_were_skipped_is_not_kept():
    wearer = Wearer(rated=False).start()
    wearer.see_stimulus()
    wearer.sample += 20 * RATE
    wearer.wait(1)
    assert (wearer.view.phase, wearer.view.kept) == (Phase.CONTACT, 0)


def test_a_pause_waits_for_the_wearer_and_restarts_the_trial():
    wearer = Wearer().start()
    wearer.see_stimulus()
    wearer.wait(4)
    wearer.do(Action.PAUSE)
    wearer.wait(5, "no_contact")
    wearer.wait(60)
    assert (wearer.view.phase, wearer.view.kept) == (Phase.READY, 0)
    assert wearer.start().finish_trial() == 1


def test_a_late_answer_does_not_land_on_the_next_trial():
    wearer = Wearer().start()
    first_turn = wearer.view.turn
    wearer.finish_trial()
    wearer.see_stimulus()
    wearer.wait_for(Phase.RATING)
    wearer.do(Action.RATE, turn=first_turn, ratings=Ratings(1, 1))
    wearer.do(Action.SKIP, turn=first_turn)
    assert (wearer.view.phase, wearer.view.number) == (Phase.RATING, 2)


def test_the_wearer_can_repeat_and_skip():
    wearer = Wearer().start()
    wearer.see_stimulus()
    wearer.wait_for(Phase.RATING)
    wearer.do(Action.REPEAT)
    assert wearer.see_stimulus() == 2
    wearer.do(Action.SKIP)
    assert [wearer.finish_trial() for _ in range(3)] == [3, 4, 1]
    assert (wearer.view.phase, wearer.view.kept) == (Phase.DONE, 3)


@pytest.mark.parametrize("seed", range(20))
def test_whatever_happens_kept_trials_are_whole_distinct_and_in_contact(seed):
    chance = random.Random(seed)
    wearer = Wearer(small_plan(10, stimulus_s=2, fixation_s=0.5, baseline_s=2, reading_s=0))
    lost = []
    for _ in range(1500):
        state = chance.choices(["ok", "muscle", "no_contact", "disconnected"], [80, 10, 1, 1])[0]
        wearer.wait(0.25, state)
        if state == "no_contact":
            lost.append(wearer.sample - HOP)
        action = chance.choice([action for action in Action if action is not Action.QUIT])
        if action in (Action.START, Action.SHOWN, Action.RATE) or chance.random() < 0.03:
            wearer.do(action, ratings=Ratings(5, 5))
    kept = [o for o in wearer.outcomes if not o.spoiled_by and o.number]
    assert len({o.number for o in kept}) == len(kept) == wearer.view.kept > 0
    assert all(o.stop - o.start == 2 * RATE for o in kept)
    assert not any(o.start < sample <= o.stop for o in kept for sample in lost)


@pytest.mark.parametrize(
    "ending", ["time", "no_contact", "muscle", Action.PAUSE, Action.SKIP, Action.QUIT]
)
def test_shut_eyes_get_a_sound_however_their_trial_ends(ending):
    shut = Stimulus("eyes-closed", "prompt", "Close your eyes.", eyes_closed=True)
    wearer = Wearer(replace(small_plan(baseline_s=0), trials=(shut,) * 3), rated=False).start()
    wearer.see_stimulus()
    wearer.wait(1)
    assert wearer.view.chimes == 1  # The sound check.
    if isinstance(ending, Action):
        wearer.do(ending)
    else:
        wearer.wait(7.5, "ok" if ending == "time" else ending)
    assert wearer.view.chimes == 2


def test_a_real_wearer_passes_the_contact_check_once_in_contact_and_keeps_trials(real_data):
    course = Course(small_plan(20), Settings(), rated=False)
    started_s = None
    for reading in Engine().feed((real_data / "captures" / "rest.bin").read_bytes()):
        course.observe(round(reading.t * RATE), reading.state)
        view = course.view()
        if view.phase is Phase.READY:
            started_s = reading.t
            course.obey(Command(Action.START))
        course.obey(Command(Action.SHOWN, view.turn))
    outcomes = course.take_outcomes()
    assert 13 < started_s < 20  # the capture's first 13 s have bad contact
    assert sum(not outcome.spoiled_by for outcome in outcomes) >= 20  # of the 22 that fit
