"""Rows from several electrodes, for the methods that also run live on one."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

from edgeaffect.errors import DatasetError, EdgeAffectWarning, SettingsError
from edgeaffect.recording import Recording
from edgeaffect.settings import GATE_OPTIONS
from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.extraction.eyes import cut_eeg
from edgeaffect.training.extraction.plan import ChannelPlan
from edgeaffect.training.method.recipe import Effort, Recipe
from edgeaffect.training.signals.arrays import Floats
from edgeaffect.training.signals.channels import channels_of
from edgeaffect.training.signals.faults import UnusableEpochError

_FEWEST_SAMPLES = 16


def electrodes_of(dataset: Dataset) -> tuple[str, ...]:
    """The first recording's EEG channels. A lone channel is EEG, whatever its name."""
    first = dataset.trials[0]
    recording = dataset.read(first)
    electrodes = channels_of(recording, "eeg") if recording.channels[1:] else recording.channels
    if not electrodes:
        raise DatasetError(f"{first.where}: no channel is EEG. Name one with --channel.")
    return electrodes


def effort_for_electrodes(dataset: Dataset) -> Effort:
    """Fits on several electrodes cost more, so they get fewer folds and permutations."""
    return Effort() if len(electrodes_of(dataset)) == 1 else Effort(folds=5, permutations=39)


def warn_of_unused(recipe: Recipe, dataset: Dataset, live_only: tuple[str, ...]) -> None:
    """Warn of options that were set but mean nothing for this number of channels."""
    several = len(electrodes_of(dataset)) > 1
    for option in (*live_only, *GATE_OPTIONS) if several else ("eyes",):
        if getattr(recipe, option) != getattr(type(recipe), option):
            warnings.warn(
                f"{recipe.name} ignores the option {option}, which applies only to "
                f"{'one channel' if several else 'several channels'}.",
                EdgeAffectWarning,
                stacklevel=2,
            )


@dataclass(frozen=True)
class SegmentPlan(ChannelPlan):
    """A plan that resamples each trial to `rate_hz`, and cuts it into segments of `segment_s`."""

    rate_hz: float
    segment_s: float | None
    """None keeps each trial whole."""
    eyes: str

    def __post_init__(self) -> None:
        if self.segment_s is not None and self.segment_s * self.rate_hz < _FEWEST_SAMPLES:
            raise SettingsError(
                f"{self.segment_s:g} s holds under {_FEWEST_SAMPLES} samples: use a longer --span."
            )

    @classmethod
    def stored_in(cls, extractor: dict[str, Any] | None) -> Self:
        return cls.from_json((extractor or {})["segmenting"])

    def to_extractor(self) -> dict[str, Any]:
        return {"segmenting": asdict(self)}

    def named(self, features: Sequence[str]) -> tuple[str, ...]:
        """The names "CHANNEL:FEATURE" of all columns, channel by channel."""
        return tuple(f"{channel}:{feature}" for channel in self.channels for feature in features)

    def segments(self, recording: Recording, trial: Trial) -> Floats:
        """The trial as segments by channels by time. Raises `UnusableEpochError` if too short."""
        duration_s = trial.duration_s or recording.duration_s - trial.onset_s
        epoch = cut_eeg(recording, self.channels, trial.onset_s, 0, duration_s, eyes=self.eyes)
        samples = epoch.resampled(self.rate_hz).samples
        total = samples.shape[1]
        length = total if self.segment_s is None else round(self.segment_s * self.rate_hz)
        if total == length - 1:  # resampling can round a trial one sample short
            length = total
        if total < (needed := max(length, _FEWEST_SAMPLES)):
            raise UnusableEpochError(
                f"it lasts {duration_s:g} s, under {needed / self.rate_hz:g} s"
            )
        count = total // length
        return samples[:, : count * length].reshape(len(samples), count, length).swapaxes(0, 1)
