"""Specht's probabilistic neural network: a Gaussian kernel on every training pattern."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from edgeaffect.training.method.classifier import GroupedClassifier, balancing_weights, thin
from edgeaffect.training.method.converters import GraphWriter
from edgeaffect.training.signals.arrays import Floats, Indices

_WIDTHS = (0.1, 0.15, 0.22, 0.33, 0.5, 0.75, 1.1)  # shares of the patterns' spread
_TUNING_ROWS = 500


class LeaveOneOut:
    """Scores the network on fixed labels, each row judged by the patterns of other groups only."""

    def __init__(self, codes: Indices, groups: Indices) -> None:
        self._codes = codes
        self._weights = balancing_weights(codes)
        self._members = np.eye(codes.max() + 1)[codes]
        others = groups[:, None] != groups
        if not others.any():
            others = ~np.eye(len(codes), dtype=bool)
        # Class sizes are counted without the held-out group, or its own class would lose.
        sizes = np.maximum(others @ self._members, 1)
        self._log_priors = np.where(others, -np.log(sizes[:, codes]), -np.inf)

    def scores(self, rows: Floats, width: float) -> tuple[float, float]:
        """Balanced accuracy, and the Brier loss, which moves smoothly where accuracy ties."""
        probabilities = _kernel_shares(rows, rows, width, self._log_priors) @ self._members
        right = probabilities.argmax(axis=1) == self._codes
        losses = ((probabilities - self._members) ** 2).sum(axis=1)
        return round(float(self._weights @ right), 9), float(self._weights @ losses)


class ProbabilisticNeuralNetwork(GroupedClassifier):
    """A classifier by Gaussian kernel densities, with equal priors. Scale the features first.

    Args:
        width: The kernel's standard deviation. None picks it by leaving out each group in turn.
        max_patterns: The most training rows to keep, which bounds the model's size.
    """

    def __init__(self, width: float | None = None, max_patterns: int = 2000) -> None:
        self.width = width
        self.max_patterns = max_patterns

    def _fit(self, rows: Floats, codes: Indices, groups: Indices) -> None:
        self.width_ = self.width or _choose_width(rows, codes, groups)
        kept = thin(codes, self.max_patterns)
        self.patterns_ = rows[kept]
        self.log_priors_ = np.log(balancing_weights(codes[kept]))
        self.members_ = np.eye(len(self.classes_))[codes[kept]]

    def _probabilities(self, rows: Floats) -> Floats:
        return _kernel_shares(rows, self.patterns_, self.width_, self.log_priors_) @ self.members_

    def write_graph(self, graph: GraphWriter, rows: str) -> str:
        """Write `predict_proba` as ONNX operators."""
        differences = graph.apply("Sub", graph.apply("Unsqueeze", rows, [1]), self.patterns_)
        distances = graph.apply("ReduceSumSquare", differences, axes=[2], keepdims=0)
        exponents = graph.apply("Mul", distances, [-0.5 / self.width_**2])
        shares = graph.apply("Softmax", graph.apply("Add", exponents, self.log_priors_), axis=1)
        return graph.apply("MatMul", shares, self.members_)


def _kernel_shares(rows: Floats, patterns: Floats, width: float, log_priors: Floats) -> Floats:
    """Each pattern's share of the density at each row. In logs, since far kernels underflow."""
    exponents = cdist(rows, patterns, "sqeuclidean") / (-2 * width**2)
    return np.asarray(softmax(exponents + log_priors, axis=1))


def _choose_width(rows: Floats, codes: Indices, groups: Indices) -> float:
    spread = float(np.sqrt(rows.var(axis=0).sum())) or 1.0
    kept = thin(codes, _TUNING_ROWS)
    held_out = LeaveOneOut(codes[kept], groups[kept])
    return spread * min(_WIDTHS, key=lambda share: held_out.scores(rows[kept], share * spread)[1])
