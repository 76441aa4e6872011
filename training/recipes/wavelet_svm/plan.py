"""The twelve statistics on several electrodes."""

from dataclasses import dataclass

from edgeaffect.errors import DatasetError
from edgeaffect.recording import Recording
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.extraction.electrodes import SegmentPlan
from edgeaffect.training.recipes.wavelet_svm.statistics import STATISTICS, SubtrialStatistics
from edgeaffect.training.signals.arrays import Floats

FEATURES = tuple(f"meyer_f{number}" for number in range(1, len(STATISTICS) + 1))

_LOWEST_RATE_HZ = 100.0


def check_rate(rate_hz: float) -> None:
    """Raise `DatasetError` if recordings at this rate lack the band that the method measures."""
    if rate_hz < _LOWEST_RATE_HZ:
        raise DatasetError(
            f"wavelet-svm measures 32-46 Hz, which {rate_hz:g} Hz recordings lack. "
            f"Record at {_LOWEST_RATE_HZ:g} Hz or more, or use another recipe."
        )


@dataclass(frozen=True)
class MeyerPlan(SegmentPlan):
    """Gives a row for each window of a trial: the twelve statistics of every channel."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.named(FEATURES)

    def measure(self, recording: Recording, trial: Trial) -> Floats:
        check_rate(recording.rate_hz)
        return SubtrialStatistics(self.rate_hz).transform(self.segments(recording, trial))
