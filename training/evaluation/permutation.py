"""Which labels may be swapped, and the p-value that the swaps give."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from edgeaffect.training.datasets.dataset import Dataset, number_by_appearance
from edgeaffect.training.evaluation.order import blocks_of, files_of
from edgeaffect.training.method.folds import has_one_label_each
from edgeaffect.training.signals.arrays import Floats, Indices

SIGNIFICANCE = 0.05
REACHABLE_P_VALUE = 0.005
"""A design is good enough if a perfect model could reach this, well inside `SIGNIFICANCE`."""
_LEAST_TIES_TO_STOP = 10
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Exchange:
    """Under the null hypothesis, units of one stratum could have had each other's labels."""

    unit: Indices
    """For each trial. All trials of a unit share a label."""
    stratum: Indices
    """For each trial."""

    @classmethod
    def of(cls, dataset: Dataset, groups: Indices, fold_of: Indices) -> "Exchange":
        """Swap trials within a session, or whole sessions or people if each has one label.

        Neighbouring trials resemble each other, so held-out blocks of one class swap whole.
        Separate files may only be listed in blocks: they do so if that leaves enough swaps.
        Swaps stay inside a fold, since folds were dealt by their labels.
        """
        everyone, trials = np.zeros_like(groups), np.arange(len(groups))
        levels = [(dataset.people, everyone), (dataset.sessions, dataset.people)]
        for unit, parent in levels:
            if has_one_label_each(unit, dataset.labels) and has_one_label_each(unit, groups):
                return cls(unit, _crossed(parent, fold_of))
        strata, blocks = _crossed(dataset.sessions, fold_of), blocks_of(dataset)
        if blocks is not None and has_one_label_each(blocks, groups):
            by_block = cls(blocks, strata)
            order_is_known = has_one_label_each(blocks, files_of(dataset))
            if order_is_known or by_block.least_p_value(dataset.labels) <= REACHABLE_P_VALUE:
                return by_block
        return cls(trials, strata)

    def shuffled(self, labels: Indices, seed: int, number: int) -> Indices:
        """The labels under one permutation, which depends only on `seed` and `number`."""
        _, first, unit_of = np.unique(self.unit, return_index=True, return_inverse=True)
        strata = self.stratum[first]
        lots = np.random.default_rng([seed, number]).random(len(first))
        unit_labels = np.empty(len(first), np.intp)
        unit_labels[np.argsort(strata, kind="stable")] = labels[first][np.lexsort((lots, strata))]
        return unit_labels[unit_of]

    def least_p_value(self, labels: Indices) -> float:
        """About the p-value of a perfect classifier, with which any renaming of classes ties."""
        _, first = np.unique(self.unit, return_index=True)
        cells = Counter(zip(self.stratum[first], labels[first], strict=True))
        sizes = Counter(self.stratum[first])
        arrangements = sum(map(_log_factorial, sizes.values())) - sum(
            map(_log_factorial, cells.values())
        )
        return math.exp(min(0.0, _log_factorial(len(np.unique(labels))) - arrangements))


def _log_factorial(count: int) -> float:
    return math.lgamma(count + 1)


def _crossed(first: Indices, second: Indices) -> Indices:
    return number_by_appearance(list(zip(first.tolist(), second.tolist(), strict=True)))


def settled_after(observed: float, null: Floats, planned: int) -> int | None:
    """The number of permutations at which enough had matched `observed` to stop early.

    It is never reached by a result that could still turn out significant.
    """
    enough = max(_LEAST_TIES_TO_STOP, math.floor(SIGNIFICANCE * (planned + 1)) + 1)
    matched = np.flatnonzero(null >= observed - _ROUNDING)
    return int(matched[enough - 1]) + 1 if len(matched) >= enough else None


def p_value(observed: float, null: Floats, planned: int) -> float:
    """Besag and Clifford's sequential Monte Carlo p-value, which is exact despite stopping."""
    stop = settled_after(observed, null, planned)
    matched = int(np.sum(null[:stop] >= observed - _ROUNDING))
    return matched / stop if stop else (matched + 1) / (len(null) + 1)
