"""Selection of original features by their loadings on the principal components."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from edgeaffect.training.method.converters import GraphWriter


class PcaLoadingSelector(SelectorMixin, BaseEstimator):
    """Keeps the `n_features` columns that weigh most in the leading principal components.

    The components are those of the standardised columns that explain `variance` of the whole.
    A column's score is the sum of its absolute loadings, each times its component's share.
    After `fit`, `ranking_` lists the columns from the highest score down.
    """

    def __init__(self, n_features: int = 4, variance: float = 0.95) -> None:
        self.n_features = n_features
        self.variance = variance

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Any:
        """Rank the columns of `X`. Labels are not used."""
        rows = validate_data(self, X, dtype=np.float64)
        spread = rows.std(axis=0)
        scaled = (rows - rows.mean(axis=0)) / np.where(spread > 0, spread, 1)
        variances, components = np.linalg.eigh(scaled.T @ scaled)
        shares = variances[::-1] / (variances.sum() or 1)
        leading = np.cumsum(shares) - shares < self.variance
        self.scores_ = np.abs(components[:, ::-1][:, leading]) @ shares[leading]
        self.ranking_ = np.argsort(-self.scores_, kind="stable")
        return self

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return np.isin(np.arange(self.n_features_in_), self.ranking_[: self.n_features])

    def write_graph(self, graph: GraphWriter, rows: str) -> str:
        """Write `transform` as ONNX operators."""
        return graph.apply("Gather", rows, self.get_support(indices=True), axis=1)
