"""What the gate must know about the sensor behind a recording."""

import numpy as np

from edgeaffect.recording import MINDWAVE, Recording
from edgeaffect.settings import Settings
from edgeaffect.units import COUNTS_PER_UNIT, MICROVOLTS_PER_COUNT

_RATE_HZ = Settings.rate_hz  # The default settings are a MindWave's.
_CLOCK_ERROR = 0.01  # Timestamps put a MindWave's rate near 514 Hz.
_LARGEST_COUNT = 2048
_LARGEST_OFFSET = 300  # The real recordings sit within 100 counts of zero.
_SAMPLES_LOOKED_AT = 4096


def is_from_mindwave(recording: Recording) -> bool:
    """Whether a NeuroSky chip made this one-channel recording.

    Where the file does not say, its samples must look so: 512 Hz, and counts of 12 bits around
    zero. Volts must convert to whole counts.
    """
    if recording.device is not None:
        return recording.device.name == MINDWAVE.name
    if recording.contact or recording.esense:
        return True
    if abs(recording.rate_hz / _RATE_HZ - 1) > _CLOCK_ERROR:
        return False
    samples = recording.samples[0]
    counts = samples[:: len(samples) // _SAMPLES_LOOKED_AT + 1].astype(np.float64)
    counts = counts[np.abs(counts) < 1e30] * COUNTS_PER_UNIT.get(recording.units[0], 1.0)
    if len(counts) and abs(np.median(counts)) > _LARGEST_OFFSET:
        return False
    plausible = np.abs(counts) <= _LARGEST_COUNT
    if recording.units[0] != "counts":
        plausible &= np.abs(counts - np.rint(counts)) < 0.25  # Loggers round microvolts.
    # Some loggers keep the wild values of corrupt frames.
    return bool(np.count_nonzero(plausible) >= 0.9 * len(counts))


def limits_of(recording: Recording) -> tuple[float, float] | None:
    """The lowest and highest value of the recording's converter, in counts; None if unknown."""
    if recording.device is None or recording.device.range_uv is None:
        return None
    low, high = recording.device.range_uv
    return low / MICROVOLTS_PER_COUNT, high / MICROVOLTS_PER_COUNT
