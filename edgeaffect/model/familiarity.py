"""A model's description of the signal that it learned from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgeaffect.model.builtin._evaluator import FamiliarityCheck

LINEAR = -1.0
"""The shift of a feature whose logarithm is not taken."""
MAX_AXES = 32
"""`EA_FAMILIARITY_MAX_AXES` in the C core."""


@dataclass(frozen=True)
class Familiarity:
    """The region of feature space that a model's training data occupied.

    A row of features is familiar if its Mahalanobis distance from the region's centre is at most
    `limit`. Training makes one, and `csrc/model/ea_model_familiarity.c` does the arithmetic.
    """

    features: tuple[str, ...]
    """The features described. The classifier need not read them."""
    scales: tuple[tuple[float, ...], ...] = field(repr=False)
    """A shift, centre and gain for each feature. A value x is scaled to (log(x + shift) - centre)
    * gain, or to (x - centre) * gain if the shift is `LINEAR`."""
    axes: tuple[tuple[float, ...], ...] = field(repr=False)
    """Directions in which the scaled features vary together, with a weight for each feature.
    The square of a row's weighted sum along each is taken off its squared distance."""
    limit: float
    """The greatest distance of a familiar row."""

    def distances(self, rows: ArrayLike) -> NDArray[np.float32]:
        """The distance of each row of `features`."""
        return self.check_for(self.features).distances(np.asarray(rows, np.float32))

    def accepts(self, rows: ArrayLike) -> NDArray[np.bool_]:
        """Whether each row of `features` is familiar."""
        return self.distances(rows) <= np.float32(self.limit)

    def check_for(self, names: tuple[str, ...]) -> FamiliarityCheck:
        """The C check, for rows whose columns are `names`. These must include `features`."""
        columns = [names.index(name) for name in self.features]
        return FamiliarityCheck(columns, self.scales, self.axes, self.limit)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Familiarity":
        """Read one from a model file. Raises KeyError, TypeError or ValueError if it is damaged."""
        features, limit = tuple(stored["features"]), float(stored["limit"])
        scales, axes = (
            tuple(tuple(map(float, row)) for row in stored[name]) for name in ("scales", "axes")
        )
        numbers = [limit, *(number for row in scales + axes for number in row)]
        if not (
            all(isinstance(name, str) for name in features)
            and 0 < len(features) == len(set(features)) == len(scales)
            and all(len(scale) == 3 for scale in scales)
            and all(len(axis) == len(features) for axis in axes)
            and len(axes) <= MAX_AXES
            and max(map(abs, numbers)) <= float(np.finfo(np.float32).max)
            and limit > 0
        ):
            raise ValueError("its description of the training data is malformed")
        return cls(features, scales, axes, limit)
