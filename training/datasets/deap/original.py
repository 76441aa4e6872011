"""The original BioSemi files, sNN.bdf. Only the trials are read, not the hour around them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from edgeaffect.errors import RecordingError
from edgeaffect.recording import Recording
from edgeaffect.training.datasets.deap.layout import EEG, LEADS, end_to_end
from edgeaffect.training.signals.arrays import Indices

BASELINE_S = 5.0
VIDEO_S = 60.0

_REST_S = 120.0
_SCREEN, _FIXATION, _VIDEO = 1, 3, 4
_EXTERNAL = tuple(f"EXG{number}" for number in range(1, 2 * len(LEADS) + 1))
_SENSORS = ("GSR1", "Resp", "Plet", "Temp")


def read_original(path: Path) -> Recording:
    """One person's videos, each after its 5 s of fixation, end to end in DEAP's 40 channels."""
    raw = _open(path)
    before, after = (round(seconds * raw.info["sfreq"]) for seconds in (BASELINE_S, VIDEO_S))
    return _read(path, raw, [(start - before, start + after) for start in _video_starts(raw)])


def read_rest(path: Path) -> Recording:
    """The two minutes of rest before the videos. Raises `RecordingError` if they are not marked."""
    raw = _open(path)
    places, codes = _markers(raw)
    first_fixation = places[codes == _FIXATION].min(initial=raw.n_times)
    # The code marks the experiment's start, then the rest's, and later every rating screen.
    starts = places[(codes == _SCREEN) & (places < first_fixation)]
    if len(starts) < 2:
        raise RecordingError(f"{path} marks no rest. Move this file away, or drop --rest.")
    stop = min(starts[1] + round(_REST_S * raw.info["sfreq"]), first_fixation)
    return _read(path, raw, [(int(starts[1]), int(stop))])


def _read(path: Path, raw: Any, stretches: Sequence[tuple[int, int]]) -> Recording:
    with path.open("rb") as file:
        header = file.read(256 * (1 + len(raw.ch_names))).lower()
    # After 256 bytes on the file come all channels' names (16 bytes), sensors (80) and units (8).
    at = 256 + 96 * len(raw.ch_names) + 8 * raw.ch_names.index(_SENSORS[0])
    skin_in_ohms = header[at : at + 8].startswith(b"ohm")
    blocks = []
    for start, stop in stretches:
        # By name: the first 22 people's electrodes are stored in another order.
        block = raw.get_data([*EEG, *_EXTERNAL, *_SENSORS], start, stop)
        eeg, external, sensors = np.split(block, [len(EEG), len(EEG) + len(_EXTERNAL)])
        # BioSemi records against its own ground; noise cancels only once a reference is taken.
        volts = np.vstack([eeg - eeg.mean(axis=0), external[::2] - external[1::2]])
        if skin_in_ohms:  # Geneva stored resistance, and Twente conductance in nanosiemens.
            sensors[0] = 1e9 / np.where(sensors[0] > 0, sensors[0], np.nan)
        blocks.append(np.vstack([volts * 1e6, sensors], dtype=np.float32))
    return end_to_end(blocks, float(raw.info["sfreq"]), b"simulated" in header[:168])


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


def _markers(raw: Any) -> tuple[Indices, Indices]:
    """The first sample and the code of each marker."""
    # Only the lowest byte is the code: from s24 on, the channel idles at 0x19FF00.
    status = raw.get_data([len(raw.ch_names) - 1])[0].astype(np.intp) % 256
    places = np.flatnonzero((np.diff(status, prepend=0) != 0) & (status != 0))
    return places, status[places]


def _video_starts(raw: Any) -> list[int]:
    """The first sample of each whole video that follows a fixation."""
    changes, codes = _markers(raw)
    starts = changes[1:][(codes[1:] == _VIDEO) & (codes[:-1] == _FIXATION)]
    before, after = (round(seconds * raw.info["sfreq"]) for seconds in (BASELINE_S, VIDEO_S))
    return [int(start) for start in starts if before <= start <= raw.n_times - after]
