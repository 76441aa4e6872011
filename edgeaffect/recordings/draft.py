"""What a reader found in a file, before its rate and units are settled."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from edgeaffect.recording import (
    Amplifier,
    ClockMark,
    Contact,
    ESense,
    Event,
    Gap,
)
from edgeaffect.recordings import names
from edgeaffect.recordings.clock import Stamps
from edgeaffect.recordings.counter import Skips
from edgeaffect.recordings.reports import Levels
from edgeaffect.recordings.request import ReadRequest


@dataclass(frozen=True)
class Channel:
    """One signal. `units` is "" where the file does not give them."""

    name: str
    signal: NDArray[Any]
    units: str = ""


@dataclass(frozen=True)
class Mark:
    """An event whose start and length are in samples, since the rate may not be known yet."""

    sample: float
    length: float
    label: str


@dataclass
class Draft:
    """What a file says, with nothing assumed. Fields without a note are as in `Recording`."""

    channels: list[Channel]
    rate_hz: float | None = None
    """As the file states it."""
    stamps: Stamps | None = None
    """The file's timestamps."""
    from_mindwave: bool = False
    """The file shows by more than its values that a NeuroSky headset made it."""
    samples_per_summary: float | None = None
    """Samples between two of the headset's once-a-second reports: a second witness of the rate."""
    marks: list[Mark] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    contact: list[Contact] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    simulated: bool = False
    levels: Levels = field(default_factory=dict)
    """Attention and meditation as they were logged, for formats that log them apart."""
    esense: list[ESense] = field(default_factory=list)
    clock: list[ClockMark] = field(default_factory=list)
    device: Amplifier | None = None
    usual_units: str = ""
    """What the file's recorder usually writes EEG in. Unlike stated units, --units overrides it."""
    electrodes: int = 1
    """How many signals the file seems to have, counting those that --channel left out."""
    skips: Skips | None = None
    """What the file's sample counter shows."""


def wanted_channels(channels: Sequence[str], request: ReadRequest) -> list[int]:
    """The positions of all channels, or of the one that the user named."""
    if request.channel is None:
        return list(range(len(channels)))
    at = names.find_channel(channels, request.channel)
    if at is None:
        raise request.error(names.no_such_channel(channels, request.channel))
    return [at]
