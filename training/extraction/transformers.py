"""Bases for scikit-learn transformers that turn epochs into features and learn nothing."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import validate_data

from edgeaffect.training.signals.arrays import Floats


class EpochTransformer(TransformerMixin, BaseEstimator):
    """A transformer of epochs by channels by time, or of epochs by time for one channel."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the epochs' shape. Nothing is learned, so `transform` works without this."""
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


class ChannelFeatures(EpochTransformer):
    """A transformer that measures each channel alone. Subclasses implement `_measure`."""

    def transform(self, X: ArrayLike) -> Floats:
        """A row for each epoch: the first channel's features, then the second's, and so on."""
        epochs = self._epochs(X)
        return self._measure(epochs.reshape(-1, epochs.shape[-1])).reshape(len(epochs), -1)

    def _measure(self, signals: Floats) -> Floats:
        """A row of features for each row of samples."""
        raise NotImplementedError
