"""The scikit-learn side of a feature extractor that learns nothing from the data."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import validate_data

from edgeaffect.training.signals.arrays import Floats


class EpochTransformer(TransformerMixin, BaseEstimator):
    """Takes epochs by channels by time, or epochs by time for a single channel."""

    def fit(self, X: Any, y: Any = None) -> Self:
        validate_data(self, X, allow_nd=True)
        return self

    def _epochs(self, X: Any) -> Floats:
        epochs: Floats = validate_data(self, X, allow_nd=True, dtype=np.float64, reset=False)
        return epochs[:, np.newaxis] if epochs.ndim == 2 else epochs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.three_d_array = True
        return tags
