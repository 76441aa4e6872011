"""Wavelet levels, matched by frequency to the paper's at 1 kHz, and their statistics."""

import numpy as np
import pywt

from edgeaffect.training.extraction.transformers import ChannelFeatures
from edgeaffect.training.signals.arrays import Floats

STATISTICS = ("mean", "std", "skewness", "kurtosis")
RAW = "raw"
_PAPER_RATE_HZ = 1000.0
_PAPER_LEVELS = 7


def level_count(rate_hz: float) -> int:
    """How many levels leave an approximation of about 0-4 Hz."""
    return int(np.clip(_PAPER_LEVELS + round(np.log2(rate_hz / _PAPER_RATE_HZ)), 3, 10))


def level_names(rate_hz: float) -> tuple[str, ...]:
    """The details from the finest, the approximation, and the signal itself."""
    count = level_count(rate_hz)
    return (*(f"d{level}" for level in range(1, count + 1)), f"a{count}", RAW)


def searched_levels(rate_hz: float) -> tuple[str, ...]:
    """The paper's D1 to D5: the details from about 16 Hz up."""
    return level_names(rate_hz)[: level_count(rate_hz) - 2][-5:]


def band_of(level: str, rate_hz: float) -> tuple[float, float]:
    """The lower and upper edge in Hz of a level such as "d3" or "a6"."""
    top_hz = rate_hz / 2 ** int(level[1:])
    return (top_hz / 2, top_hz) if level[0] == "d" else (0, top_hz / 2)


def describe_level(level: str, rate_hz: float) -> str:
    """A level with its band, such as "D3 (32-64 Hz)"."""
    if level == RAW:
        return "raw signal"
    low_hz, high_hz = band_of(level, rate_hz)
    return f"{level.upper()} ({low_hz:.0f}-{high_hz:.0f} Hz)"


class LevelStatistics(ChannelFeatures):
    """One statistic of each channel's wavelet levels: the details, approximation and raw signal.

    Args:
        rate_hz: The epochs' sampling rate. It sets the number of levels, seven at 1 kHz.
        statistic: "mean", "std", "skewness" or "kurtosis" (the excess).
        wavelet: A wavelet's name in PyWavelets.
    """

    def __init__(
        self, rate_hz: float = 1000.0, statistic: str = "std", wavelet: str = "db5"
    ) -> None:
        self.rate_hz = rate_hz
        self.statistic = statistic
        self.wavelet = wavelet

    def _measure(self, signals: Floats) -> Floats:
        if self.statistic not in STATISTICS:
            raise ValueError(f"statistic must be one of {STATISTICS}, not {self.statistic!r}.")
        approximation = signals - signals.mean(axis=1, keepdims=True)
        columns = []
        for _ in range(level_count(self.rate_hz)):
            approximation, detail = pywt.dwt(approximation, self.wavelet, mode="symmetric")
            columns.append(self._summarise(detail))
        return np.column_stack([*columns, *map(self._summarise, (approximation, signals))])

    def _summarise(self, values: Floats) -> Floats:
        mean, spread = values.mean(axis=1), values.std(axis=1)
        if self.statistic in ("mean", "std"):
            return np.asarray(mean if self.statistic == "mean" else spread)
        scores = (values - mean[:, None]) / np.where(spread > 0, spread, 1)[:, None]
        if self.statistic == "skewness":
            return np.asarray((scores**3).mean(axis=1))
        return np.where(spread > 0, (scores**4).mean(axis=1) - 3, 0)
