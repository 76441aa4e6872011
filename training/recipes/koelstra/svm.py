"""A linear SVM behind the best of several feature steps, with probabilities."""

import warnings
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import Pipeline
from sklearn.svm import LinearSVC
from sklearn.utils import check_random_state
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from edgeaffect.training.method.folds import inner_folds
from edgeaffect.training.signals.arrays import Floats, Indices

# Always positive, so that probabilities can flatten but never contradict the SVM.
_SHARPNESS_RANGE = (0.05, 50.0)


class UnitSpread(TransformerMixin, BaseEstimator):
    """Centre, then scale all columns alike to a mean squared row length of 1.

    The SVM's cost then means the same for four features as for thousands.
    """

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the rows' centre and overall spread."""
        x = validate_data(self, X, dtype=np.float64)
        self.centre_ = x.mean(axis=0)
        self.spread_ = float(np.sqrt(x.var(axis=0).sum())) or 1.0
        return self

    def transform(self, X: Any) -> Floats:
        """The rows, centred and divided by the spread."""
        check_is_fitted(self)
        x: Floats = validate_data(self, X, dtype=np.float64, reset=False)
        return np.asarray((x - self.centre_) / self.spread_)


class SvmSearch(ClassifierMixin, BaseEstimator):
    """A linear SVM behind the best of several transformers, with probabilities.

    Inner folds choose the transformer, and the scale that turns margins into probabilities. Where
    the groups make no folds, the first transformer is taken.

    Args:
        front_ends: The unfitted transformers, by name. By default the SVM takes the rows as they
            are.
        cost: The SVM's C, on rows scaled to a mean squared length of 1.
        folds: The most inner folds.
        random_state: The seed that deals them.

    Attributes:
        choice_: The name of the transformer that was kept.
        scores_: Each one's balanced accuracy in the inner folds.
    """

    def __init__(
        self,
        front_ends: Mapping[str, Any] | None = None,
        cost: float = 1.0,
        folds: int = 3,
        random_state: Any = None,
    ) -> None:
        self.front_ends = front_ends
        self.cost = cost
        self.folds = folds
        self.random_state = random_state

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Fit on rows `X` and labels `y`. Rows with equal `groups` stay together in inner folds."""
        x, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("An SVM needs two classes or more, and the labels have one class.")
        groups = np.arange(len(x)) if groups is None else np.unique(groups, return_inverse=True)[1]
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        front_ends = self.front_ends or {"all features": None}
        self.choice_, self.sharpness_ = next(iter(front_ends)), 1.0
        self.scores_: dict[str, float] = {}
        best = (-np.inf, -np.inf)
        folds = inner_folds(labels, groups, self.folds, seed)
        for name, front_end in front_ends.items() if folds else ():
            held_out = np.zeros((len(x), len(self.classes_)))
            for train, test in folds:
                fitted = fit_svm(front_end, x[train], labels[train], self.cost)
                held_out[test] = margins(fitted, x[test])
            self.scores_[name], sharpness, loss = _judge(held_out, labels)
            if (merit := (round(self.scores_[name], 9), -loss)) > best:
                best, self.choice_, self.sharpness_ = merit, name, sharpness
        self.pipeline_ = fit_svm(front_ends[self.choice_], x, labels, self.cost)
        return self

    def logits(self, X: Any) -> Floats:
        """Each row's scaled margin for each class. Their softmax is `predict_proba`."""
        check_is_fitted(self)
        x = validate_data(self, X, dtype=np.float64, reset=False)
        return self.sharpness_ * margins(self.pipeline_, x)

    def predict_proba(self, X: Any) -> Floats:
        """Each row's probability of each class, in the order of `classes_`."""
        return np.asarray(softmax(self.logits(X), axis=1))

    def predict(self, X: Any) -> Any:
        """Each row's most probable class."""
        winners = self.logits(X).argmax(axis=1)
        return self.classes_[winners]


def fit_svm(front_end: Any, x: Any, labels: Indices, cost: float) -> Pipeline:
    """Fit a copy of `front_end` (or none), a `UnitSpread` and a linear SVM, as a pipeline."""
    front = "passthrough" if front_end is None else clone(front_end)
    svm = LinearSVC(C=cost, class_weight="balanced", random_state=0)
    # A very high cost on noise converges slowly, and the last steps change no answer.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return Pipeline([("front", front), ("spread", UnitSpread()), ("svm", svm)]).fit(x, labels)


def margins(pipeline: Pipeline, x: Any) -> Floats:
    """The SVM's decision values, with a column for each class even when there are two."""
    scores: Floats = pipeline.decision_function(x)
    return np.column_stack([-scores, scores]) if scores.ndim == 1 else scores


def _judge(held_out: Floats, labels: Indices) -> tuple[float, float, float]:
    """Balanced accuracy, the best scale for the margins, and the log loss at that scale."""
    weights = compute_sample_weight("balanced", labels)
    count, classes = held_out.shape
    # Softened targets, after Platt, keep the scale finite when the folds make no mistake.
    targets = (np.eye(classes)[labels] * count + 1) / (count + classes)

    def loss(log_sharpness: float) -> float:
        logs = log_softmax(np.exp(log_sharpness) * held_out, axis=1)
        return -float(np.average((targets * logs).sum(axis=1), weights=weights))

    found = minimize_scalar(loss, bounds=np.log(_SHARPNESS_RANGE), options={"xatol": 0.01})
    accuracy = float(np.average(held_out.argmax(axis=1) == labels, weights=weights))
    return accuracy, float(np.exp(found.x)), float(found.fun)
