"""What an evaluation found."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.evaluation import permutation, scores
from edgeaffect.training.method.recipe import Published
from edgeaffect.training.signals.arrays import Floats, Indices


@dataclass(frozen=True)
class Score:
    """Balanced accuracy per trial, where no answer counts as wrong, and the evidence for it."""

    balanced_accuracy: float
    interval: tuple[float, float]
    """95 %, over the held-out groups."""
    chance: float
    p_value: float | None
    """None when no permutation test was run."""
    verdict: str
    """`above_chance` or `not_shown`."""


@dataclass(frozen=True)
class PersonScore:
    subject: str
    trials: int
    balanced_accuracy: float
    coverage: float


@dataclass(frozen=True)
class Evaluation(Score):
    """The result of `evaluate`, `train` and `evaluate_model`."""

    recipe: str
    split: str
    """`subject`, `session` or `trial`; `new_data` for a finished model."""
    folds: int
    classes: tuple[str, ...]
    trials: int
    coverage: float
    """The share of trials that got an answer."""
    span_balanced_accuracy: float | None
    """Over the single spans that got an answer."""
    span_coverage: float
    confusion: list[list[int]]
    """True classes by answers, with a last column for no answer."""
    per_person: tuple[PersonScore, ...]
    targets: dict[str, Score]
    """For a model of ratings, low against high on each scale."""
    permuted: tuple[float, ...] = field(repr=False)
    """The balanced accuracy under each permutation of the labels."""
    simulated: bool
    seed: int
    within_person: bool = False
    eye_muscle_balanced_accuracy: float | None = None
    """What eye and muscle features reach alone, on the same folds."""
    choices: dict[str, Any] = field(default_factory=dict)
    """What the fit on all trials chose."""
    as_published: Published | None = None
    confounded: bool = False
    """The order or overlap of the trials could give this result with no real effect."""
    warnings: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: strict JSON types."""
        counted = {"permutations": len(self.permuted), "people": len(self.per_person)}
        plain: dict[str, Any] = json.loads(
            json.dumps(
                asdict(self) | counted, allow_nan=False, default=lambda value: value.tolist()
            )
        )
        return plain


@dataclass(frozen=True, eq=False)
class Null:
    """Scores under permuted labels."""

    scores: Floats
    """Permutations by questions."""
    planned: int


def summarise(
    dataset: Dataset,
    answers: scores.Answers,
    null: Null,
    groups: Indices,
    offered: Indices,
    **described: Any,
) -> Evaluation:
    """Every figure that follows from the answers. `described` gives the remaining fields."""
    labels, decided = dataset.labels, scores.decide(answers.probabilities)
    questions = scores.Question.all_of(dataset.classes, dataset.targets)
    overall, *sides = (
        _score(*question.pose(labels, answers.probabilities), groups, column, null.planned)
        for question, column in zip(questions, null.scores.T, strict=True)
    )
    return Evaluation(
        **asdict(overall),
        classes=dataset.classes,
        trials=len(labels),
        coverage=_coverage(decided),
        span_balanced_accuracy=scores.span_accuracy(labels, answers.votes),
        span_coverage=float(answers.votes.sum() / max(1, offered.sum())),
        confusion=scores.confusion_matrix(labels, decided, len(dataset.classes)),
        per_person=tuple(_per_person(dataset, decided)),
        targets=dict(zip(dataset.targets, sides, strict=True)),
        permuted=tuple(null.scores[:, 0].round(4).tolist()),
        **described,
    )


def _score(labels: Indices, decided: Indices, groups: Indices, null: Floats, planned: int) -> Score:
    accuracy = scores.balanced_accuracy(labels, decided)
    chance = 1 / len(np.unique(labels))
    p_value = permutation.p_value(accuracy, null, planned) if planned else None
    shown = p_value is not None and p_value <= permutation.SIGNIFICANCE and accuracy > chance
    interval = scores.interval(labels, decided, groups)
    return Score(accuracy, interval, chance, p_value, "above_chance" if shown else "not_shown")


def _coverage(decided: Indices) -> float:
    return float(np.mean(decided != scores.NO_ANSWER))


def _per_person(dataset: Dataset, decided: Indices) -> Sequence[PersonScore]:
    people = (np.flatnonzero(dataset.people == person) for person in np.unique(dataset.people))
    return [
        PersonScore(
            subject=dataset.trials[theirs[0]].subject,
            trials=len(theirs),
            balanced_accuracy=scores.balanced_accuracy(dataset.labels[theirs], decided[theirs]),
            coverage=_coverage(decided[theirs]),
        )
        for theirs in people
    ]
