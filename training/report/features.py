"""Sections on the model's inputs: which differ between classes, and which it leans on."""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.evaluation.permutation import SIGNIFICANCE
from edgeaffect.training.method.recipe import Rows, Section, SectionTable
from edgeaffect.training.report.drawing import COLOURS, new_plot
from edgeaffect.training.signals.arrays import Floats, Indices

Predict = Callable[[NDArray[np.float32]], NDArray[np.floating]]

_SHOWN = 15
_SHUFFLED_FEATURES = 120
_SHUFFLED_ROWS = 400


def feature_sections(
    dataset: Dataset, rows: Rows, predict: Predict, seed: int
) -> Iterator[Section]:
    """The ANOVA table and the importance chart. `predict` gives the model's answers for `rows`."""
    trials = np.unique(rows.trial)
    labels, people = dataset.labels[trials], dataset.people[trials]
    if len(np.unique(labels)) < 2:
        return
    means = np.array([rows.x[rows.trial == trial].mean(axis=0, dtype=float) for trial in trials])
    f_values, p_values = anova(means, labels, people)
    strongest = np.argsort(-f_values, kind="stable")
    shown = strongest[:_SHOWN]
    header = ["Feature", "F", "p", "Highest in"]
    present = np.unique(labels)
    highest = present[np.argmax([means[labels == label].mean(axis=0) for label in present], axis=0)]
    table: list[list[str | int | float]] = [
        [rows.names[c], float(f_values[c]), f"{p_values[c]:.2g}", dataset.classes[highest[c]]]
        for c in shown
    ]
    if len(everyone := np.unique(people)) > 1:
        header.append(f"People with p < {SIGNIFICANCE}")
        each = [
            anova(means[people == p][:, shown], labels[people == p], people[people == p])[1]
            for p in everyone
        ]
        for row, count in zip(table, (np.array(each) < SIGNIFICANCE).sum(axis=0), strict=True):
            row.append(f"{count} of {len(everyone)}")
    yield Section(
        "ANOVA",
        "The features whose trial means differ most between classes, allowing for each person's "
        f"own level. The p-values are not corrected for trying {len(rows.names)} features, and "
        "are no evidence for the model.",
        table=SectionTable(header, table),
    )
    yield _importance(rows, strongest, predict, seed)


def anova(values: Floats, labels: Indices, people: Indices) -> tuple[Floats, Floats]:
    """F and p for the class, in each column, with people as blocks. For one person: one-way."""

    def residual(*factors: Indices) -> tuple[Floats, int]:
        design = np.hstack([factor[:, None] == np.unique(factor) for factor in factors]) * 1.0
        weights, _, rank, _ = np.linalg.lstsq(design, centred, rcond=None)
        return ((centred - design @ weights) ** 2).sum(axis=0), len(values) - int(rank)

    centred = values - values.mean(axis=0)
    (before, free_before), (after, free) = residual(people), residual(people, labels)
    if free_before == free and len(np.unique(people)) > 1:  # Each person has one class.
        return anova(values, labels, np.zeros_like(people))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # A constant feature divides 0 by 0.
        f_values = np.nan_to_num((before - after) / (free_before - free) / (after / free), posinf=0)
        return f_values, np.nan_to_num(stats.f.sf(f_values, free_before - free, free), nan=1)


def _importance(rows: Rows, strongest: Indices, predict: Predict, seed: int) -> Section:
    random = np.random.default_rng(seed)
    x = rows.x[random.permutation(len(rows.x))[:_SHUFFLED_ROWS]]
    families: dict[str, list[int]] = {}
    for column in strongest:
        name = rows.names[column]
        # A live feature's mean and percentiles can stand in for each other, so they move together.
        families.setdefault(name.partition(".")[0] if rows.settings else name, []).append(column)
    tried = list(families)[:_SHUFFLED_FEATURES]
    answers, order = predict(x), np.roll(np.arange(len(x)), 1)
    shifts = {}
    for name in tried:
        shuffled = x.copy()
        shuffled[:, families[name]] = x[:, families[name]][order]
        shifts[name] = float(np.nanmean(np.abs(predict(shuffled) - answers).sum(axis=1)) / 2)
    names = sorted(shifts, key=shifts.__getitem__)[-_SHOWN:]
    figure, axes = new_plot(0.9 + 0.24 * len(names))
    axes.barh(range(len(names)), [shifts[name] for name in names], 0.7, color=COLOURS[0])
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Probability moved when the feature is shuffled")
    limit = (
        f" Only the {len(tried)} with the highest F were tried."
        if len(tried) < len(families)
        else ""
    )
    return Section(
        "Feature importance",
        "How far the final model's answers move when one feature is shuffled. It shows what the "
        f"model leans on, rightly or not; features that are alike share the credit.{limit}",
        figure,
    )
