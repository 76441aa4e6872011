"""Held-out answers, and the figures that follow from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from edgeaffect.training.signals.arrays import Floats, Indices

NO_ANSWER = -1
CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Answers:
    probabilities: Floats
    votes: Indices
    """Trials by classes: how many of the trial's spans gave that class."""

    @classmethod
    def none(cls, trials: int, classes: int) -> "Answers":
        return cls(np.full((trials, classes), np.nan), np.zeros((trials, classes), np.intp))

    @classmethod
    def from_rows(
        cls, probabilities: NDArray[np.floating], trial: Indices, trials: int
    ) -> "Answers":
        """Average each trial's rows, leaving out those that abstain."""
        answered = np.isfinite(probabilities).all(axis=1)
        probabilities, trial = probabilities[answered], trial[answered]
        sums = np.zeros((trials, probabilities.shape[1]))
        votes = np.zeros(sums.shape, np.intp)
        np.add.at(sums, trial, probabilities)
        np.add.at(votes, (trial, probabilities.argmax(axis=1)), 1)
        rows = votes.sum(axis=1, keepdims=True)
        return cls(np.divide(sums, rows, out=np.full_like(sums, np.nan), where=rows > 0), votes)


def decide(probabilities: Floats) -> Indices:
    return np.where(np.isnan(probabilities[:, 0]), NO_ANSWER, probabilities.argmax(axis=1))


def balanced_accuracy(labels: Indices, decided: Indices) -> float:
    """The mean, over the classes present, of the share that was answered rightly."""
    trials = np.bincount(labels)
    right = np.bincount(labels, weights=decided == labels)
    return float(np.mean(right[trials > 0] / trials[trials > 0]))


def span_accuracy(labels: Indices, votes: Indices) -> float | None:
    """Balanced accuracy over the single spans that were answered."""
    confusion = np.zeros((votes.shape[1], votes.shape[1]))
    np.add.at(confusion, labels, votes)
    spans = confusion.sum(axis=1)
    return (
        float(np.mean(confusion.diagonal()[spans > 0] / spans[spans > 0])) if spans.any() else None
    )


def confusion_matrix(labels: Indices, decided: Indices, classes: int) -> list[list[int]]:
    """True classes by answers, with a last column for no answer."""
    counts = np.zeros((classes, classes + 1), int)
    np.add.at(counts, (labels, decided), 1)
    table: list[list[int]] = counts.tolist()
    return table


def interval(labels: Indices, decided: Indices, groups: Indices) -> tuple[float, float]:
    """A jackknife t interval over the held-out groups, widened to Wilson's over the trials.

    The first allows for people who differ; the second for groups that all happen to agree.
    """
    accuracy = balanced_accuracy(labels, decided)
    quantile = (1 + CONFIDENCE) / 2
    trials = np.bincount(labels)[np.unique(labels)]
    effective = len(trials) ** 2 / np.sum(1 / trials)
    weight = stats.norm.ppf(quantile) ** 2 / effective
    centre = (accuracy + weight / 2) / (1 + weight)
    reach = np.sqrt(weight * accuracy * (1 - accuracy) + weight**2 / 4) / (1 + weight)
    low, high = centre - reach, centre + reach
    names = np.unique(groups)
    if len(names) > 1:
        without = [balanced_accuracy(labels[groups != g], decided[groups != g]) for g in names]
        reach = stats.t.ppf(quantile, len(names) - 1) * np.sqrt((len(names) - 1) * np.var(without))
        low, high = min(low, accuracy - reach), max(high, accuracy + reach)
    return float(max(0, low)), float(min(1, high))


@dataclass(frozen=True, eq=False)
class Question:
    """What is scored: the classes themselves, or the side of one rating scale."""

    answer_of_class: Indices

    @classmethod
    def all_of(
        cls, classes: Sequence[str], targets: Mapping[str, Mapping[str, Sequence[str]]]
    ) -> list["Question"]:
        """The classes first, then each target."""
        sides = [[name in levels["high"] for name in classes] for levels in targets.values()]
        return [cls(np.array(answers, np.intp)) for answers in [range(len(classes)), *sides]]

    def pose(self, labels: Indices, probabilities: Floats) -> tuple[Indices, Indices]:
        """The right answers and the model's."""
        membership = np.eye(self.answer_of_class.max() + 1)[self.answer_of_class]
        return self.answer_of_class[labels], decide(probabilities @ membership)

    def score(self, labels: Indices, probabilities: Floats) -> float:
        return balanced_accuracy(*self.pose(labels, probabilities))
