"""What a model file remembers of its dataset, so that new data is cut and labelled alike."""

from dataclasses import asdict, dataclass, field
from typing import Any

from edgeaffect.errors import ModelError
from edgeaffect.model import ModelInfo
from edgeaffect.model.sensors import Sensor
from edgeaffect.prediction import sensor_of
from edgeaffect.training.datasets.dataset import RATING_SCALE, Average, Dataset

_KEY = "trained_on"
_LANDMARKS_A_TRIAL = 2


@dataclass(frozen=True)
class Provenance:
    """How a model's training trials were cut and labelled, and hashes that recognise them."""

    scale: tuple[float, float] = RATING_SCALE
    events: dict[str, str] = field(default_factory=dict)
    epoch_s: tuple[float, float] | None = None
    average: Average = 1
    channel: str | None = None
    digests: tuple[str, ...] = ()
    landmarks: tuple[int, ...] = ()
    """A few from each trial, to recognise it even when it is cut differently."""

    @classmethod
    def of(cls, dataset: Dataset) -> "Provenance":
        """The provenance to store in a model that is trained on `dataset`."""
        return cls(
            dataset.scale,
            dict(dataset.events),
            dataset.epoch_s,
            dataset.average,
            dataset.channel,
            dataset.digests,
            tuple(
                mark for t in dataset.trials for mark in sorted(t.landmarks)[:_LANDMARKS_A_TRIAL]
            ),
        )

    @classmethod
    def stored_in(cls, info: ModelInfo) -> "Provenance":
        """The provenance in a model file. Raises `ModelError` if it is damaged."""
        try:
            return cls(**info.evaluation.get(_KEY, {}))
        except TypeError as error:
            raise ModelError(
                "The model's record of its data is damaged. Train it again."
            ) from error

    def count_seen(self, dataset: Dataset) -> int:
        """How many of the dataset's trials hold samples that the model was trained on."""
        digests, landmarks = set(self.digests) - {""}, set(self.landmarks)
        return sum(
            digest in digests or not landmarks.isdisjoint(trial.landmarks)
            for trial, digest in zip(dataset.trials, dataset.digests, strict=False)
        )

    def to_entry(self) -> dict[str, Any]:
        """The entry that stores this in `ModelInfo.evaluation`."""
        return {_KEY: asdict(self)}


def sensors_of(dataset: Dataset, *, live: bool) -> tuple[Sensor, ...]:
    """The distinct sensors behind a dataset, for a live model or one on several channels."""
    # Files of several channels can be too large to read again, and they come from one laboratory.
    trials = {trial.path: trial for trial in (dataset.trials if live else dataset.trials[:1])}
    return tuple(dict.fromkeys(sensor_of(dataset.read(t), live=live) for t in trials.values()))
