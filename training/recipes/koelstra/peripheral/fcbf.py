"""The fast correlation-based filter of Yu and Liu."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from edgeaffect.training.method.classifier import SupervisedSelector
from edgeaffect.training.signals.arrays import Floats, Indices


class FastCorrelationFilter(SupervisedSelector):
    """Keep the features that tell more about the class than a better feature tells about them.

    Each feature is cut into `bins` equally filled bins. `relevance_` is its symmetrical
    uncertainty with the class, from 0 to 1, and must exceed `threshold`. The most relevant
    feature is always kept.
    """

    def __init__(self, threshold: float = 0.0, bins: int = 4) -> None:
        self.threshold = threshold
        self.bins = bins

    def fit(self, X: Any, y: Any) -> Self:
        """Choose features on rows `X` and labels `y`. Raises `ValueError` for under two bins."""
        x, y = validate_data(self, X, y)
        check_classification_targets(y)
        if self.bins < 2:
            raise ValueError("bins must be 2 or more.")
        # Tied values share their mean rank, and so their bin.
        binned = ((stats.rankdata(x, axis=0) - 0.5) * self.bins / len(x)).astype(np.intp)
        self.relevance_ = _symmetrical_uncertainty(np.unique(y, return_inverse=True)[1], binned)
        waiting = np.argsort(-self.relevance_, kind="stable")
        self.support_ = np.zeros(x.shape[1], bool)
        while len(waiting):
            best, rest = waiting[0], waiting[1:]
            self.support_[best] = True
            rest = rest[self.relevance_[rest] > self.threshold]
            shared = _symmetrical_uncertainty(binned[:, best], binned[:, rest])
            waiting = rest[shared < self.relevance_[rest] - 1e-12]
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_


def _symmetrical_uncertainty(one: Indices, columns: Indices) -> Floats:
    """Twice the mutual information of `one` and each column, over the sum of their entropies."""
    joint = np.zeros((columns.shape[1], one.max() + 1, columns.max(initial=0) + 1))
    np.add.at(joint, (np.arange(columns.shape[1]), one[:, np.newaxis], columns), 1)
    joint /= len(one)
    apart = sum(special.entr(joint.sum(axis=axis)).sum(axis=1) for axis in (1, 2))
    together = special.entr(joint).sum(axis=(1, 2))
    return np.asarray(2 * (apart - together) / np.maximum(apart, 1e-12))
