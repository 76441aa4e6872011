"""The course of a calibration. It does no I/O, and its only clock is the sample index.

contact -> ready -> baseline -> (fixation -> stimulus -> rating)... -> done
"""

import math
from collections import Counter, deque
from collections.abc import Collection

from edgeaffect.calibration.advice import STATE_ADVICE
from edgeaffect.calibration.messages import Action, Command, Outcome, Phase, Ratings, View
from edgeaffect.calibration.plan import STEP_S, CalibrationPlan
from edgeaffect.calibration.presets import PRESETS
from edgeaffect.calibration.stimuli import Stimulus
from edgeaffect.settings import Settings

MIN_USABLE = 0.6
"""A little more than the half that an estimate needs, so that a kept trial yields one."""
ATTEMPTS = 3
CONTACT_CHECK_S = 3.0

_USABLE = ("ok", "blink")
_LOST = ("no_contact", "disconnected")
_RUNNING = (Phase.BASELINE, Phase.FIXATION, Phase.STIMULUS)
_REPEAT_AFTER_TRIALS = 3


class Course:
    """A sitting's state. `observe` and `obey` move it; `view` and `take_outcomes` read it."""

    def __init__(
        self,
        plan: CalibrationPlan,
        settings: Settings,
        *,
        kept: Collection[int] = (),
        first: int = 1,
        rated: bool = True,
        min_usable: float = MIN_USABLE,
    ) -> None:
        """It gives the trials from number `first` on, except those in `kept`."""
        self._plan, self._settings = plan, settings
        self._rated, self._min_usable = rated, min_usable
        numbers = range(first, len(plan.trials) + 1)
        trials = [number for number in numbers if number not in kept]
        self._kept, self._total = len(numbers) - len(trials), len(numbers)
        # The head of the queue is under way. None stands for the baseline.
        self._queue: list[int | None] = [None, *trials] if plan.timing.baseline_s else [*trials]
        self._failures: Counter[int | None] = Counter()
        self._recent: deque[bool] = deque(maxlen=math.ceil(CONTACT_CHECK_S / settings.hop_s))
        self._outcomes: list[Outcome] = []
        self._phase = Phase.CONTACT if trials else Phase.DONE
        self._turn = self._sample = 0
        self._started, self._held = False, True  # held: the wearer must ask to go on
        self._notice = ""
        self._stretch: range | None = None
        self._states: Counter[str] = Counter()
        self._chimes = 0

    def observe(self, sample: int, state: str) -> None:
        """Take the state of the window that ends just before `sample`."""
        unseen, self._sample = sample - self._sample > self._settings.window, sample
        if unseen:
            # Readings were skipped, as when the computer sleeps, so the screen stood still.
            state = "disconnected"
        if state in _LOST:
            self._recent.clear()
            if self._phase in (*_RUNNING, Phase.READY):
                self._interrupt(state, Phase.CONTACT)
            return
        if state != "warming_up":
            self._recent.append(state in _USABLE)
        if self._phase is Phase.CONTACT and self._contact_share() == 1:
            self._advance()
        elif self._phase in _RUNNING and self._stretch is not None:
            if sample >= min(self._stretch.start + self._settings.window, self._stretch.stop):
                self._states[state] += 1
            if sample >= self._stretch.stop:
                self._end_stretch()

    def obey(self, command: Command) -> None:
        """Carry out a command, unless its moment has passed."""
        current = command.turn == self._turn
        match command.action, self._phase:
            case Action.QUIT, _:
                self._interrupt("stopped", Phase.DONE)
            case Action.START, Phase.READY:
                self._started, self._held, self._notice = True, False, ""
                self._advance()
            case Action.PAUSE, phase if phase in (*_RUNNING, Phase.CONTACT):
                self._held = True
                self._interrupt("paused", Phase.CONTACT if phase is Phase.CONTACT else Phase.READY)
            case Action.SHOWN, Phase.STIMULUS if current and self._stretch is None:
                timing = self._plan.timing
                lead_in = self._samples(timing.lead_in_s(self._stimulus()))
                self._begin(max(command.sample, self._sample) + lead_in, timing.stimulus_s)
            case Action.UNPLAYABLE, Phase.STIMULUS if current:
                self._drop("unplayable", f"{self._stimulus().content} could not be played.")
            case Action.SKIP, Phase.STIMULUS | Phase.RATING if current:
                self._drop("skipped", "Skipped.")
            case Action.REPEAT, Phase.RATING if current:
                self._postpone("repeated", "That one will come again.")
            case Action.RATE, Phase.RATING if current and command.ratings:
                self._keep(command.ratings)
            case Action.STOP_RATING, Phase.RATING:
                self._rated = False
                self._keep(None)

    def take_outcomes(self) -> list[Outcome]:
        """The stretches that have ended since the last call, kept or spoiled."""
        outcomes, self._outcomes = self._outcomes, []
        return outcomes

    def view(self) -> View:
        """What a screen should show now."""
        in_trial = self._phase in (Phase.FIXATION, Phase.STIMULUS, Phase.RATING)
        timing, trials = self._plan.timing, self._plan.trials
        left_s = sum(
            timing.baseline_s if number is None else timing.trial_s(trials[number - 1], self._rated)
            for number in self._queue
        )
        return View(
            phase=self._phase,
            turn=self._turn,
            number=self._queue[0] if in_trial else None,
            stimulus=self._stimulus() if in_trial else None,
            kept=self._kept,
            total=self._total,
            minutes_left=max(1, round(left_s / 60)),
            contact_share=self._contact_share() if self._phase is Phase.CONTACT else 1.0,
            started=self._started,
            rated=self._rated,
            notice=self._notice,
            words=self._words() if self._phase is Phase.STIMULUS else "",
            instructions=PRESETS[self._plan.preset].instructions,
            chimes=self._chimes,
        )

    def _words(self) -> str:
        stimulus, stretch = self._stimulus(), self._stretch
        if stimulus.steps and stretch and self._sample >= stretch.start:
            step = (self._sample - stretch.start) // self._samples(STEP_S)
            return stimulus.steps[step % len(stimulus.steps)]
        return stimulus.content if stimulus.kind == "prompt" else ""

    def _stimulus(self) -> Stimulus:
        number = self._queue[0]
        assert number is not None
        return self._plan.trials[number - 1]

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._settings.rate_hz)

    def _contact_share(self) -> float:
        heard, needed = len(self._recent), self._recent.maxlen or 1
        usable = sum(self._recent) / (needed * self._min_usable) if self._min_usable else 1.0
        return min(heard / needed, usable, 1.0)

    def _begin(self, start: int, seconds: float) -> None:
        self._stretch = range(start, start + self._samples(seconds))
        self._states.clear()

    def _advance(self, *, check_contact: bool = False) -> None:
        self._turn += 1
        self._stretch = None
        if not self._queue:
            self._phase = Phase.DONE
        elif not self._recent or (check_contact and self._contact_share() < 1):
            self._phase = Phase.CONTACT
        elif self._held:
            self._phase = Phase.READY
            # Before they first shut their eyes, the wearer must know that the sound works.
            self._chimes += not self._started and any(t.eyes_closed for t in self._plan.trials)
        elif self._queue[0] is None:
            # The wearer has just pressed a key, and needs a moment to settle.
            self._phase, timing = Phase.BASELINE, self._plan.timing
            self._begin(self._sample + self._settings.window, max(timing.baseline_s, 1))
        else:
            self._phase = Phase.FIXATION
            self._begin(self._sample, self._plan.timing.fixation_s)

    def _end_stretch(self) -> None:
        usable = sum(self._states[state] for state in _USABLE)
        if self._phase is Phase.FIXATION:
            self._phase, self._stretch, self._notice = Phase.STIMULUS, None, ""
        elif usable < self._min_usable * self._states.total():
            self._spoil(next(s for s, _ in self._states.most_common() if s not in _USABLE))
        elif self._phase is Phase.STIMULUS and self._rated:
            self._phase = Phase.RATING
        else:
            self._keep(None)

    def _report(self, ratings: Ratings | None = None, spoiled_by: str | None = None) -> None:
        """Note the end of the attempt under way. Every way out of a trial passes here."""
        self._chimes += self._phase is Phase.STIMULUS and self._stimulus().eyes_closed
        if self._stretch is None or self._phase is Phase.FIXATION:
            return
        start, stop = self._stretch.start, min(self._stretch.stop, self._sample)
        if start < stop:
            self._outcomes.append(Outcome(self._queue[0], start, stop, ratings, spoiled_by))

    def _keep(self, ratings: Ratings | None) -> None:
        self._report(ratings)
        self._kept += self._queue.pop(0) is not None
        self._notice = ""
        self._advance()

    def _spoil(self, state: str) -> None:
        number = self._queue[0]
        self._failures[number] += 1
        title, advice = STATE_ADVICE[state]
        what = "The rest" if number is None else "That trial"
        if self._failures[number] < ATTEMPTS:
            self._postpone(state, f"{title}. {what} will come again. {advice}")
        else:
            self._drop(state, f"{title}. {what} is left out after {ATTEMPTS} attempts. {advice}")

    def _postpone(self, cause: str, notice: str) -> None:
        number = self._queue[0]
        self._queue.insert(1 if number is None else 1 + _REPEAT_AFTER_TRIALS, number)
        self._drop(cause, notice)

    def _drop(self, cause: str, notice: str) -> None:
        self._report(spoiled_by=cause)
        self._queue.pop(0)
        self._notice = notice
        self._advance(check_contact=True)

    def _interrupt(self, cause: str, phase: Phase) -> None:
        """Give up the stretch under way, which stays at the head of the queue."""
        self._report(spoiled_by=cause)
        self._phase, self._stretch = phase, None
