"""The levels' statistics on several electrodes."""

from dataclasses import dataclass

from scipy.signal import filtfilt, iirnotch

from edgeaffect.errors import DatasetError
from edgeaffect.recording import Recording
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.extraction.electrodes import SegmentPlan
from edgeaffect.training.recipes.clwf_pnn.levels import (
    RAW,
    LevelStatistics,
    band_of,
    describe_level,
    level_names,
)
from edgeaffect.training.signals.arrays import Floats

_NOTCH_WIDTH_HZ = 2.0
# 250 Hz serves for 256 Hz.
_REACHED_SHARE = 0.9


@dataclass(frozen=True)
class LevelPlan(SegmentPlan):
    """Removes mains hum from each segment, and takes one statistic of every wavelet level."""

    statistic: str = "std"
    wavelet: str = "db5"
    mains_hz: int | None = None
    needed_levels: tuple[str, ...] = ()
    """Those that the model may read, and that every recording must therefore hold."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.named([f"{level}_{self.statistic}" for level in level_names(self.rate_hz)])

    def measure(self, recording: Recording, trial: Trial) -> Floats:
        self._check_rate(recording.rate_hz)
        segments = self.segments(recording, trial)
        for hum_hz in (50, 60) if self.mains_hz is None else (self.mains_hz,):
            if 0 < hum_hz < self.rate_hz / 2:
                notch = iirnotch(hum_hz, hum_hz / _NOTCH_WIDTH_HZ, self.rate_hz)
                segments = filtfilt(*notch, segments, padlen=segments.shape[-1] // 2)
        return LevelStatistics(self.rate_hz, self.statistic, self.wavelet).transform(segments)

    def _check_rate(self, rate_hz: float) -> None:
        for level in self.needed_levels:
            if level != RAW and rate_hz / 2 < _REACHED_SHARE * band_of(level, self.rate_hz)[1]:
                raise DatasetError(
                    f"A recording at {rate_hz:g} Hz lacks {describe_level(level, self.rate_hz)}. "
                    "Use faster recordings, or train with coarser -O offered_levels."
                )
