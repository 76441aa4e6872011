"""The `Dataset`: labelled trials, and a way to read their recordings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations
from pathlib import Path
from typing import Literal

import numpy as np

from edgeaffect.recording import Recording
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.signals.arrays import Indices

Average = int | Literal["all"]
Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the steps done, and the steps in all."""

RATING_SCALE = (1.0, 9.0)
ROUNDED_TIMES_S = 0.02
"""Trials that overlap by less than this only touch: listed times are rounded."""


def no_progress(stage: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


def number_by_appearance(keys: Sequence[object]) -> Indices:
    """Number the keys from 0 in order of first appearance. Equal keys get equal numbers."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)


def by_file(trials: Sequence[Trial]) -> list[list[int]]:
    """Group the trials' indices by the recording that holds them."""
    files: dict[Path, list[int]] = {}
    for index, trial in enumerate(trials):
        files.setdefault(trial.path, []).append(index)
    return list(files.values())


@dataclass(frozen=True, eq=False)
class Dataset:
    """Trials in their listed order. Samples stay on disk until `recordings` reaches them."""

    trials: tuple[Trial, ...]
    classes: tuple[str, ...]
    read: Callable[[Trial], Recording]
    """The whole recording that holds a trial or a baseline."""
    rate_hz: float
    """The commonest rate among the recordings."""
    baselines: tuple[Trial, ...] = ()
    targets: Mapping[str, Mapping[str, Sequence[str]]] = field(default_factory=dict)
    """For ratings: the classes that make up each scale's "low" and "high"."""
    scale: tuple[float, float] = RATING_SCALE
    events: Mapping[str, str] = field(default_factory=dict)
    """The events that became trials, with their new names, when files' own events were used."""
    channel: str | None = None
    """The channel that the user chose."""
    epoch_s: tuple[float, float] | None = None
    """The start and end of each trial after its cue, when they were chosen."""
    average: Average = 1
    """How many presentations were averaged into each trial."""
    simulated: bool = False
    sha256: str = ""
    digests: tuple[str, ...] = ()
    """A hash of each trial's samples; empty for a flat one, which is nobody's copy."""
    notes: tuple[str, ...] = ()
    """What was left out or looks wrong; these join the evaluation's warnings."""

    @cached_property
    def labels(self) -> Indices:
        """Each trial's index into `classes`."""
        return np.array([self.classes.index(t.label) for t in self.trials], dtype=np.intp)

    @cached_property
    def people(self) -> Indices:
        """A number for each trial's person."""
        return number_by_appearance([t.subject for t in self.trials])

    @cached_property
    def sessions(self) -> Indices:
        """A number for each trial's session. Two people never share one."""
        return number_by_appearance([(t.subject, t.session) for t in self.trials])

    @cached_property
    def overlaps(self) -> list[tuple[int, int]]:
        """The pairs of trials whose listed stretches share samples, in one file or in two.

        Each pair is given both ways round. For what recipes read around a trial, see `sharing.py`.
        """
        holders: dict[int, list[int]] = {}
        for index, trial in enumerate(self.trials):
            for landmark in trial.landmarks:
                holders.setdefault(landmark, []).append(index)
        pairs = {
            pair for found in set(map(tuple, holders.values())) for pair in permutations(found, 2)
        }
        for indices in by_file(self.trials):
            starts = np.array([self.trials[index].onset_s for index in indices])
            ends = starts + [self.trials[index].duration_s or np.inf for index in indices]
            for index, start, end in zip(indices, starts, ends, strict=True):
                shared_s = np.minimum(ends, end) - np.maximum(starts, start)
                others = np.array(indices)[shared_s > ROUNDED_TIMES_S]
                pairs.update((index, int(other)) for other in others if other != index)
        return sorted(pairs)

    def recordings(self, progress: Progress = no_progress) -> Iterator[tuple[Recording, list[int]]]:
        """Read each recording in turn, and yield it with the indices of its trials."""
        files = by_file(self.trials)
        for done, indices in enumerate(files):
            progress("Computing features", done, len(files))
            yield self.read(self.trials[indices[0]]), indices
        progress("Computing features", len(files), len(files))

    def keeping(self, indices: Sequence[int], *notes: str) -> "Dataset":
        """A copy that holds only the trials at `indices`, with `notes` added to say why."""
        return replace(
            self,
            trials=tuple(self.trials[index] for index in indices),
            digests=tuple(self.digests[index] for index in indices) if self.digests else (),
            notes=self.notes + notes,
        )
