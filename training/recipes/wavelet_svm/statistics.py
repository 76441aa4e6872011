"""From one trial to the twelve statistics of Placidi et al.

The C core computes the same numbers for the live stream, and is tested against this file.
"""

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import fftconvolve, firwin

from edgeaffect.training.extraction.transformers import ChannelFeatures
from edgeaffect.training.signals.arrays import Floats

STATISTICS = (
    "mean",
    "median",
    "mode",
    "largest",
    "smallest",
    "range",
    "standard deviation",
    "mean absolute deviation",
    "median absolute deviation",
    "L1 norm",
    "L2 norm",
    "maximum norm",
)
LOW_PASS_HZ = 46.0
SUBTRIALS = 7
KEPT_SUBTRIALS = 5
MODE_BINS = 16
FEWEST_SAMPLES = 124  # twice the Meyer filter
_SAMPLES_AT_ONCE = 2**16


def meyer_detail(trial: Floats, rate_hz: float) -> Floats:
    """The low-passed trial's detail nearest to 32-64 Hz, rebuilt at the full rate."""
    reach = round(rate_hz / 4)
    taps = np.array(firwin(2 * reach + 1, LOW_PASS_HZ, fs=rate_hz), ndmin=trial.ndim)
    margins = [(0, 0)] * (trial.ndim - 1) + [(reach, reach)]
    padded = np.pad(trial - trial.mean(axis=-1, keepdims=True), margins, mode="symmetric")
    approximation = fftconvolve(padded, taps, mode="valid", axes=-1)
    lengths = []
    for _ in range(max(1, round(np.log2(rate_hz / 64)))):
        lengths.append(approximation.shape[-1])
        approximation, detail = pywt.dwt(approximation, "dmey", mode="symmetric")
    rebuilt = pywt.idwt(None, detail, "dmey", mode="symmetric")[..., : lengths.pop()]
    while lengths:
        rebuilt = pywt.idwt(rebuilt, None, "dmey", mode="symmetric")[..., : lengths.pop()]
    return np.asarray(rebuilt)


def kept_subtrials(detail: Floats) -> Floats:
    """The five of seven sub-trials with the largest sum of correlations with the others."""
    length = detail.shape[-1] // 6  # 300 points, 250 apart, for 3.52 s at 512 Hz
    step = (detail.shape[-1] - length) // (SUBTRIALS - 1)
    pieces = sliding_window_view(detail, length, axis=-1)[..., : SUBTRIALS * step : step, :]
    centred = pieces - pieces.mean(axis=-1, keepdims=True)
    norms = np.linalg.norm(centred, axis=-1, keepdims=True)
    directions = np.divide(centred, norms, out=np.zeros_like(centred), where=norms > 0)
    agreement = (directions * directions.sum(axis=-2, keepdims=True)).sum(axis=-1, keepdims=True)
    kept = np.argsort(-agreement, axis=-2, kind="stable")[..., :KEPT_SUBTRIALS, :]
    return np.take_along_axis(pieces, kept, axis=-2)


def _mode(pieces: Floats) -> Floats:
    """The centre of the first fullest bin between the smallest and the largest value."""
    low, width = pieces.min(axis=-1), np.ptp(pieces, axis=-1) / MODE_BINS
    places = (pieces - low[..., None]) / np.where(width > 0, width, 1)[..., None]
    bins = np.minimum(places, MODE_BINS - 1).astype(np.int8)
    counts = [np.count_nonzero(bins == each, axis=-1) for each in range(MODE_BINS)]
    return np.asarray(low + (np.argmax(counts, axis=0) + 0.5) * width)


def subtrial_statistics(trial: Floats, rate_hz: float) -> Floats:
    """The paper's f1 to f12, each averaged over the kept sub-trials. Time is the last axis."""
    pieces = kept_subtrials(meyer_detail(trial, rate_hz))
    deviations = np.abs(pieces - pieces.mean(axis=-1, keepdims=True))
    columns = (
        pieces.mean(axis=-1),
        np.median(pieces, axis=-1),
        _mode(pieces),
        pieces.max(axis=-1),
        pieces.min(axis=-1),
        np.ptp(pieces, axis=-1),
        pieces.std(axis=-1),
        deviations.mean(axis=-1),
        np.median(deviations, axis=-1),
        np.abs(pieces).sum(axis=-1),
        np.linalg.norm(pieces, axis=-1),
        np.abs(pieces).max(axis=-1),
    )
    return np.asarray(np.stack(columns, axis=-1).mean(axis=-2))


class SubtrialStatistics(ChannelFeatures):
    """The paper's twelve statistics of the 32-64 Hz Meyer detail, for each channel of each epoch.

    `rate_hz` is the epochs' sampling rate. `transform` raises `ValueError` for under 124 samples.
    """

    def __init__(self, rate_hz: float = 512.0) -> None:
        self.rate_hz = rate_hz

    def _measure(self, signals: Floats) -> Floats:
        if signals.shape[1] < FEWEST_SAMPLES:
            raise ValueError(f"An epoch needs {FEWEST_SAMPLES} samples, not {signals.shape[1]}.")
        batches = np.array_split(signals, min(len(signals), 1 + signals.size // _SAMPLES_AT_ONCE))
        return np.vstack([subtrial_statistics(batch, self.rate_hz) for batch in batches])
