"""A fitted search, folded into the few matrices that its ONNX graph holds."""

from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from edgeaffect.training.method.converters import GraphWriter, register_converters
from edgeaffect.training.recipes.koelstra.svm import SvmSearch, margins
from edgeaffect.training.signals.arrays import Floats

SMALLEST_POWER = 1e-30

_PROBES_AT_ONCE = 256


class FoldedSvm(ClassifierMixin, BaseEstimator):
    """A fitted SVM and its front end, reduced to matrices.

    The probabilities are softmax((z - centre) @ weights + bias). z is the row itself, or log(row @
    to_powers) for spatial patterns.
    """

    def __init__(
        self, classes: Any, centre: Floats, weights: Floats, bias: Floats, to_powers: Any = None
    ) -> None:
        self.classes = classes
        self.centre = centre
        self.weights = weights
        self.bias = bias
        self.to_powers = to_powers

    @property
    def classes_(self) -> Any:
        """The classes, under scikit-learn's name for them."""
        return self.classes

    def predict_proba(self, X: Any) -> Floats:
        """Each row's probability of each class."""
        z = np.asarray(X, dtype=np.float64)
        if self.to_powers is not None:
            z = np.log(np.maximum(z @ self.to_powers, SMALLEST_POWER))
        return np.asarray(softmax((z - self.centre) @ self.weights + self.bias, axis=1))

    def write_graph(self, graph: GraphWriter, rows: str) -> str:
        """Write `predict_proba` as ONNX operators."""
        if self.to_powers is not None:
            powers = graph.apply("MatMul", rows, self.to_powers)
            rows = graph.apply("Log", graph.apply("Max", powers, [SMALLEST_POWER]))
        logits = graph.affine(graph.apply("Sub", rows, self.centre), self.weights, self.bias)
        return graph.apply("Softmax", logits, axis=1)


def fold_linear(search: SvmSearch, x: Any) -> tuple[FoldedSvm, list[int]]:
    """Fold a search with a linear front end. Returns it, and the columns of `x` that it reads."""
    centre, weights, bias = _probe(search.pipeline_, search.sharpness_, x)
    pull = np.abs(weights).max(axis=1) * x.std(axis=0, dtype=np.float64)
    columns = np.flatnonzero(pull >= 1e-9 * pull.max()).tolist()
    register_converters(FoldedSvm)
    return FoldedSvm(search.classes_, centre[columns], weights[columns], bias), columns


def fold_powers(search: SvmSearch, x: Any) -> FoldedSvm:
    """Fold a search whose front end is `SpatialPatterns`. `x` holds its training rows."""
    patterns, rest = search.pipeline_["front"], search.pipeline_[1:]
    centre, weights, bias = _probe(rest, search.sharpness_, patterns.transform(x))
    register_converters(FoldedSvm)
    return FoldedSvm(search.classes_, centre, weights, bias, patterns.to_powers_)


def _probe(pipeline: Any, sharpness: float, x: Any) -> tuple[Floats, Floats, Floats]:
    """Find a linear pipeline's centre, weights and bias, by one step along each input."""
    # The graph subtracts this very float32 centre, so a large offset costs no precision.
    centre = x.mean(axis=0, dtype=np.float64).astype(np.float32).astype(np.float64)
    steps = x.std(axis=0, dtype=np.float64)
    steps[steps == 0] = 1.0
    bias = sharpness * margins(pipeline, centre[np.newaxis])[0]
    weights = []
    for first in range(0, len(centre), _PROBES_AT_ONCE):
        own = steps[first : first + _PROBES_AT_ONCE, np.newaxis]
        answers = margins(pipeline, centre + own * np.eye(len(own), len(centre), first))
        weights.append((sharpness * answers - bias) / own)
    return centre, np.vstack(weights), bias
