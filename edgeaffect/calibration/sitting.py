"""One sitting: readings drive the course, a screen shows it, and the folder keeps the result."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

from edgeaffect.calibration.advice import STATE_ADVICE
from edgeaffect.calibration.course import Course
from edgeaffect.calibration.folder import CalibrationFolder
from edgeaffect.calibration.messages import Action, Command, Outcome, Phase, View
from edgeaffect.engine import Engine
from edgeaffect.errors import LinkError
from edgeaffect.reading import Reading

_UNATTENDED_WAIT_S = 60.0


class OpenHeadset(Protocol):
    """The part of `Headset` that a sitting uses."""

    engine: Engine

    def __iter__(self) -> Iterator[Reading]: ...

    def mark(self, label: str, duration_s: float, *, onset_s: float, **details: Any) -> float: ...


class Screen(Protocol):
    """A front end. Neither method may block."""

    @property
    def attended(self) -> bool:
        """Whether somebody could be there to put the headset right."""

    def show(self, view: View, reading: Reading) -> None: ...

    def commands(self) -> Iterator[Command]:
        """What the wearer has asked for since the last call."""


@dataclass
class Sitting:
    course: Course
    headset: OpenHeadset
    screen: Screen
    folder: CalibrationFolder
    rate_hz: float
    spoiled: Counter[str] = field(default_factory=Counter)
    """Trials that were not kept, by cause."""
    unplayable: set[str] = field(default_factory=set)

    def run(self) -> None:
        """Go on until the course is done or the source ends."""
        last_progress, view = time.monotonic(), self.course.view()
        for reading in self.headset:
            for command in self.screen.commands():
                if command.action is Action.UNPLAYABLE and command.turn == view.turn:
                    self.unplayable |= {view.stimulus.content} if view.stimulus else set()
                self.course.obey(command)
            self.course.observe(round(reading.t * self.rate_hz), reading.state)
            for outcome in self.course.take_outcomes():
                self._save(outcome, reading.simulated)
            view = self.course.view()
            self.screen.show(view, reading)
            if view.phase is Phase.DONE:
                return
            if view.phase is not Phase.CONTACT or self.screen.attended:
                last_progress = time.monotonic()
            elif time.monotonic() - last_progress > _UNATTENDED_WAIT_S:
                title, advice = STATE_ADVICE[reading.state]
                raise LinkError(
                    f"No usable signal for {_UNATTENDED_WAIT_S:g} s ({title.lower()}). {advice} "
                    "Then run the same command again."
                )

    def _save(self, outcome: Outcome, simulated: bool) -> None:
        onset_s = outcome.start / self.rate_hz
        duration_s = (outcome.stop - outcome.start) / self.rate_hz
        if outcome.spoiled_by:
            self.headset.mark("spoiled", duration_s, onset_s=onset_s, cause=outcome.spoiled_by)
            self.spoiled[outcome.spoiled_by] += outcome.number is not None
            return
        label, details = self.folder.describe(outcome)
        # The mark flushes the journal, so no row of the manifest can point past its end.
        self.headset.mark(label, duration_s, onset_s=onset_s, **details)
        self.folder.add(label, onset_s, duration_s, details, simulated)
