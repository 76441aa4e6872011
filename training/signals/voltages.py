"""Bringing every channel that holds a voltage to microvolts."""

import warnings

import numpy as np

from edgeaffect.errors import EdgeAffectWarning
from edgeaffect.recording import Recording
from edgeaffect.training.signals.arrays import Floats
from edgeaffect.training.signals.channels import kind_of
from edgeaffect.units import COUNTS_PER_UNIT, MICROVOLTS_PER_COUNT

# From one sample to the next, EEG moves by between about 0.5 and 100 microvolts.
_LARGEST_STEP_V = 2e-4
_JUDGED_STEPS = 500


def microvolt_factors(recording: Recording) -> Floats:
    """A column with a factor for each channel. One in other units, or in none, gets 1.

    Electrodes without units share a factor: they are in volts if they are that small.
    """
    factors = np.array([[_factor(units)] for units in recording.units])
    eeg = [row for row, name in enumerate(recording.channels) if kind_of(name) == "eeg"]
    if not all(recording.units[row] for row in eeg):
        # The readers guess at counts for the forehead electrode alone.
        unknown = [row for row in eeg if recording.units[row] in ("", "counts")]
        factors[unknown] = _factor("V") if _are_volts(recording, unknown) else 1.0
    return factors


def _factor(units: str) -> float:
    return COUNTS_PER_UNIT[units] * MICROVOLTS_PER_COUNT if units in COUNTS_PER_UNIT else 1.0


def _are_volts(recording: Recording, rows: list[int]) -> bool:
    """Steps are judged, since an amplifier's offset and drift can be of any size."""
    stride = 1 + recording.samples.shape[1] // _JUDGED_STEPS
    steps = np.abs(recording.samples[rows, 1::stride] - recording.samples[rows, :-1:stride])
    steps = steps[steps > 0]
    if not steps.size or np.median(steps) > _LARGEST_STEP_V:
        return False
    warnings.warn(
        "A file does not give its electrodes' units; taking them as V, from the signals' size. "
        "--units settles it.",
        EdgeAffectWarning,
        stacklevel=2,
    )
    return True
