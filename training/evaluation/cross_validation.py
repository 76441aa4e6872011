"""Fitting each fold afresh, for the true labels and for permuted ones."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import ThreadpoolController

from edgeaffect.training.evaluation.design import Design, Fold
from edgeaffect.training.evaluation.scores import Answers
from edgeaffect.training.evaluation.workers import Result, Workers
from edgeaffect.training.method.familiarity import familiar_rows
from edgeaffect.training.method.recipe import Estimator, Rows
from edgeaffect.training.signals.arrays import Floats, Indices

Fit = Callable[[Rows, Indices, Indices, int], Estimator]
"""`Recipe.fit`."""
ShareDone = Callable[[float], None]
"""Called with the share of the work that is done, from 0 to 1."""


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def repeatable_fitting() -> Iterator[None]:
    """Fit on one thread, since the order of a threaded sum differs between machines."""
    with _thread_pools().limit(limits=1), warnings.catch_warnings():
        # Permuted labels leave nothing to converge on; the held-out score judges the rest.
        warnings.simplefilter("ignore", ConvergenceWarning)
        yield


def _familiar_in_fold(rows: Rows, fold: Fold, groups: Indices) -> NDArray[np.bool_]:
    """Which held-out rows are like the fold's training rows."""
    train, test = rows.of_trials(fold.train), rows.of_trials(fold.test)
    if not (len(train.x) and len(test.x)):
        return np.ones(len(test.x), np.bool_)
    with repeatable_fitting():
        return familiar_rows(train, groups[train.trial], test)


def _answer_fold(
    fit: Fit, rows: Rows, fold: Fold, groups: Indices, labellings: Sequence[Indices], seed: int
) -> list[Floats]:
    """The held-out rows' probabilities under each labelling; NaN if nothing can be fitted."""
    train, test = rows.of_trials(fold.train), rows.of_trials(fold.test)
    answers = []
    with repeatable_fitting():
        for labels in labellings:
            probabilities = np.full((len(test.x), labels.max() + 1), np.nan)
            if len(test.x) and len(np.unique(labels[train.trial])) > 1:
                estimator = fit(train, labels[train.trial], groups[train.trial], seed)
                probabilities[:] = 0
                probabilities[:, estimator.classes_] = estimator.predict_proba(test.x)
            answers.append(probabilities)
    return answers


class CrossValidation:
    """A design's folds with their rows, ready to answer every trial under any labelling.

    `fold_rows` has every trial's rows once for each fold, under that fold's thresholds.
    """

    def __init__(
        self, design: Design, fit: Fit, fold_rows: Sequence[Rows], workers: Workers, seed: int
    ) -> None:
        self._design, self._fit, self._workers, self._seed = design, fit, workers, seed
        distinct = {id(rows): rows for rows in fold_rows}
        shared = {key: workers.share(rows) for key, rows in distinct.items()}
        pairs = list(zip(design.folds, fold_rows, strict=True))
        self._folds = [(fold, shared[id(rows)]) for fold, rows in pairs]
        self._trial = np.concatenate([rows.trial[np.isin(rows.trial, f.test)] for f, rows in pairs])
        self._familiar = np.ones(len(self._trial), np.bool_)

    def withhold_unfamiliar(self, on_share_done: ShareDone) -> None:
        """Fit the familiarity check in each fold. It sees no label, so one fit serves all."""
        calls = [(rows, fold, self._design.groups) for fold, rows in self._folds]
        self._familiar = np.concatenate(self._run(_familiar_in_fold, calls, 0, on_share_done))

    def answer(
        self, labellings: Sequence[Indices], on_share_done: ShareDone, labellings_to_come: int = 0
    ) -> list[Answers]:
        """The held-out answers under each labelling.

        `labellings_to_come` tells the workers whether starting more processes will pay.
        """
        # Few, large calls cost least; there must still be enough to keep every worker busy.
        batches = min(len(labellings), -(-3 * self._workers.count // len(self._folds)))
        parts = np.array_split(np.array(labellings), batches)
        calls = [
            (self._fit, rows, fold, self._design.groups, part, self._seed)
            for fold, rows in self._folds
            for part in parts
        ]
        to_come = len(calls) * labellings_to_come // len(labellings)
        results = self._run(_answer_fold, calls, to_come, on_share_done)
        by_fold_then_labelling = [found for result in results for found in result]
        answers = []
        for number, labels in enumerate(labellings):
            probabilities = np.vstack(by_fold_then_labelling[number :: len(labellings)])
            probabilities[~self._familiar] = np.nan
            answers.append(Answers.from_rows(probabilities, self._trial, len(labels)))
        return answers

    def _run(
        self,
        function: Callable[..., Result],
        calls: Sequence[tuple[Any, ...]],
        calls_to_come: int,
        on_share_done: ShareDone,
    ) -> list[Result]:
        results = []
        for result in self._workers.run(function, calls, calls_to_come):
            results.append(result)
            on_share_done(len(results) / len(calls))
        return results
