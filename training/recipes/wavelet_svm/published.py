"""The paper's own protocol, on one person: windows of the same trials train and are scored."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from edgeaffect.training.recipes.wavelet_svm.poll import Hyperplane, fit_hyperplane, pair_accuracy
from edgeaffect.training.recipes.wavelet_svm.statistics import STATISTICS
from edgeaffect.training.signals.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class PairResult:
    """The SVMs of one pair of classes, and their accuracies, with an entry for each channel."""

    first: int
    second: int
    planes: list[Hyperplane]
    accuracies: Floats


def training_quarter(labels: Indices, random: np.random.Generator) -> NDArray[np.bool_]:
    """Mark a random quarter of each class's windows. The paper trains on 16 of 64."""
    training = np.zeros(len(labels), bool)
    for label in np.unique(labels):
        members = random.permutation(np.flatnonzero(labels == label))
        training[members[: -(-len(members) // 4)]] = True
    return training


def by_channel(x: NDArray[np.float32]) -> Floats:
    """Rows as channels by windows by statistics."""
    return x.astype(np.float64).reshape(len(x), -1, len(STATISTICS)).swapaxes(0, 1)


def pair_results(
    channels: Floats, labels: Indices, training: NDArray[np.bool_], n_features: int, cost: float
) -> Iterator[PairResult]:
    """Fit each pair's SVMs on the `training` windows, and score them on the others."""
    for first, second in combinations(np.unique(labels).tolist(), 2):
        inside, is_second = np.isin(labels, (first, second)), labels == second
        fitted, scored = inside & training, inside & ~training
        planes = [fit_hyperplane(x[fitted], is_second[fitted], n_features, cost) for x in channels]
        accuracies = [
            pair_accuracy(plane.margins(x[scored]), is_second[scored])
            for plane, x in zip(planes, channels, strict=True)
        ]
        yield PairResult(first, second, planes, np.array(accuracies))
