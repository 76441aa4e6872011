"""Passing a recording through a stream as the headset would have."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgeaffect._native import _core
from edgeaffect.errors import RecordingError, SettingsError
from edgeaffect.recording import ESense, Gap, Recording
from edgeaffect.settings import Gate
from edgeaffect.units import COUNTS_PER_UNIT

PIECE_SAMPLES = 16384  # Bounds the memory that one call to the core takes.
_LONGEST_GAP = 2**31

Mark = Gap | ESense | int
"""A gap, the headset's attention and meditation, or its poor-signal report."""


def to_counts(samples: ArrayLike, counts_per_unit: float) -> NDArray[np.float32]:
    """One channel's samples as the core takes them."""
    values = np.asarray(samples)
    if values.dtype.kind not in "iufO":
        raise SettingsError(
            f"Samples must be numbers, not {values.dtype}. Headset bytes go to `feed`."
        )
    if values.size != max(values.shape, default=1) and values.size:
        raise SettingsError(f"Give one channel's samples, not an array of shape {values.shape}.")
    if values.dtype != np.float32 or counts_per_unit != 1:
        with np.errstate(over="ignore"):
            values = (values.astype(np.float64) * counts_per_unit).astype(np.float32)
    return np.ascontiguousarray(values).reshape(-1)


def check_recording(recording: object) -> None:
    """Raises `RecordingError` for a path or an array given in place of a `Recording`."""
    if not isinstance(recording, Recording):
        raise RecordingError(
            f"This takes a Recording, not a {type(recording).__name__}: "
            "open a file with edgeaffect.read_recording, or give samples to Engine.push."
        )


def check_replayable(recording: Recording, rate_hz: float) -> None:
    """Raises `RecordingError` unless the recording is one channel of voltages at this rate."""
    if len(recording.samples) != 1:
        raise RecordingError(
            f"The recording has {len(recording.samples)} channels: choose one with --channel."
        )
    if recording.rate_hz != rate_hz:
        raise RecordingError(
            f"The recording is at {recording.rate_hz:g} Hz, not {rate_hz:g} Hz: resample it "
            "with edgeaffect.recordings.to_single_channel."
        )
    if recording.units[0] not in COUNTS_PER_UNIT:
        raise RecordingError(
            f"The recording's units are {recording.units[0]!r}: say what they mean with --units."
        )


def pieces(
    recording: Recording, piece_samples: int = PIECE_SAMPLES
) -> Iterator[NDArray[np.float32] | Mark]:
    """The samples in counts, and the marks between them, in the order that they came."""
    samples, scale = recording.samples[0], COUNTS_PER_UNIT[recording.units[0]]
    marks: list[tuple[int, Mark | None]] = [(gap.stop, gap) for gap in recording.gaps]
    marks += [(report.sample, int(report.poor_signal)) for report in recording.contact]
    marks += [(report.sample, report) for report in recording.esense]
    position = 0
    for sample, mark in [*sorted(marks, key=lambda entry: entry[0]), (len(samples), None)]:
        while position < min(sample, len(samples)):
            stop = min(sample, position + piece_samples)
            yield to_counts(samples[position:stop], scale)
            position = stop
        if mark is not None:
            yield mark


def apply_mark(stream: _core.Stream, mark: Mark) -> None:
    """Tell the stream of a mark, whose numbers are first brought into the core's ranges."""
    if isinstance(mark, Gap):
        reach, missing = mark.stop - mark.start, mark.missing or 0
        stream.gap(*(max(0, min(int(size), _LONGEST_GAP)) for size in (reach, missing)))
    elif isinstance(mark, ESense):
        stream.esense(_as_byte(mark.attention or 0), _as_byte(mark.meditation or 0))
    else:
        stream.contact(_as_byte(mark))


def apply_limits(
    stream: _core.Stream,
    gate: Gate,
    options: Mapping[str, Any],
    limits: tuple[float, float] | None,
) -> None:
    """Tell the stream where the signal clips: at the user's level, or else at the device's."""
    if options.get("clip_counts") is not None:
        level = gate.clip_counts or math.inf
        stream.limits(-level, level)
    elif gate.conditioning and not gate.clip_counts:
        stream.limits(*(limits or (-math.inf, math.inf)))


def _as_byte(value: int) -> int:
    return max(0, min(int(value), 255))
