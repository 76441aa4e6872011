"""What our scikit-learn estimators share: input checks, class weights and thinning."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from edgeaffect.training.signals.arrays import Floats, Indices


def group_codes(groups: ArrayLike | None, n_rows: int) -> Indices:
    """Number the groups from 0. If `groups` is None, each row is a group of its own."""
    if groups is None:
        return np.arange(n_rows)
    return np.unique(np.asarray(groups), return_inverse=True)[1]


def thin(codes: Indices, limit: int) -> Indices:
    """The indices of about `limit` rows at most, evenly spaced within each class of `codes`."""
    if len(codes) <= limit:
        return np.arange(len(codes))
    classes = np.unique(codes)
    kept = []
    for code in classes:
        members = np.flatnonzero(codes == code)
        count = min(len(members), max(1, limit // len(classes)))
        kept.append(members[np.linspace(0, len(members) - 1, count).astype(int)])
    return np.sort(np.concatenate(kept))


def balancing_weights(codes: Indices) -> Floats:
    """Row weights that sum to 1, and give each class the same share."""
    counts = np.bincount(codes)
    return np.asarray(1 / (counts[codes] * np.count_nonzero(counts)))


class SupervisedSelector(SelectorMixin, BaseEstimator):
    """A base for feature selectors that learn from labels. It tells scikit-learn so."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class GroupedClassifier(ClassifierMixin, BaseEstimator):
    """A base for classifiers whose own tuning holds out whole groups, such as people or trials.

    Subclasses implement `_fit` and `_probabilities`, which get checked float64 rows.
    """

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Any:
        """Fit on rows `X` and labels `y`. Rows with equal `groups` stay together in inner folds."""
        rows, codes = self._learn_classes(X, y)
        self._fit(rows, codes, group_codes(groups, len(rows)))
        return self

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Each row's probability of each class, in the order of `classes_`."""
        check_is_fitted(self)
        return self._probabilities(validate_data(self, X, dtype=np.float64, reset=False))

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Each row's most probable class."""
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def _learn_classes(self, X: ArrayLike, y: ArrayLike) -> tuple[Floats, Indices]:
        """The checked rows, and each one's index into `classes_`."""
        rows, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("Fitting needs two classes or more, but y holds one class.")
        return rows, codes

    def _fit(self, rows: Floats, codes: Indices, groups: Indices) -> None:
        raise NotImplementedError

    def _probabilities(self, rows: Floats) -> Floats:
        raise NotImplementedError
