"""What an emulator plays: wire bytes, handed out by the sample."""

import os
import re
from pathlib import Path
from typing import Protocol

import numpy as np

from edgeaffect.errors import RecordingError
from edgeaffect.firmware_bridge.emulator import encoder
from edgeaffect.firmware_bridge.emulator.wearer import Wearer
from edgeaffect.recording import Recording

Playable = Wearer | Recording | bytes | str | os.PathLike[str]


class Tape(Protocol):
    """A supply of wire bytes, with no clock of its own."""

    greeting: bytes
    """What each new reader gets first."""

    def take(self, count: int) -> tuple[bytes, int]:
        """The bytes of up to `count` more samples, and how many that is: 0 at the end."""


class WearerTape:
    """A Mobile 2 on a simulated head."""

    greeting = encoder.MOBILE_2_GREETING + encoder.SIMULATED_FRAME

    def __init__(self, wearer: Wearer) -> None:
        self._wearer = wearer
        self._cycle = np.empty(0, np.int16)

    def take(self, count: int) -> tuple[bytes, int]:
        """The frames of `count` more samples, with a summary after every 512th."""
        parts = []
        left = count
        while left:
            samples = self._wearer.samples(min(left, encoder.CYCLE - len(self._cycle)))
            left -= len(samples)
            parts.append(encoder.raw_frames(samples))
            self._cycle = np.concatenate([self._cycle, samples])
            if len(self._cycle) == encoder.CYCLE:
                poor_signal = 0 if self._wearer.on_head else encoder.OFF_HEAD
                parts.append(encoder.summary_frame(self._cycle, poor_signal, simulated=True))
                self._cycle = self._cycle[:0]
        return b"".join(parts), count


class CaptureTape:
    """Bytes as they are, flaws included, paced by the raw frames among them."""

    greeting = b""

    def __init__(self, data: bytes, loop: bool) -> None:
        if not data:
            raise RecordingError("There is nothing to play: the recording is empty.")
        starts = [found.start() for found in re.finditer(re.escape(encoder.RAW_HEADER), data)]
        if not starts:
            starts = list(range(0, len(data), encoder.RAW_FRAME_BYTES))
        self._bounds = np.array([0, *starts[1:], len(data)])
        self._data = data
        self._loop = loop
        self._position = 0

    def take(self, count: int) -> tuple[bytes, int]:
        """The bytes up to `count` raw frames on, and how many frames those are."""
        total = len(self._bounds) - 1
        first = self._position % total if self._loop else self._position
        self._position = min(first + count, total)
        data = self._data[self._bounds[first] : self._bounds[self._position]]
        return data, self._position - first


def load_tape(source: Playable, loop: bool) -> Tape:
    """The tape for anything playable. `loop` makes a recording start again at its end."""
    if isinstance(source, Wearer):
        return WearerTape(source)
    return CaptureTape(source if isinstance(source, bytes) else read_wire_bytes(source), loop)


def read_wire_bytes(
    source: Recording | str | os.PathLike[str],
    rate_hz: float | None = None,
    channel: str | None = None,
    units: str | None = None,
) -> bytes:
    """A capture's own bytes, or any other recording as a headset would have sent it."""
    from edgeaffect.recordings import read_recording, to_single_channel
    from edgeaffect.recordings.journal import MAGIC

    if not isinstance(source, Recording):
        data = Path(source).read_bytes() if Path(source).is_file() else b""
        raw_bytes = data.count(encoder.RAW_HEADER) * encoder.RAW_FRAME_BYTES
        if raw_bytes > len(data) / 2 and not data.startswith(MAGIC):
            return data
        source = read_recording(source, rate_hz=rate_hz, channel=channel, units=units)
    return encoder.encode_recording(to_single_channel(source, encoder.NOMINAL_RATE_HZ))
