"""Recursive elimination of the features that a random forest finds least important."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from edgeaffect.training.method.classifier import SupervisedSelector
from edgeaffect.training.recipes.erd_forest.forest import grow_trees


class ForestElimination(SupervisedSelector):
    """Selects features by dropping, round after round, those of least Gini importance in a forest.

    Args:
        keep: How many features are left at the end.
        drop: How many go in each round.
        trees: The forest's size.
        regrow_all: Grow the whole forest again each round, as the paper does. By default only the
            trees that split on a dropped feature are.
        random_state: A seed or a NumPy RandomState.

    Attributes:
        order_: All features, from the most important survivor to the first one dropped.
        importances_: Each feature's importance in the last forest.
    """

    def __init__(
        self,
        keep: int = 36,
        drop: int = 20,
        trees: int = 500,
        regrow_all: bool = False,
        random_state: Any = None,
    ) -> None:
        self.keep = keep
        self.drop = drop
        self.trees = trees
        self.regrow_all = regrow_all
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Eliminate on rows `X` and labels `y`. Raises `ValueError` for a count under 1."""
        x, y = validate_data(self, X, y, dtype=np.float32)
        check_classification_targets(y)
        if min(self.keep, self.drop, self.trees) < 1:
            raise ValueError("keep, drop and trees must be 1 or more.")
        labels = np.unique(y, return_inverse=True)[1]
        random = check_random_state(self.random_state)
        # Features that no tree uses tie at zero: shuffling keeps their place from deciding.
        order = random.permutation(x.shape[1])
        left = len(order)
        gains = np.zeros((self.trees, left))
        stale = np.arange(self.trees)
        while True:
            alive = order[:left]
            gains[stale] = 0
            grown = grow_trees(x[:, alive], labels, len(stale), random)
            for number, tree in zip(stale, grown, strict=True):
                gains[number, alive] = tree.compute_feature_importances(normalize=False)
            self.importances_ = gains.mean(axis=0)
            order[:left] = alive[np.argsort(-self.importances_[alive], kind="stable")]
            if left <= self.keep:
                break
            dropped = order[max(self.keep, left - self.drop) : left]
            left -= len(dropped)
            stale = np.flatnonzero(gains[:, dropped].any(axis=1) | self.regrow_all)
        self.order_ = order
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return np.isin(np.arange(len(self.order_)), self.order_[: self.keep])
