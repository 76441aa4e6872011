"""The scikit-learn face of a feature function that works on one channel at a time."""

from numpy.typing import ArrayLike

from edgeaffect.training.extraction.epoch_transformer import EpochTransformer
from edgeaffect.training.signals.arrays import Floats


class ChannelFeatures(EpochTransformer):
    """From epochs to each channel's features in turn."""

    def transform(self, X: ArrayLike) -> Floats:
        epochs = self._epochs(X)
        return self._measure(epochs.reshape(-1, epochs.shape[-1])).reshape(len(epochs), -1)

    def _measure(self, signals: Floats) -> Floats:
        """A row of features for each row of samples."""
        raise NotImplementedError
