"""The order in which the classes were recorded, as far as the dataset tells."""

from collections.abc import Sequence

import numpy as np

from edgeaffect.training.datasets.dataset import Dataset, number_by_appearance
from edgeaffect.training.signals.arrays import Indices

_BLOCKED_SHARE_OF_CHANGES = 0.5


def files_of(dataset: Dataset) -> Indices:
    return number_by_appearance([trial.path for trial in dataset.trials])


def in_time_order(dataset: Dataset, trials: Indices) -> Indices:
    """Files in the order that they are listed, and each file's trials by onset."""
    files = number_by_appearance([dataset.trials[index].path for index in trials])
    return trials[np.lexsort(([dataset.trials[index].onset_s for index in trials], files))]


def are_blocked(sequences: Sequence[Indices]) -> bool:
    """Whether the class changes far less often than in a random order."""
    changes = sum(np.count_nonzero(np.diff(labels)) for labels in sequences)
    expected = sum(
        len(labels) - np.sum(np.bincount(labels) ** 2) / len(labels) for labels in sequences
    )
    return bool(0 < changes <= _BLOCKED_SHARE_OF_CHANGES * expected)


def blocks_of(dataset: Dataset) -> Indices | None:
    """For each trial, its run of one class within its session; None if the classes are mixed."""
    sessions = [
        in_time_order(dataset, np.flatnonzero(dataset.sessions == session))
        for session in np.unique(dataset.sessions)
    ]
    if not are_blocked([dataset.labels[trials] for trials in sessions]):
        return None
    blocks = np.zeros(len(dataset.trials), np.intp)
    for trials in sessions:
        blocks[trials] = blocks.max() + np.cumsum(np.diff(dataset.labels[trials], prepend=-1) != 0)
    return blocks
