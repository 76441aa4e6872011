"""Scoring a finished model on new data. Nothing is fitted."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from edgeaffect.errors import DatasetError
from edgeaffect.model import ModelInfo
from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.datasets.provenance import Provenance
from edgeaffect.training.datasets.ratings import targets_of
from edgeaffect.training.evaluation import cautions
from edgeaffect.training.evaluation.design import SPLITS, Design, groups_of
from edgeaffect.training.evaluation.judging import Shuffles, judge
from edgeaffect.training.evaluation.permutation import Exchange
from edgeaffect.training.evaluation.procedure import EvaluationOptions, check_classes
from edgeaffect.training.evaluation.result import Evaluation
from edgeaffect.training.evaluation.scores import Answers, Question
from edgeaffect.training.method.recipe import Rows

_PERMUTATIONS = 999


def with_classes_of(info: ModelInfo, dataset: Dataset) -> Dataset:
    """The dataset in the model's spelling and order of classes.

    Raises `DatasetError` for a label that the model does not have.
    """
    spelling = {name.casefold(): name for name in info.classes}
    if info.targets:
        # A combination of ratings that training never saw is one the model always gets wrong.
        spelling |= {name: name for name in dataset.classes if name not in spelling}
    for trial in dataset.trials:
        if trial.label.casefold() not in spelling:
            raise DatasetError(
                f"{trial.where}: the model has no class {trial.label!r}, only "
                f"{', '.join(info.classes)}. Choose or rename labels with --classes OLD=NEW."
            )
    trials = tuple(
        replace(trial, label=spelling[trial.label.casefold()]) for trial in dataset.trials
    )
    classes = tuple(spelling.values())
    renamed = replace(
        dataset, trials=trials, classes=classes, targets=targets_of(classes, list(info.targets))
    )
    check_classes(renamed)
    return renamed


def score_model(
    info: ModelInfo,
    dataset: Dataset,
    rows: Rows,
    probabilities: NDArray[np.float32],
    options: EvaluationOptions,
) -> Evaluation:
    """Score a finished model's `probabilities` for `rows`, which are NaN where it withheld them."""
    labels, unseen_classes = dataset.labels, len(dataset.classes) - len(info.classes)
    probabilities = np.pad(probabilities, ((0, 0), (0, unseen_classes)))
    answers = Answers.from_rows(probabilities, rows.trial, len(labels))
    groups = next(found for split in SPLITS if (found := groups_of(dataset, split)).max() > 0)
    exchange = Exchange.of(dataset, groups, np.zeros_like(groups))
    seen = Provenance.stored_in(info).count_seen(dataset)
    asked = _PERMUTATIONS if options.permutations is None else options.permutations
    planned = 0 if seen else asked
    questions = Question.all_of(dataset.classes, dataset.targets)
    null = np.zeros((planned, len(questions)))
    for number in range(planned):
        shuffled = exchange.shuffled(labels, options.seed, number)
        null[number] = [question.score(shuffled, answers.probabilities) for question in questions]
    return judge(
        dataset,
        Design("new_data", groups, (), exchange),
        rows,
        answers,
        Shuffles(null, asked),
        cautions.about_reuse(seen, len(labels)),
        recipe=info.recipe,
        simulated=dataset.simulated or info.simulated,
        seed=options.seed,
    )
