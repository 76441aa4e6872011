"""NeuroSky's ThinkGear protocol, with no I/O: bytes in, samples and reports out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgeaffect._native import _core
from edgeaffect.recording import MINDWAVE, Contact, ESense, Gap, Recording

__all__ = ["Decoded", "Decoder", "DongleStatus", "LinkStats", "Summary", "decode_capture"]

RATE_HZ = 512.0

SIMULATED_ROW = b"\x55\x7e\x01"
"""Marks a stream as simulated. It is a level-1 row, which other parsers skip."""


class Summary(NamedTuple):
    """The report that a headset sends once a second."""

    sample: int
    poor_signal: int
    attention: int | None
    meditation: int | None
    bands: tuple[int, ...] | None


class DongleStatus(NamedTuple):
    """A row from the RF dongle: its code (0xD0 to 0xD4), and a headset's id or its mode."""

    code: int
    value: int


class Decoded(NamedTuple):
    """What a chunk completed. Sample indices count from the start of the stream."""

    samples: NDArray[np.int16]
    summaries: list[Summary]
    gaps: list[Gap]
    dongle: list[DongleStatus]


@dataclass(frozen=True)
class LinkStats:
    """Totals since the stream began."""

    bytes: int
    frames: int
    samples: int
    summaries: int
    bad_frames: int
    skipped_bytes: int
    lost_samples: int
    """By the 512 samples due between two summaries, so known only as each second ends."""
    simulated: bool


class Decoder:
    """Takes bytes in any chunking. It skips and counts whatever is corrupt."""

    def __init__(self) -> None:
        self._decoder = _core.Decoder()

    def feed(self, chunk: bytes | bytearray | memoryview) -> Decoded:
        samples, summaries, gaps, dongle = self._decoder.feed(chunk)
        return Decoded(
            samples,
            summaries and [Summary(*summary) for summary in summaries],
            gaps and [Gap(*gap) for gap in gaps],
            dongle and [DongleStatus(*status) for status in dongle],
        )

    def restart(self) -> None:
        """Forget any half frame, for a new connection. The totals go on."""
        self._decoder.restart()

    @property
    def stats(self) -> LinkStats:
        return LinkStats(**self._decoder.stats)


def decode_capture(data: bytes | bytearray | memoryview) -> Recording:
    """A whole capture as a recording, with its contact reports and gaps."""
    decoder = Decoder()
    decoded = decoder.feed(data)
    return Recording(
        samples=decoded.samples.astype(np.float64)[np.newaxis],
        rate_hz=RATE_HZ,
        channels=("Fp1",),
        units=("counts",),
        contact=tuple(Contact(report.sample, report.poor_signal) for report in decoded.summaries),
        gaps=tuple(decoded.gaps),
        simulated=decoder.stats.simulated,
        esense=tuple(
            ESense.of(report.sample, report.attention, report.meditation)
            for report in decoded.summaries
        ),
        device=MINDWAVE,
    )
