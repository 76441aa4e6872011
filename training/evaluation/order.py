"""The order in which the classes were recorded, as far as the dataset tells."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from edgeaffect.training.datasets.dataset import Dataset, number_by_appearance
from edgeaffect.training.method.folds import has_one_label_each
from edgeaffect.training.signals.arrays import Indices

_BLOCKED_SHARE_OF_CHANGES = 0.5
_NEARLY_ALL_PAIRS = 0.9
_NEARLY_ALL_UNITS = 0.8


def files_of(dataset: Dataset) -> Indices:
    """A number for each trial's file."""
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


def usual_order(dataset: Dataset, units: Indices) -> tuple[str, str, int, int] | None:
    """Two classes of which nearly every person or session finished one before it began the other.

    `units` numbers each trial's person or session. Returns the earlier class, the later, how
    many units kept that order and how many have both; None if there is no such pair.
    """
    members = [in_time_order(dataset, np.flatnonzero(units == unit)) for unit in np.unique(units)]
    if _is_sorted_by_class(dataset):
        return None
    found = []
    for first, second in permutations(range(len(dataset.classes)), 2):
        ahead = [
            np.mean(np.flatnonzero(labels == first)[:, None] < np.flatnonzero(labels == second))
            for labels in (dataset.labels[trials] for trials in members)
            if first in labels and second in labels
        ]
        agreeing = int(np.sum(np.array(ahead) >= _NEARLY_ALL_PAIRS))
        if agreeing >= max(2, _NEARLY_ALL_UNITS * len(ahead)):
            found.append((dataset.classes[first], dataset.classes[second], agreeing, len(ahead)))
    return max(found, key=lambda pair: pair[2], default=None)


def _is_sorted_by_class(dataset: Dataset) -> bool:
    """A folder per class lists its files so, whatever the order in which they were recorded."""
    one_run_each = np.count_nonzero(np.diff(dataset.labels)) < len(dataset.classes)
    return bool(one_run_each) and has_one_label_each(files_of(dataset), dataset.labels)
