"""The features of each kind of peripheral signal. A measure that cannot be taken is 0."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import signal

from edgeaffect.training.extraction.epochs import band_pass
from edgeaffect.training.recipes.koelstra.peripheral import peaks
from edgeaffect.training.signals.arrays import Floats

Measures = dict[str, float]

_SLOW_BANDS_HZ = ((0.0, 0.1), (0.1, 0.2), (0.2, 0.3), (0.3, 0.4))
_VARIABILITY_BANDS_HZ = {"low": (0.01, 0.08), "medium": (0.08, 0.15), "high": (0.15, 0.5)}
_TACHOGRAM_RATE_HZ = 4.0
_BIN_HZ = 0.01
_SILENT_POWER = 1e-24


@dataclass(frozen=True, eq=False)
class Segment:
    """The `part` of one channel that is measured, inside the `context` that filters need."""

    context: Floats
    rate_hz: float
    part: slice

    @property
    def samples(self) -> Floats:
        """The part's own samples."""
        return self.context[self.part]

    @property
    def start_s(self) -> float:
        """The part's start, in seconds of the context."""
        return float(self.part.start / self.rate_hz)

    @property
    def stop_s(self) -> float:
        """The part's end, in seconds of the context."""
        return float(self.part.stop / self.rate_hz)

    def filtered(self, low_hz: float | None, high_hz: float) -> Floats:
        """The part, after filtering the whole context to a band."""
        level = self.context[0]
        return band_pass(self.context - level, self.rate_hz, low_hz, high_hz, order=2)[self.part]

    def slope(self) -> Floats:
        """The change per second, below 2 Hz: above that a slow signal's derivative is noise."""
        return np.diff(self.filtered(None, 2.0)) * self.rate_hz

    def cycles(self, times_s: Floats) -> Floats:
        """The peaks that bound every cycle which overlaps the stretch."""
        first, last = np.searchsorted(times_s, (self.start_s, self.stop_s))
        return times_s[max(0, first - 1) : last + 1]


def _skin(segment: Segment) -> Measures:
    slope, smooth = segment.slope(), segment.filtered(None, 2.0)
    return {
        "mean": _mean(segment.samples),
        "std": _std(segment.samples),
        "slope": _mean(slope),
        "absolute_slope": _mean(np.abs(slope)),
        "falling_slope": _mean(slope[slope < 0]),
        "falling_share": float(np.mean(slope < 0)),
        "rise": float(np.max(smooth - np.minimum.accumulate(smooth))),
        **_slow_powers(segment, _SLOW_BANDS_HZ),
    }


def _pulse(segment: Segment) -> Measures:
    beats_s = peaks.pulse_beats(segment.context, segment.rate_hz)
    return _heart(segment.cycles(beats_s)) | _slow_powers(segment, _SLOW_BANDS_HZ[1:])


def _ecg(segment: Segment) -> Measures:
    return _heart(segment.cycles(peaks.ecg_beats(segment.context, segment.rate_hz)))


def _heart(beats_s: Floats) -> Measures:
    intervals_s = np.diff(beats_s)
    per_minute = 60 / intervals_s
    change = np.diff(per_minute) / intervals_s[1:]
    tachogram = np.zeros(2)
    if len(intervals_s) > 2:
        grid_s = np.arange(beats_s[1], beats_s[-1], 1 / _TACHOGRAM_RATE_HZ)
        tachogram = np.interp(grid_s, beats_s[1:], intervals_s)
    bands = {**_VARIABILITY_BANDS_HZ, "slow": (0.04, 0.15)}
    power = _log_powers(tachogram, _TACHOGRAM_RATE_HZ, bands)
    return {
        "heart_rate": _per_minute(intervals_s),
        "heart_rate_std": _std(per_minute),
        "heart_rate_change": _mean(change),
        "heart_rate_change_std": _std(change),
        "interval": _mean(intervals_s),
        "interval_std": _std(intervals_s),
        "rmssd": _mean(np.diff(intervals_s) ** 2) ** 0.5,
        "log_variability_ratio": power["slow"] - power["high"],
        **{f"log_variability_{name}": power[name] for name in _VARIABILITY_BANDS_HZ},
    }


def _respiration(segment: Segment) -> Measures:
    cycles_s = np.diff(segment.cycles(peaks.breaths(segment.context, segment.rate_hz)))
    return {
        "breathing_rate": _per_minute(cycles_s),
        **_level(segment),
    }


def _level(segment: Segment) -> Measures:
    return {
        "mean": _mean(segment.samples),
        "std": _std(segment.samples),
        "range": float(np.ptp(segment.samples)),
        "slope": _mean(segment.slope()),
        **_slow_powers(segment, _SLOW_BANDS_HZ),
    }


def _muscle(segment: Segment) -> Measures:
    return _activity(segment, segment.filtered(min(4.0, segment.rate_hz / 4), 40.0))


def _eyes(segment: Segment) -> Measures:
    times_s = peaks.blinks(segment.context, segment.rate_hz)
    count = np.count_nonzero((times_s >= segment.start_s) & (times_s < segment.stop_s))
    return {
        "blink_rate": float(60 * count / (segment.stop_s - segment.start_s)),
        **_activity(segment, segment.filtered(0.5, 40.0)),
    }


def _activity(segment: Segment, in_band: Floats) -> Measures:
    return {
        "log_energy": _log(_mean(in_band**2)),
        "mean": _mean(segment.samples),
        "log_variance": _log(_std(segment.samples) ** 2),
    }


def _slow_powers(segment: Segment, bands_hz: tuple[tuple[float, float], ...]) -> Measures:
    bands = {f"log_power_{low:g}-{high:g}Hz": (low, high) for low, high in bands_hz}
    return _log_powers(segment.samples, segment.rate_hz, bands)


def _log_powers(
    samples: Floats, rate_hz: float, bands_hz: Mapping[str, tuple[float, float]]
) -> Measures:
    points = max(len(samples), round(rate_hz / _BIN_HZ))
    frequencies, density = signal.periodogram(samples - samples[0], rate_hz, "hann", points)
    # Bins that fall on an edge must land on the same side at every rate.
    centres = frequencies.round(6)
    return {
        name: _log(density[(centres >= low) & (centres < high)].sum() * frequencies[1])
        for name, (low, high) in bands_hz.items()
    }


def _per_minute(cycles_s: Floats) -> float:
    return 60 / _mean(cycles_s) if len(cycles_s) else 0.0


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else 0.0


def _std(values: Floats) -> float:
    return float(values.std()) if len(values) else 0.0


def _log(power: float) -> float:
    return float(np.log(max(power, _SILENT_POWER)))


MEASURES: dict[str, Callable[[Segment], Measures]] = {
    "gsr": _skin,
    "bvp": _pulse,
    "ecg": _ecg,
    "respiration": _respiration,
    "temperature": _level,
    "emg": _muscle,
    "eog": _eyes,
}
