"""Fitting each fold afresh, for the true labels and for permuted ones."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import ThreadpoolController

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.evaluation.design import Design, Fold
from edgeaffect.training.evaluation.scores import Answers
from edgeaffect.training.evaluation.workers import Workers
from edgeaffect.training.method.recipe import Estimator, Rows
from edgeaffect.training.signals.arrays import Indices

Fit = Callable[[Rows, Indices, Indices, int], Estimator]
"""`Recipe.fit`."""


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def repeatable_fitting() -> Iterator[None]:
    """One thread, since the order of a threaded sum would make results depend on the machine."""
    with _thread_pools().limit(limits=1), warnings.catch_warnings():
        # Permuted labels leave nothing to converge on; the held-out score judges the rest.
        warnings.simplefilter("ignore", ConvergenceWarning)
        yield


def _answer_fold(
    fit: Fit, rows: Rows, fold: Fold, groups: Indices, labellings: Sequence[Indices], seed: int
) -> list[Answers]:
    """The held-out trials' answers under each labelling."""
    train, test = rows.of_trials(fold.train), rows.of_trials(fold.test)
    position = np.searchsorted(fold.test, test.trial)
    answers = []
    with repeatable_fitting():
        for labels in labellings:
            probabilities = np.full((len(test.x), labels.max() + 1), np.nan)
            if len(test.x) and len(np.unique(labels[train.trial])) > 1:
                estimator = fit(train, labels[train.trial], groups[train.trial], seed)
                probabilities[:] = 0
                probabilities[:, estimator.classes_] = estimator.predict_proba(test.x)
            answers.append(Answers.from_rows(probabilities, position, len(fold.test)))
    return answers


class CrossValidation:
    """One design with each fold's rows, ready to answer under any labelling."""

    def __init__(
        self,
        dataset: Dataset,
        design: Design,
        fit: Fit,
        fold_rows: Sequence[Rows],
        workers: Workers,
        seed: int,
    ) -> None:
        self._shape = len(dataset.trials), len(dataset.classes)
        self._design, self._fit, self._workers, self._seed = design, fit, workers, seed
        distinct = {id(rows): rows for rows in fold_rows}
        shared = {key: workers.share(rows) for key, rows in distinct.items()}
        self._rows = [shared[id(rows)] for rows in fold_rows]

    def answer(
        self,
        labellings: Sequence[Indices],
        labellings_to_come: int = 0,
        on_share_done: Callable[[float], None] = lambda share: None,
    ) -> list[Answers]:
        folds, groups = self._design.folds, self._design.groups
        # Few, large calls cost least; there must still be enough to keep every worker busy.
        batches = min(len(labellings), -(-3 * self._workers.count // len(folds)))
        parts = [
            (fold, rows, range(start, len(labellings), batches))
            for fold, rows in zip(folds, self._rows, strict=True)
            for start in range(batches)
        ]
        calls = [
            (self._fit, rows, fold, groups, [labellings[n] for n in numbers], self._seed)
            for fold, rows, numbers in parts
        ]
        to_come = len(calls) * labellings_to_come // len(labellings)
        answers = [Answers.none(*self._shape) for _ in labellings]
        results = self._workers.run(_answer_fold, calls, to_come)
        for done, ((fold, _, numbers), found) in enumerate(zip(parts, results, strict=True), 1):
            for number, held_out in zip(numbers, found, strict=True):
                answers[number].probabilities[fold.test] = held_out.probabilities
                answers[number].votes[fold.test] = held_out.votes
            on_share_done(done / len(parts))
        return answers
