"""What passes between the course and the things around it."""

from dataclasses import dataclass
from enum import StrEnum

from edgeaffect.calibration.stimuli import Stimulus

RATINGS = range(1, 10)


class Phase(StrEnum):
    CONTACT = "contact"
    """Waiting for a few seconds of usable signal."""
    READY = "ready"
    """Waiting for the wearer: at the start, and after a pause."""
    BASELINE = "baseline"
    FIXATION = "fixation"
    STIMULUS = "stimulus"
    RATING = "rating"
    DONE = "done"


class Action(StrEnum):
    START = "start"
    PAUSE = "pause"
    QUIT = "quit"
    SHOWN = "shown"
    """The stimulus is now on the screen or playing; its time starts here."""
    UNPLAYABLE = "unplayable"
    SKIP = "skip"
    REPEAT = "repeat"
    RATE = "rate"
    STOP_RATING = "stop_rating"
    """Nobody is there to rate: keep this trial as it is, and ask no more."""


@dataclass(frozen=True)
class Ratings:
    valence: int
    arousal: int


@dataclass(frozen=True)
class Command:
    """From a screen to the course."""

    action: Action
    turn: int = 0
    """The `View.turn` it answers, so that a late answer cannot land on the next trial."""
    sample: int = 0
    """The index of the sample being measured when it was given."""
    ratings: Ratings | None = None


@dataclass(frozen=True)
class View:
    """From the course to a screen: all that there is to show."""

    phase: Phase
    turn: int
    number: int | None
    """The current trial's place in the plan."""
    stimulus: Stimulus | None
    """Known from the fixation on, so that a screen can load it ahead."""
    kept: int
    total: int
    minutes_left: int
    contact_share: float
    """How far the contact check has come, from 0 to 1."""
    started: bool
    rated: bool
    notice: str


@dataclass(frozen=True)
class Outcome:
    """A stretch of signal that is over: a trial, or the baseline if it has no `number`."""

    number: int | None
    start: int
    stop: int
    ratings: Ratings | None = None
    spoiled_by: str | None = None
