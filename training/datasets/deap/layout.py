"""DEAP's channels, and one person's trials as one recording."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edgeaffect.recording import Gap, Recording

EEG = (
    *("Fp1", "AF3", "F3", "F7", "FC5", "FC1", "C3", "T7", "CP5", "CP1", "P3", "P7", "PO3", "O1"),
    *("Oz", "Pz", "Fp2", "AF4", "Fz", "F4", "F8", "FC6", "FC2", "Cz", "C4", "T8", "CP6", "CP2"),
    *("P4", "P8", "PO4", "O2"),
)
LEADS = ("hEOG", "vEOG", "zEMG", "tEMG")
SENSORS = ("GSR", "Resp", "Plet", "Temp")
CHANNELS = EEG + LEADS + SENSORS
SCALES = ("valence", "arousal", "dominance", "liking")


def end_to_end(trials: Sequence[Any], rate_hz: float, simulated: bool) -> Recording:
    """Join trials (each channels by time) into one recording, with a gap at every joint."""
    length = trials[0].shape[1]
    return Recording(
        np.concatenate(trials, axis=1, dtype=np.float32),
        rate_hz,
        CHANNELS,
        ("uV",) * len(EEG + LEADS) + ("",) * len(SENSORS),
        gaps=tuple(Gap(joint * length, joint * length) for joint in range(1, len(trials))),
        simulated=simulated,
    )
