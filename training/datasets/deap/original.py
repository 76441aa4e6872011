"""The original BioSemi files, sNN.bdf. Only the trials are read, not the hour around them."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from edgeaffect.errors import RecordingError
from edgeaffect.recording import Recording
from edgeaffect.training.datasets.deap.layout import EEG, LEADS, end_to_end

BASELINE_S = 5.0
VIDEO_S = 60.0

_FIXATION, _VIDEO = 3, 4
_EXTERNAL = tuple(f"EXG{number}" for number in range(1, 2 * len(LEADS) + 1))
_SENSORS = ("GSR1", "Resp", "Plet", "Temp")


def read_original(path: Path) -> Recording:
    """One person's videos, each after its 5 s of fixation, end to end in DEAP's 40 channels."""
    raw = _open(path)
    rate_hz = float(raw.info["sfreq"])
    before, after = round(BASELINE_S * rate_hz), round(VIDEO_S * rate_hz)
    trials = []
    for start in _video_starts(raw):
        # By name: the first 22 people's electrodes are stored in another order.
        block = raw.get_data([*EEG, *_EXTERNAL, *_SENSORS], start - before, start + after)
        eeg, external, sensors = np.split(block, [len(EEG), len(EEG) + len(_EXTERNAL)])
        # BioSemi records against its own ground; noise cancels only once a reference is taken.
        volts = np.vstack([eeg - eeg.mean(axis=0), external[::2] - external[1::2]])
        trials.append(np.vstack([volts * 1e6, sensors], dtype=np.float32))
    with path.open("rb") as file:
        simulated = b"simulated" in file.read(168).lower()
    return end_to_end(trials, rate_hz, simulated)


def count_videos(path: Path) -> int:
    """The number of whole videos that the file's markers show."""
    return len(_video_starts(_open(path)))


def _open(path: Path) -> Any:
    try:
        # The last channel holds the markers, and has no name in the later people's files.
        raw = mne.io.read_raw_bdf(path, stim_channel=-1, verbose="error")
    except Exception as error:  # MNE raises many kinds on a damaged header.
        raise RecordingError(
            f"Cannot read {path} as a BDF file: {error}. Use an unchanged copy of the download."
        ) from error
    if missing := [name for name in (*EEG, *_EXTERNAL, *_SENSORS) if name not in raw.ch_names]:
        raise RecordingError(
            f"{path} lacks DEAP's channel {missing[0]}. For other BDF files, write a manifest."
        )
    return raw


def _video_starts(raw: Any) -> list[int]:
    """The first sample of each whole video that follows a fixation."""
    status = raw.get_data([len(raw.ch_names) - 1])[0].astype(np.int64) % 65536
    changes = np.flatnonzero((np.diff(status, prepend=0) != 0) & (status != 0))
    codes = status[changes]
    starts = changes[1:][(codes[1:] == _VIDEO) & (codes[:-1] == _FIXATION)]
    before, after = (round(seconds * raw.info["sfreq"]) for seconds in (BASELINE_S, VIDEO_S))
    return [int(start) for start in starts if before <= start <= len(status) - after]
