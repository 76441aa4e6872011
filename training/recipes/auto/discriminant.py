"""Penalised discriminant analysis (Hastie, Buja and Tibshirani), tuned by inner folds.

A ridge regression on class indicators finds the directions, and a linear discriminant on its
outputs places the borders: without that step a class that lies between two others is masked.
Both have closed forms, so the permutation test can afford to repeat all of the tuning.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import sposv
from scipy.optimize import brentq, minimize_scalar
from scipy.special import softmax

from edgeaffect.training.method.classifier import balancing_weights
from edgeaffect.training.method.folds import inner_folds
from edgeaffect.training.signals.arrays import Floats, Indices

INNER_FOLDS = 5
_PENALTIES = (1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001)  # shares of the total variance
_MIDDLE_PENALTY = (0.03,)
_UNTUNED_SHARPNESS = 0.3
_SHARPNESS_RANGE = (0.01, 1.5)
_SHARPNESS_STEP = 0.01
# The best fits on four public sets with people held out lay around this, from 0.4 to 1.5.
_USUAL_LOG_ODDS = 1.0
_ONE_STANDARD_ERROR = 0.5  # as a fall in log-likelihood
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
    """Classes by rows in the `Tuner`'s order, each from the inner fold that did not see it."""


class Tuner:
    """Fits discriminants to one set of labels, all judged on the same folds of whole groups.

    `codes` numbers each row's class from 0, and `groups` its person, session or trial.
    """

    def __init__(self, codes: Indices, groups: Indices, seed: int) -> None:
        self._n_groups, self._n_classes = len(np.unique(groups)), codes.max() + 1
        self._fold_of = np.zeros_like(codes)
        for fold, (_, test) in enumerate(inner_folds(codes, groups, INNER_FOLDS, seed)):
            self._fold_of[test] = fold
        # Rows are sorted by fold and then by class, so that each such cell is one slice.
        cells = self._fold_of * self._n_classes + codes
        self._order = np.argsort(cells, kind="stable")
        sizes = np.bincount(cells, minlength=(self._fold_of.max() + 1) * self._n_classes)
        self._cell_ends = np.cumsum(sizes)[:-1]
        self._codes = codes[self._order]
        self._weights = balancing_weights(self._codes)
        self._summed: dict[int, tuple[Floats, list[NDArray[Any]], NDArray[Any]]] = {}

    def fit(self, rows: Floats, penalties: tuple[float, ...] = _PENALTIES) -> Discriminant:
        """The mean of a model for each penalty, weighted by its held-out likelihood.

        A whole group counts as one observation. A dozen people cannot tell close penalties
        apart, so these share the weight, and no winner is picked.
        """
        totals = self._sums(rows)[1].sum(axis=0)
        if not self._fold_of.any():
            solution = _UNTUNED_SHARPNESS * _solve(totals, _MIDDLE_PENALTY)[0]
            return Discriminant(*_uncentred(solution, rows), _MIDDLE_PENALTY[0], None)
        scores = self._held_out_scores(rows, penalties)
        sharpness, losses = np.transpose([_lowest(self._loss_curve(each)) for each in scores])
        support = softmax(-self._n_groups * losses)
        solution = np.tensordot(support * sharpness, _solve(totals, penalties), 1)
        penalty = float(np.exp(support @ np.log(penalties)))
        blended = np.tensordot(support * sharpness, scores, 1)
        return Discriminant(*_uncentred(solution, rows), penalty, blended)

    def loss(self, rows: Floats) -> float:
        """How badly these features do on held-out groups; NaN if there are too few to say."""
        if not self._fold_of.any():
            return np.nan
        return _lowest(self._loss_curve(self._held_out_scores(rows, _MIDDLE_PENALTY)[0]))[1]

    def steady_sharpness(self, held_out_scores: Floats, own_scores: Floats) -> float:
        """The factor on a model's scores that turns them into its log-probabilities.

        The factor that fits the held-out groups best hinges on one or two odd people. Without
        them it is far higher, so a model would be surest on the very wearers that it gets wrong.
        Hence the log-odds on the training rows (`own_scores`, rows by classes) keep a usual
        spread, and move from it only as far as the held-out groups insist.
        """
        loss = self._loss_curve(held_out_scores)
        best, least = _lowest(loss)
        spread = np.sqrt(2 * self._weights @ own_scores[self._order].var(axis=1, ddof=1))
        usual = float(np.clip(_USUAL_LOG_ODDS / max(spread, 1e-9), best / 2, best * 2))

        def excess(factor: float) -> float:
            return self._n_groups * (loss(factor) - least) - _ONE_STANDARD_ERROR

        return usual if excess(usual) <= 0 else float(brentq(excess, best, usual, xtol=0.005))

    def _sums(self, rows: Floats) -> tuple[list[Floats], Floats]:
        """Each fold's centred rows with a column of ones, and their products by fold and class."""
        if id(rows) not in self._summed:
            # Single precision halves the time. The least penalty is far above its rounding.
            design = np.ones((len(rows), rows.shape[1] + 1), np.float32)
            design[:, :-1] = rows - rows.mean(axis=0)
            design = design[self._order]
            cells = np.split(design, self._cell_ends)
            products = np.empty((len(cells), design.shape[1], design.shape[1]), np.float32)
            for cell, product in zip(cells, products, strict=True):
                np.matmul(cell.T, cell, out=product)
            folds = np.split(design, self._cell_ends[self._n_classes - 1 :: self._n_classes])
            by_fold = products.reshape(len(folds), self._n_classes, *products.shape[1:])
            self._summed[id(rows)] = rows, folds, by_fold  # Holding `rows` keeps its id taken.
        return self._summed[id(rows)][1:]

    def _held_out_scores(self, rows: Floats, penalties: tuple[float, ...]) -> Floats:
        """Penalties by classes by sorted rows, each from the fit that left the row's fold out."""
        folds, products = self._sums(rows)
        totals = products.sum(axis=0)
        scores = [
            np.hstack(list(_solve(totals - own, penalties)), dtype=np.float32).T @ design.T
            for design, own in zip(folds, products, strict=True)
        ]
        return np.hstack(scores).reshape(len(penalties), self._n_classes, -1)

    def _loss_curve(self, scores: Floats) -> Callable[[float], float]:
        """The balanced log loss of held-out scores, as a function of a factor on them.

        Labels are softened as Platt does, so that a few lucky groups cannot teach certainty.
        """
        top = scores.max(axis=0)
        own = scores[self._codes, np.arange(len(self._codes))]
        slope = self._weights @ (top - own - (scores.mean(axis=0) - own) / (self._n_groups + 2))
        lags = (scores - top).astype(np.float32, copy=False)
        return lambda factor: float(
            self._weights @ np.log(np.exp(float(factor) * lags).sum(axis=0)) + factor * slope
        )


def _uncentred(solution: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """The weights and offsets for `rows` as they are, from a solution for centred ones."""
    return solution[:-1], solution[-1] - rows.mean(axis=0) @ solution[:-1]


def _lowest(loss: Callable[[float], float]) -> tuple[float, float]:
    """The sharpness with the lowest loss, and that loss."""
    bluntest = _SHARPNESS_RANGE[0]
    # The loss is convex, and under permuted labels it mostly rises from the start.
    if (at_start := loss(bluntest)) <= loss(bluntest + _SHARPNESS_STEP):
        return bluntest, at_start
    found = minimize_scalar(loss, bounds=_SHARPNESS_RANGE, options={"xatol": _SHARPNESS_STEP})
    return float(found.x), float(found.fun)


def _ridge_solution(covariance: Floats, ridge: float, targets: Floats) -> Floats:
    penalised = covariance.copy()
    penalised.reshape(-1)[:: len(penalised) + 1] += ridge
    # It is symmetric, and its transpose has the layout that LAPACK works on in place.
    solution: Floats = sposv(penalised.T, targets, lower=True, overwrite_a=True)[1]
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
    directions = np.array([_ridge_solution(covariance, ridge, means.T) for ridge in ridges], float)
    # Rounding must not spoil the zero sum over the classes, which the floor below relies on.
    directions -= directions.mean(axis=2, keepdims=True)
    means = means - means.mean(axis=0, dtype=float)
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
