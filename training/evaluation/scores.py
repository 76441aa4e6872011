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
    """A model's answers for every row (a span or a segment), and for every trial."""

    probabilities: Floats
    """Trials by classes: the mean of the trial's answered rows, or NaN if it has none."""
    votes: Indices
    """Trials by classes: how many of the trial's rows gave that class."""
    rows: Floats
    """The probabilities of each row that was answered."""
    row_trial: Indices
    """The trial of each of those rows."""
    withheld: Indices
    """For each trial, how many rows passed the gate and still got no answer."""

    @classmethod
    def from_rows(
        cls, probabilities: NDArray[np.floating], trial: Indices, trials: int
    ) -> "Answers":
        """Average each trial's rows, leaving out those that are NaN. `trial` is per row."""
        answered = np.isfinite(probabilities).all(axis=1)
        withheld = np.bincount(trial[~answered], minlength=trials)
        rows, trial = probabilities[answered].astype(np.float64), trial[answered]
        sums = np.zeros((trials, rows.shape[1]))
        votes = np.zeros(sums.shape, np.intp)
        np.add.at(sums, trial, rows)
        np.add.at(votes, (trial, rows.argmax(axis=1)), 1)
        counts = votes.sum(axis=1, keepdims=True)
        means = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
        return cls(means, votes, rows, trial, withheld)


def decide(probabilities: Floats) -> Indices:
    """Each row's likeliest class, or `NO_ANSWER` where it is NaN."""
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
    trials = np.bincount(labels)[np.unique(labels)]
    names = np.unique(groups)
    others = [groups != name for name in names] if len(names) > 1 else []
    without = [balanced_accuracy(labels[kept], decided[kept]) for kept in others]
    return widest_interval(accuracy, len(trials) ** 2 / np.sum(1 / trials), np.array(without))


def widest_interval(share: float, trials: float, without: Floats) -> tuple[float, float]:
    """Wilson's interval for a share of `trials`, or the jackknife's where that reaches further.

    `without` holds the share with each group left out in turn. It is empty for a single group.
    """
    quantile = (1 + CONFIDENCE) / 2
    weight = stats.norm.ppf(quantile) ** 2 / trials
    centre = (share + weight / 2) / (1 + weight)
    reach = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    jackknife = jackknife_reach(without, quantile) if len(without) else 0
    low, high = min(centre - reach, share - jackknife), max(centre + reach, share + jackknife)
    return float(max(0, low)), float(min(1, high))


def jackknife_reach(without: Floats, quantile: float) -> float:
    """How far a t interval reaches from an estimate, given it with each group left out in turn."""
    freedom = len(without) - 1
    return float(stats.t.ppf(quantile, freedom) * np.sqrt(freedom * np.var(without)))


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
        """The balanced accuracy of trials' `probabilities` on this question."""
        return balanced_accuracy(*self.pose(labels, probabilities))
