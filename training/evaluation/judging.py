"""From held-out answers to an `Evaluation`: its figures, its verdict and its warnings."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.evaluation import cautions, confidence, permutation, scores
from edgeaffect.training.evaluation.design import Design
from edgeaffect.training.evaluation.result import Evaluation, PersonScore, Score
from edgeaffect.training.evaluation.summary import summarise
from edgeaffect.training.method.recipe import Rows
from edgeaffect.training.signals.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Shuffles:
    """The scores that permuted labels gave."""

    scores: Floats
    """Permutations by questions. There are fewer than `planned` if the test stopped early."""
    planned: int


def judge(
    dataset: Dataset,
    design: Design,
    rows: Rows,
    answers: scores.Answers,
    shuffles: Shuffles,
    first_warnings: Iterable[str] = (),
    **described: Any,
) -> Evaluation:
    """Score `answers`, which were given for `rows`. `described` holds the remaining fields."""
    labels, decided = dataset.labels, scores.decide(answers.probabilities)
    questions = scores.Question.all_of(dataset.classes, dataset.targets)
    overall, *sides = (
        _score(*question.pose(labels, answers.probabilities), design.groups, null, shuffles.planned)
        for question, null in zip(questions, shuffles.scores.T, strict=True)
    )
    answered = answers.votes.sum(axis=1)
    usable = answered + answers.withheld
    shown = confidence.as_shown_live(dataset, rows, answers)
    curve = confidence.accuracy_by_coverage(shown, answers.row_trial, labels, design.groups)
    failed = overall.verdict != "above_chance" and overall.p_value is not None
    suggestion = None if failed else confidence.suggested(curve, overall.chance)
    offered = usable if rows.offered is None else rows.offered
    confounds = tuple(cautions.about_confounds(dataset, design.groups, design.exchange))
    evaluation = Evaluation(
        **asdict(overall),
        split=design.split,
        folds=len(design.folds),
        within_person=design.within_person,
        classes=dataset.classes,
        trials=len(labels),
        coverage=_coverage(decided),
        span_balanced_accuracy=scores.span_accuracy(labels, answers.votes),
        span_coverage=float(answered.sum() / max(1, offered.sum())),
        confusion=scores.confusion_matrix(labels, decided, len(dataset.classes)),
        per_person=tuple(_person(dataset, decided, one) for one in np.unique(dataset.people)),
        targets=dict(zip(dataset.targets, sides, strict=True)),
        permuted=tuple(shuffles.scores[:, 0].round(4).tolist()),
        confounded=bool(confounds),
        accuracy_by_coverage=curve,
        suggested_min_confidence=None if suggestion is None else suggestion.min_confidence,
        unfamiliar_share=float(answers.withheld.sum() / max(1, usable.sum())),
        **described,
    )
    warnings = (
        *first_warnings,
        *dataset.notes,
        *confounds,
        *cautions.about_design(dataset, design),
        *cautions.about_size(dataset, design.exchange, shuffles.planned),
        *cautions.about_gate(dataset, usable, offered),
        *cautions.about_familiarity(dataset, answered, usable),
        *cautions.about_targets(evaluation),
        *cautions.about_eyes_and_muscle(evaluation),
    )
    summary = summarise(evaluation, suggestion, live=rows.settings is not None)
    return replace(evaluation, warnings=warnings, summary=summary)


def _score(labels: Indices, decided: Indices, groups: Indices, null: Floats, planned: int) -> Score:
    accuracy = scores.balanced_accuracy(labels, decided)
    chance = 1 / len(np.unique(labels))
    p_value = permutation.p_value(accuracy, null, planned) if len(null) else None
    shown = p_value is not None and p_value <= permutation.SIGNIFICANCE and accuracy > chance
    interval = scores.interval(labels, decided, groups)
    return Score(accuracy, interval, chance, p_value, "above_chance" if shown else "not_shown")


def _coverage(decided: Indices) -> float:
    return float(np.mean(decided != scores.NO_ANSWER))


def _person(dataset: Dataset, decided: Indices, person: int) -> PersonScore:
    theirs = np.flatnonzero(dataset.people == person)
    accuracy = scores.balanced_accuracy(dataset.labels[theirs], decided[theirs])
    name = dataset.trials[theirs[0]].subject
    return PersonScore(name, len(theirs), accuracy, _coverage(decided[theirs]))
