"""The genetic search for one wavelet level per electrode."""

from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from edgeaffect.training.method.classifier import SupervisedSelector, group_codes, thin
from edgeaffect.training.method.converters import GraphWriter
from edgeaffect.training.recipes.clwf_pnn.network import LeaveOneOut
from edgeaffect.training.signals.arrays import Indices

Chromosome = tuple[int, ...]
"""For each electrode, the index of its level, or `UNUSED`."""
Fitness = Callable[[Chromosome], tuple[float, float]]

UNUSED = -1
# The paper's Table 2.
POPULATION = 10
ELITE = 2
MUTATION = 0.01
CROSSOVER = 0.8
SEARCH_WIDTH = 0.33  # of the patterns' spread; the final network tunes its own
_SEARCH_ROWS = 240
_EXHAUSTIVE_ROWS = 600
_EXHAUSTIVE_LIMIT = 100


class CrossLevelSelector(SupervisedSelector):
    """Keeps one wavelet level per electrode, by a genetic search for the network's best accuracy.

    Columns must be scaled, and come electrode by electrode with the same levels for each. A search
    of 100 combinations or fewer tries them all.

    Args:
        n_electrodes: How many electrodes the columns divide among.
        max_electrodes: If given, the search also picks this many electrodes.
        generations: The length of the search.
        random_state: The search's seed.

    Attributes:
        levels_: Each electrode's level index, or -1 if it is unused.
        accuracy_: The winner's leave-one-out score. The search inflates it, so it is no estimate.
    """

    def __init__(
        self,
        n_electrodes: int = 1,
        max_electrodes: int | None = None,
        generations: int = 100,
        random_state: int | None = 0,
    ) -> None:
        self.n_electrodes = n_electrodes
        self.max_electrodes = max_electrodes
        self.generations = generations
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Any:
        """Search on rows `X` and labels `y`. Rows of equal `groups` are left out together."""
        rows, labels = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(labels)
        n_levels, spare = divmod(rows.shape[1], self.n_electrodes)
        if spare:
            raise ValueError(f"{rows.shape[1]} columns do not divide among {self.n_electrodes}.")
        codes = np.unique(labels, return_inverse=True)[1]
        limit = min(self.max_electrodes or self.n_electrodes, self.n_electrodes)
        exhaustive = limit == self.n_electrodes and n_levels**limit <= _EXHAUSTIVE_LIMIT
        kept = thin(codes, _EXHAUSTIVE_ROWS if exhaustive else _SEARCH_ROWS)
        held_out = LeaveOneOut(codes[kept], group_codes(groups, len(rows))[kept])
        rows = rows[kept]

        @cache
        def fitness(chromosome: Chromosome) -> tuple[float, float]:
            columns = _columns(chromosome, n_levels)
            accuracy, loss = held_out.scores(rows[:, columns], SEARCH_WIDTH * len(columns) ** 0.5)
            return 1 - accuracy, loss

        if exhaustive:
            best = min(product(range(n_levels), repeat=limit), key=fitness)
        else:
            search = _Search(self.n_electrodes, n_levels, limit, self.random_state)
            best = search.run(fitness, self.generations)
        self.levels_ = np.array(best)
        self.accuracy_ = 1 - fitness(best)[0]
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        columns = _columns(tuple(self.levels_), self.n_features_in_ // self.n_electrodes)
        return np.isin(np.arange(self.n_features_in_), columns)

    def write_graph(self, graph: GraphWriter, rows: str) -> str:
        """Write `transform` as ONNX operators."""
        return graph.apply("Gather", rows, self.get_support(indices=True), axis=1)


def _columns(chromosome: Chromosome, n_levels: int) -> list[int]:
    return [at * n_levels + level for at, level in enumerate(chromosome) if level != UNUSED]


class _Search:
    def __init__(self, n_electrodes: int, n_levels: int, limit: int, seed: int | None) -> None:
        self._n_electrodes = n_electrodes
        self._n_levels = n_levels
        self._limit = limit
        self._random = np.random.default_rng(seed)

    def run(self, fitness: Fitness, generations: int) -> Chromosome:
        # Mutation is rare, so the first generation holds every level of every electrode.
        levels = np.tile(np.arange(POPULATION) % self._n_levels, (self._n_electrodes, 1))
        population = [self._within_limit(g) for g in self._random.permuted(levels, axis=1).T]
        for _ in range(generations):
            population.sort(key=fitness)
            children = [self._child(population) for _ in range(POPULATION - ELITE)]
            population[ELITE:] = children
        return min(population, key=fitness)

    def _child(self, ranked: list[Chromosome]) -> Chromosome:
        # Each parent wins a tournament of two: the lower rank is the fitter.
        mother, father = self._random.integers(POPULATION, size=(2, 2)).min(axis=1)
        genes = np.array(ranked[mother])
        if self._random.random() < CROSSOVER:
            genes = np.where(self._random.random(len(genes)) < 0.5, genes, ranked[father])
        mutated = self._random.random(len(genes)) < MUTATION
        genes[mutated] = self._random.integers(self._n_levels, size=mutated.sum())
        return self._within_limit(genes)

    def _within_limit(self, genes: Indices) -> Chromosome:
        """Switches electrodes on or off at random until exactly `limit` are in use."""
        used = genes != UNUSED
        excess = int(used.sum()) - self._limit
        if excess > 0:
            genes[self._random.permutation(np.flatnonzero(used))[:excess]] = UNUSED
        elif excess < 0:
            added = self._random.permutation(np.flatnonzero(~used))[:-excess]
            genes[added] = self._random.integers(self._n_levels, size=-excess)
        return tuple(genes.tolist())
