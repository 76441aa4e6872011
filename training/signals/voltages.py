"""Bringing every channel that holds a voltage to microvolts."""

import numpy as np

from edgeaffect.recording import Recording
from edgeaffect.recordings.names import kind_of
from edgeaffect.recordings.settling.units import are_volts
from edgeaffect.training.signals.arrays import Floats
from edgeaffect.units import COUNTS_PER_UNIT, MICROVOLTS_PER_COUNT

_MICROVOLTS_PER = {units: size * MICROVOLTS_PER_COUNT for units, size in COUNTS_PER_UNIT.items()}


def microvolt_factors(recording: Recording) -> Floats:
    """For each channel, the factor that gives microvolts, as an array of channels by 1.

    A channel in other units, or in none, gets 1. The reader has settled a multichannel file's
    units already; it leaves those of a lone channel open.
    """
    units = recording.units
    if (
        units == ("",)
        and kind_of(recording.channels[0]) == "eeg"
        and are_volts([recording.samples[0]])
    ):
        units = ("V",)
    return np.array([[_MICROVOLTS_PER.get(each, 1.0)] for each in units])
