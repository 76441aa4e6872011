"""What turns a trial into rows, and following it through a dataset."""

import warnings
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from edgeaffect.errors import DatasetError, EdgeAffectWarning, ModelError
from edgeaffect.model import ModelInfo
from edgeaffect.recording import Recording
from edgeaffect.training.datasets.dataset import Dataset, Progress
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.method.recipe import Rows
from edgeaffect.training.signals.arrays import Floats
from edgeaffect.training.signals.channels import few_of
from edgeaffect.training.signals.faults import UnusableEpochError

AnyPlan = TypeVar("AnyPlan", bound="RowPlan")
Outcome = NDArray[np.float32] | UnusableEpochError
"""A trial's rows, or why it has none."""

WIDEST_MARGIN_S = 12.0
"""No plan reads more than this around a trial. A stored plan that names no margin has this one."""

_DEAD_SHARE = 0.1


@dataclass(frozen=True)
class RowPlan(ABC):
    """Channels, bands and times: all that turns one trial into rows."""

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """The features, in the order of `measure`'s columns."""

    @abstractmethod
    def measure(self, recording: Recording, trial: Trial) -> Floats:
        """Rows by features, or `UnusableEpochError`."""

    @abstractmethod
    def without(self, dead: Collection[str]) -> Self:
        """The plan on the other channels; unchanged if none would be left."""

    @abstractmethod
    def with_margin(self, margin_s: float) -> Self:
        """The plan that reads at most `margin_s` seconds on each side of `stretch_s`."""

    def stretch_s(self, trial: Trial) -> tuple[float, float]:
        """The start and end of all that `measure` needs, in seconds of the recording."""
        return trial.onset_s, trial.onset_s + (trial.duration_s or 0.0)

    @property
    def reference(self) -> tuple[str, str] | None:
        """If features are relative to an earlier stretch: its name, and how to avoid overlap."""
        return None

    def to_extractor(self) -> dict[str, Any]:
        """The JSON that a model file stores."""
        return {"plan": asdict(self)}

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        return cls(**{name: _frozen(value) for name, value in fields.items()})

    @classmethod
    def stored_in(cls, extractor: dict[str, Any] | None) -> Self:
        return cls.from_json((extractor or {})["plan"])

    @classmethod
    def of(cls, rows: Rows) -> Self:
        """The plan that made these rows."""
        return cls.stored_in(rows.extractor)


@dataclass(frozen=True)
class ChannelPlan(RowPlan):
    channels: tuple[str, ...]
    margin_s: float = field(default=WIDEST_MARGIN_S, kw_only=True)

    def with_margin(self, margin_s: float) -> Self:
        return replace(self, margin_s=margin_s)

    def without(self, dead: Collection[str]) -> Self:
        sound = tuple(name for name in self.channels if name not in dead)
        return replace(self, channels=sound or self.channels)


def rows_to_train_on(
    recipe: str, plan: RowPlan, dataset: Dataset, progress: Progress, shortest_s: float = 0.0
) -> Rows:
    """Follow the plan, less the channels that are often dead. Trials need `shortest_s`."""
    outcomes = _measure(plan, dataset, progress, shortest_s)
    while (smaller := plan.without(dead := often_dead(outcomes))) != plan:
        warnings.warn(f"{recipe} leaves out {describe_dead(dead)}.", EdgeAffectWarning, 2)
        plan = smaller
        outcomes = _measure(plan, dataset, progress, shortest_s)
    if all(isinstance(outcome, UnusableEpochError) for outcome in outcomes):
        raise DatasetError(
            f"{recipe} can use none of the trials. {dataset.trials[0].where}: {outcomes[0]}. "
            "Check the trials' times and the sensors."
        )
    rows = _as_rows(recipe, plan, dataset, outcomes)
    return replace(rows, extractor=plan.to_extractor() | {"shortest_s": shortest_s})


def rows_to_answer(info: ModelInfo, plan: RowPlan, dataset: Dataset, progress: Progress) -> Rows:
    """A finished model's inputs, by the plan that it stores."""
    column_of = {name: column for column, name in enumerate(plan.names)}
    if not column_of.keys() >= set(info.features):
        raise _unexplained(info)
    outcomes = _measure(plan, dataset, progress, (info.extractor or {}).get("shortest_s", 0.0))
    rows = _as_rows(info.recipe, plan, dataset, outcomes)
    return rows.of_columns([column_of[name] for name in info.features])


def stored_plan(info: ModelInfo, plan_type: type[AnyPlan]) -> AnyPlan:
    try:
        return plan_type.stored_in(info.extractor)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise _unexplained(info) from error


def often_dead(outcomes: Sequence[object]) -> list[str]:
    """The channels that spoil more than a tenth of the trials, and more than one."""
    errors = (outcome for outcome in outcomes if isinstance(outcome, UnusableEpochError))
    spoilt = Counter(name for error in errors for name in error.dead)
    return [name for name, count in spoilt.items() if count > max(1, _DEAD_SHARE * len(outcomes))]


def describe_dead(dead: Sequence[str]) -> str:
    return f"{few_of(dead)}: flat, or with missing samples, in over a tenth of the trials"


def _measure(
    plan: RowPlan, dataset: Dataset, progress: Progress, shortest_s: float
) -> list[Outcome]:
    outcomes: dict[int, Outcome] = {}
    for recording, indices in dataset.recordings(progress):
        for index in indices:
            trial = dataset.trials[index]
            try:
                outcomes[index] = _measure_trial(plan, recording, trial, shortest_s)
            except UnusableEpochError as error:
                outcomes[index] = error.bare()
            except DatasetError as error:
                raise DatasetError(f"{trial.where}: {error}") from error
    return [outcomes[index] for index in range(len(dataset.trials))]


def _measure_trial(
    plan: RowPlan, recording: Recording, trial: Trial, shortest_s: float
) -> NDArray[np.float32]:
    if (duration_s := trial.duration_s or 0.0) < shortest_s:
        raise UnusableEpochError(f"it lasts {duration_s:g} s, under {shortest_s:g} s")
    values = plan.measure(recording, trial)
    if not (np.abs(values) < np.finfo(np.float32).max).all():
        raise UnusableEpochError("its values are too large to be signals")
    return values.astype(np.float32)


def _as_rows(recipe: str, plan: RowPlan, dataset: Dataset, outcomes: Sequence[Outcome]) -> Rows:
    failures = [
        f"{trial.where}: {outcome}"
        for trial, outcome in zip(dataset.trials, outcomes, strict=True)
        if isinstance(outcome, UnusableEpochError)
    ]
    if failures:
        warnings.warn(
            f"{recipe} has no answer for {len(failures)} of {len(outcomes)} trials. "
            f"The first is {failures[0]}.",
            EdgeAffectWarning,
            stacklevel=3,
        )
    names = plan.names
    nothing = np.empty((0, len(names)), np.float32)
    blocks = [nothing if isinstance(each, UnusableEpochError) else each for each in outcomes]
    trials = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    return Rows(np.vstack(blocks), trials, names, extractor=plan.to_extractor())


def _unexplained(info: ModelInfo) -> ModelError:
    return ModelError(
        f"This {info.recipe} model does not say how to compute its features. Train it again."
    )


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
