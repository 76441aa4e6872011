"""Puts features of very different kinds on one scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from edgeaffect.training.method.converters import GraphWriter
from edgeaffect.training.signals.arrays import Floats

_TINY = 1e-12


class LogScaler(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Takes log(x + shift), standardises, and clips at `limit` standard deviations.

    `shifts` has an entry for each column; None leaves a column linear. Clipping keeps one wild
    feature, or a wearer unlike any in training, from deciding the answer alone.
    """

    def __init__(self, shifts: Sequence[float | None] | None = None, limit: float = 3.0) -> None:
        self.shifts = shifts
        self.limit = limit

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Any:
        """Learn each column's mean and spread. Raises `ValueError` if `shifts` does not fit."""
        rows = validate_data(self, X, dtype=np.float64)
        shifts = [None] * rows.shape[1] if self.shifts is None else self.shifts
        if len(shifts) != rows.shape[1]:
            raise ValueError(f"There are {len(shifts)} shifts for {rows.shape[1]} columns.")
        self.logged_ = np.array([shift is not None for shift in shifts])
        self.shifts_ = np.array([shift or 0.0 for shift in shifts])
        values = self._logarithms(rows)
        self.centre_, spread = values.mean(axis=0), values.std(axis=0)
        # A column that varies only in float32's last digits says nothing.
        varies = spread > 1e-5 * np.abs(self.centre_) + _TINY
        self.gain_ = np.divide(1, spread, out=np.zeros_like(spread), where=varies)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """The rows in standard deviations from the mean, clipped at `limit`."""
        check_is_fitted(self)
        values = self._logarithms(validate_data(self, X, dtype=np.float64, reset=False))
        return np.asarray(np.clip((values - self.centre_) * self.gain_, -self.limit, self.limit))

    def _logarithms(self, rows: Floats) -> Floats:
        return np.where(self.logged_, np.log(np.maximum(rows + self.shifts_, _TINY)), rows)

    def write_graph(self, graph: GraphWriter, rows: str) -> str:
        """Write `transform` as ONNX operators."""
        positive = graph.apply("Max", graph.apply("Add", rows, self.shifts_), [_TINY])
        logged = graph.apply("Mul", graph.apply("Log", positive), 1.0 * self.logged_)
        values = graph.apply("Add", logged, graph.apply("Mul", rows, 1.0 * ~self.logged_))
        scaled = graph.apply("Mul", graph.apply("Sub", values, self.centre_), self.gain_)
        limit = float(self.limit)
        return graph.apply("Min", graph.apply("Max", scaled, [-limit]), [limit])
