"""A linear SVM for each pair of classes and each channel, and the poll among them."""

from copy import copy
from dataclasses import dataclass
from itertools import combinations, compress

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.svm import LinearSVC

from edgeaffect.training.method.classifier import GroupedClassifier, balancing_weights
from edgeaffect.training.method.converters import GraphWriter
from edgeaffect.training.method.folds import inner_folds
from edgeaffect.training.recipes.wavelet_svm.selection import PcaLoadingSelector
from edgeaffect.training.signals.arrays import Floats, Indices

# A row on the margin gives 98 % of a vote. Split votes settle ties, and keep the graph continuous.
_BALLOT_SLOPE = 4.0
_VALIDATION_FOLDS = 3


@dataclass(frozen=True, eq=False)
class Hyperplane:
    """One channel's SVM, on its columns as they come: scaling is folded into the weights."""

    columns: Indices
    """The selected features, most important first."""
    weights: Floats
    offset: float

    def margins(self, rows: Floats) -> Floats:
        """Each row's signed margin: positive for the pair's second class."""
        return rows[:, self.columns] @ self.weights + self.offset


def fit_hyperplane(
    rows: Floats, second: NDArray[np.bool_], n_features: int = 4, cost: float = 1.0
) -> Hyperplane:
    """Selects by PCA, then separates the rows marked `second` (positive) from the others."""
    columns = PcaLoadingSelector(n_features).fit(rows).ranking_[:n_features]
    centre, spread = rows[:, columns].mean(axis=0), rows[:, columns].std(axis=0)
    spread[spread == 0] = 1
    svm = LinearSVC(C=cost, class_weight="balanced", dual=False)
    svm.fit((rows[:, columns] - centre) / spread, second)
    weights = svm.coef_[0] / spread
    return Hyperplane(columns, weights, float(svm.intercept_[0] - weights @ centre))


def pair_accuracy(margins: Floats, second: NDArray[np.bool_]) -> float:
    """Balanced accuracy of one SVM's decisions."""
    return float(balancing_weights(second.astype(np.intp)) @ ((margins > 0) == second))


class PairwisePoll(GroupedClassifier):
    """A linear SVM for each pair of classes and each channel, and a vote among them.

    Columns come channel by channel, with the same features for each. Each pair of classes has one
    vote, shared by the channels that tell it apart. The probabilities are shares of the votes.

    Args:
        n_channels: How many channels the columns divide among.
        n_features: How many features PCA selects for each SVM.
        C: The SVMs' cost.
        min_accuracy: What a channel must exceed on held-out groups to vote on a pair. If none does,
            the best one votes alone.

    Attributes:
        pairs_: The pairs of class indices.
        hyperplanes_: Pairs by channels: each SVM.
        accuracies_: Pairs by channels; NaN where there was nothing to choose or to hold out.
        voters_: Pairs by channels: whether the channel votes.
    """

    def __init__(
        self, n_channels: int = 1, n_features: int = 4, C: float = 1.0, min_accuracy: float = 0.8
    ) -> None:
        self.n_channels = n_channels
        self.n_features = n_features
        self.C = C
        self.min_accuracy = min_accuracy

    def _fit(self, rows: Floats, codes: Indices, groups: Indices) -> None:
        if rows.shape[1] % self.n_channels:
            raise ValueError(f"{rows.shape[1]} columns do not divide among {self.n_channels}.")
        self.pairs_ = list(combinations(range(len(self.classes_)), 2))
        self.hyperplanes_ = []
        self.accuracies_ = np.full((len(self.pairs_), self.n_channels), np.nan)
        for at, pair in enumerate(self.pairs_):
            inside = np.isin(codes, pair)
            channels = np.hsplit(rows[inside], self.n_channels)
            second = codes[inside] == pair[1]
            self.hyperplanes_.append([self._separate(each, second) for each in channels])
            if self.n_channels > 1:
                folds = inner_folds(codes[inside], groups[inside], _VALIDATION_FOLDS, seed=0)
                self.accuracies_[at] = [self._validate(each, second, folds) for each in channels]
        known = np.nan_to_num(self.accuracies_)
        self.voters_ = (known > self.min_accuracy) | (known == known.max(axis=1, keepdims=True))
        self._gather_voters(rows.mean(axis=0))

    def _separate(self, rows: Floats, second: NDArray[np.bool_]) -> Hyperplane:
        return fit_hyperplane(rows, second, self.n_features, self.C)

    def _validate(
        self, rows: Floats, second: NDArray[np.bool_], folds: list[tuple[Indices, Indices]]
    ) -> float:
        if not folds:
            return np.nan
        margins = np.zeros(len(rows))
        for train, test in folds:
            margins[test] = self._separate(rows[train], second[train]).margins(rows[test])
        return pair_accuracy(margins, second)

    def _gather_voters(self, centre: Floats) -> None:
        """Writes the whole poll as two matrices: rows to margins, and ballots to vote shares."""
        voters = np.argwhere(self.voters_)
        per_channel = len(centre) // self.n_channels
        weights = np.zeros((len(centre), len(voters)))
        offsets = np.zeros(len(voters))
        self.tally_ = np.zeros((len(voters), len(self.classes_)))
        self.base_votes_ = np.zeros(len(self.classes_))
        for at, (pair, channel) in enumerate(voters):
            plane = self.hyperplanes_[pair][channel]
            weights[channel * per_channel + plane.columns, at] = plane.weights
            offsets[at] = plane.offset
            share = 1 / (self.voters_[pair].sum() * len(self.pairs_))
            first, second = self.pairs_[pair]
            self.tally_[at, [first, second]] = -share, share
            self.base_votes_[first] += share
        self.centre_ = centre  # centring first keeps float32 from cancelling large terms
        self.weights_ = _BALLOT_SLOPE * weights
        self.offsets_ = _BALLOT_SLOPE * (offsets + centre @ weights)

    def _probabilities(self, rows: Floats) -> Floats:
        ballots = expit((rows - self.centre_) @ self.weights_ + self.offsets_)
        return np.asarray(np.maximum(ballots @ self.tally_ + self.base_votes_, 0))

    def write_graph(self, graph: GraphWriter, rows: str) -> str:
        """Write `predict_proba` as ONNX operators."""
        margins = graph.affine(graph.apply("Sub", rows, self.centre_), self.weights_, self.offsets_)
        shares = graph.affine(graph.apply("Sigmoid", margins), self.tally_, self.base_votes_)
        return graph.apply("Max", shares, [0.0])


def voters_only(poll: PairwisePoll) -> PairwisePoll:
    """A copy of a fitted poll that gives the same answers from its voting channels' columns."""
    votes = poll.voters_.any(axis=0)
    columns = np.repeat(votes, len(poll.centre_) // poll.n_channels)
    smaller = copy(poll)
    smaller.n_channels, smaller.n_features_in_ = int(votes.sum()), int(columns.sum())
    smaller.hyperplanes_ = [list(compress(planes, votes)) for planes in poll.hyperplanes_]
    smaller.accuracies_, smaller.voters_ = poll.accuracies_[:, votes], poll.voters_[:, votes]
    smaller.centre_, smaller.weights_ = poll.centre_[columns], poll.weights_[columns]
    return smaller
