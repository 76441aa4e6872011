"""Penalised discriminant analysis (Hastie, Buja and Tibshirani), tuned by inner folds.

A ridge regression on class indicators finds the directions, and a linear discriminant on its
outputs places the borders: without that step a class that lies between two others is masked.
Both have closed forms, so the permutation test can afford to repeat all of the tuning.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.optimize import minimize_scalar
from scipy.special import softmax

from edgeaffect.training.method.classifier import balancing_weights
from edgeaffect.training.method.folds import inner_folds
from edgeaffect.training.signals.arrays import Floats, Indices

INNER_FOLDS = 5
_PENALTIES = (1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001)  # shares of the total variance
_MIDDLE_PENALTY = (0.03,)
_UNTUNED_SHARPNESS = 0.3
_SHARPNESS_RANGE = (0.01, 1.5)
# Keeps the scores finite where the training rows separate perfectly.
_LEAST_SCATTER = 0.05


@dataclass(frozen=True, eq=False)
class Discriminant:
    """Calibrated log-probabilities, up to a constant: `rows @ weights + offsets`."""

    weights: Floats
    offsets: Floats
    penalty: float
    """The geometric mean of the penalties, weighted as their models are."""
    held_out_scores: Floats | None
    """For each training row, the scores of the inner fold that did not see it."""


class Tuner:
    """Fits discriminants to one set of labels, all judged on the same folds of whole groups."""

    def __init__(self, codes: Indices, groups: Indices, seed: int) -> None:
        self._codes = codes
        self._weights = balancing_weights(codes)
        self._n_groups = len(np.unique(groups))
        self._held_out = [test for _, test in inner_folds(codes, groups, INNER_FOLDS, seed)]

    def fit(self, rows: Floats, penalties: tuple[float, ...] = _PENALTIES) -> Discriminant:
        """The mean of a model for each penalty, weighted by its held-out likelihood.

        A whole group counts as one observation. A dozen people cannot tell close penalties
        apart, so these share the weight, and no winner is picked.
        """
        design = np.column_stack([rows, np.ones(len(rows))])
        classes = range(self._codes.max() + 1)
        # Each fold's and class's products are summed once, and every fit is made from those.
        folds = self._held_out or [np.arange(len(rows))]
        cells = [[design[fold[self._codes[fold] == code]] for code in classes] for fold in folds]
        products = np.array([[cell.T @ cell for cell in fold] for fold in cells])
        totals = products.sum(axis=0)
        if not self._held_out:
            solution = _UNTUNED_SHARPNESS * _solve(totals, _MIDDLE_PENALTY)[0]
            return Discriminant(solution[:-1], solution[-1], _MIDDLE_PENALTY[0], None)
        scores = np.empty((len(penalties), len(rows), len(classes)))
        for test, own in zip(self._held_out, products, strict=True):
            scores[:, test] = design[test] @ _solve(totals - own, penalties)
        sharpness, losses = np.transpose([self.calibrate(each) for each in scores])
        support = softmax(-self._n_groups * losses)
        solution = np.tensordot(support * sharpness, _solve(totals, penalties), 1)
        penalty = float(np.exp(support @ np.log(penalties)))
        blended = np.tensordot(support * sharpness, scores, 1)
        return Discriminant(solution[:-1], solution[-1], penalty, blended)

    def loss(self, rows: Floats) -> float:
        """How badly these features do on held-out groups; NaN if there are too few to say."""
        scores = self.fit(rows, _MIDDLE_PENALTY).held_out_scores
        return np.nan if scores is None else self.calibrate(scores)[1]

    def calibrate(self, scores: Floats) -> tuple[float, float]:
        """The factor on held-out scores that gives the lowest balanced log loss, and that loss.

        Labels are softened as Platt does, so that a few lucky groups cannot teach certainty.
        """
        leads = np.ascontiguousarray(scores.T) - scores[np.arange(len(scores)), self._codes]
        doubt = self._weights @ leads.mean(axis=0) / (self._n_groups + 2)
        leads = np.minimum(leads, 300)

        def loss(factor: float) -> float:
            return float(
                self._weights @ np.log(np.exp(factor * leads).sum(axis=0)) - factor * doubt
            )

        found = minimize_scalar(loss, bounds=_SHARPNESS_RANGE, options={"xatol": 0.01})
        return float(found.x), float(found.fun)


def _ridge_solution(covariance: Floats, ridge: float, targets: Floats) -> Floats:
    penalised = covariance.copy()
    penalised.reshape(-1)[:: len(penalised) + 1] += ridge
    # It is symmetric, and its transpose has the layout that LAPACK works on in place.
    solution: Floats = dposv(penalised.T, targets, lower=True, overwrite_a=True)[1]
    return solution


def _solve(products: Floats, penalties: tuple[float, ...]) -> Floats:
    """For each penalty, weights with the offsets as their last row. Classes count equally."""
    counts = products[:, -1, -1]
    means = products[:, -1, :-1] / counts[:, None]
    centre = means.mean(axis=0)
    means -= centre
    moments = (1 / (counts * len(counts))) @ products.reshape(len(counts), -1)
    covariance = moments.reshape(products.shape[1:])[:-1, :-1] - np.outer(centre, centre)
    ridges = max(np.trace(covariance), 1e-9) * np.array(penalties)
    directions = np.array([_ridge_solution(covariance, ridge, means.T) for ridge in ridges])
    places = means @ directions
    # By the ridge equations, covariance @ directions is means.T - ridge * directions.
    total = places.swapaxes(1, 2) - ridges[:, None, None] * (directions.swapaxes(1, 2) @ directions)
    scatter = (1 + _LEAST_SCATTER) * total - places.swapaxes(1, 2) @ places / len(counts)
    # The outputs sum to zero, so their scatter is singular.
    floor = 1e-9 * np.trace(scatter, axis1=1, axis2=2)[:, None, None] + 1e-30
    pulls = np.linalg.solve(scatter + floor * np.eye(len(counts)), places.swapaxes(1, 2))
    weights = directions @ pulls
    offsets = -centre @ weights - np.einsum("pkj,pjk->pk", places, pulls) / 2
    return np.concatenate([weights, offsets[:, None]], axis=1)
