"""The tree in words, and the paper's tables and figures on each person's features and ratings."""

import warnings
from itertools import compress

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.method.published import trial_means
from edgeaffect.training.method.recipe import Estimator, Rows, Section, SectionTable

_SIGNIFICANCE = 0.05


def tree_section(dataset: Dataset, rows: Rows, estimator: Estimator) -> Section:
    """The fitted tree as a table of rules."""
    tree = estimator.tree_
    leaves = []
    pending: list[tuple[int, tuple[str, ...]]] = [(0, ())]
    while pending:
        node, conditions = pending.pop()
        if tree.children_left[node] < 0:
            shares = tree.value[node, 0] / tree.value[node, 0].sum()
            label = dataset.classes[estimator.classes_[shares.argmax()]]
            rule = " and ".join(conditions) or "always"
            leaves.append((rule, label, round(shares.max(), 2), int(tree.n_node_samples[node])))
            continue
        name, threshold = rows.names[tree.feature[node]], tree.threshold[node]
        pending.append((tree.children_right[node], (*conditions, f"{name} > {threshold:.4g}")))
        pending.append((tree.children_left[node], (*conditions, f"{name} ≤ {threshold:.4g}")))
    return Section(
        "The decision tree",
        "One rule for each leaf. The shares are on the training rows, so they flatter the tree.",
        table=SectionTable(("If", "Label", "Share of that label", "Rows"), leaves),
    )


def means_section(dataset: Dataset, rows: Rows) -> Section:
    """Each feature's mean for each person and class."""
    means = trial_means(rows)
    cells = np.column_stack([dataset.people[means.trial], dataset.labels[means.trial]])
    table = []
    for cell in np.unique(cells, axis=0):
        inside = (cells == cell).all(axis=1)
        trial = dataset.trials[means.trial[inside][0]]
        values = (f"{value:.4g}" for value in means.x[inside].mean(axis=0))
        table.append((trial.subject or "-", trial.label, *values))
    return Section(
        "Mean features per person and class",
        "Band powers are in counts squared.",
        table=SectionTable(("Person", "Class", *rows.names), table),
    )


def anova_sections(dataset: Dataset, rows: Rows) -> list[Section]:
    """A one-way ANOVA for each person and feature, and a plot of the two clearest features."""
    means = trial_means(rows)
    labels, people = dataset.labels[means.trial], dataset.people[means.trial]
    lines, p_values, class_means = [], [], []
    for own in (people == person for person in np.unique(people)):
        present = np.unique(labels[own])
        if not 1 < len(present) < own.sum():
            continue
        samples = [means.x[own & (labels == label)].astype(np.float64) for label in present]
        with warnings.catch_warnings(action="ignore"):  # A constant feature divides 0 by 0.
            f_values, p = stats.f_oneway(*samples)
        cells = (
            f"{f:.3g} (p = {each:.2g}){' *' * bool(each < _SIGNIFICANCE)}"
            if np.isfinite(each)
            else "-"
            for f, each in zip(f_values, p, strict=True)
        )
        lines.append((dataset.trials[means.trial[own][0]].subject or "-", *cells))
        p_values.append(np.nan_to_num(p, nan=1.0))
        class_means.append((present, np.array([sample.mean(axis=0) for sample in samples])))
    if not lines:
        return []
    passed = np.sum(np.array(p_values) < _SIGNIFICANCE, axis=0)
    figure = Figure(figsize=(8, 3), layout="constrained")
    clearest = np.lexsort((np.median(p_values, axis=0), -passed))
    for axes, column in zip(figure.subplots(1, 2), clearest, strict=False):
        for present, values in class_means:
            axes.plot(present, values[:, column], "o-", linewidth=1, markersize=4)
        axes.set_xticks(range(len(dataset.classes)), dataset.classes, parse_math=False)
        axes.set_title(rows.names[column])
    return [
        Section(
            "ANOVA for each person and feature",
            f"F and p over each person's trial means. A star marks p < {_SIGNIFICANCE}, which "
            f"chance alone gives to about {_SIGNIFICANCE * np.size(p_values):.1f} of these tests. "
            "The plots show the two features with the most stars, with a line for each person.",
            figure,
            SectionTable(("Person", *rows.names), lines),
        )
    ]


def ratings_sections(dataset: Dataset) -> list[Section]:
    """Each class's ratings on the valence-arousal plane, if the trials have both."""
    rated = np.array([{"valence", "arousal"} <= trial.ratings.keys() for trial in dataset.trials])
    if not rated.any():
        return []
    points = np.array(
        [(t.ratings["valence"], t.ratings["arousal"]) for t in compress(dataset.trials, rated)]
    )
    labels, people = dataset.labels[rated], dataset.people[rated]
    figure = Figure(figsize=(6, 4.4), layout="constrained")
    axes = figure.subplots()
    lines: list[tuple[str | float, ...]] = []
    stars = []
    for label in np.unique(labels):
        own = labels == label
        each = np.array([points[own & (people == p)].mean(axis=0) for p in np.unique(people[own])])
        (circles,) = axes.plot(*each.T, "o", markerfacecolor="none")
        stars += axes.plot(*each.mean(axis=0), "*", markersize=14, color=circles.get_color())
        lines.append((dataset.classes[label], int(own.sum()), *each.mean(axis=0).round(2).tolist()))
    low, high = min(dataset.scale[0], points.min()), max(dataset.scale[1], points.max())
    limits = low - (high - low) / 20, high + (high - low) / 20
    axes.set(xlim=limits, ylim=limits, xlabel="Valence", ylabel="Arousal", aspect="equal")
    for draw in (axes.axhline, axes.axvline):
        draw(sum(dataset.scale) / 2, color="grey", linewidth=0.5)
    legend = figure.legend(stars, [str(line[0]) for line in lines], loc="outside right upper")
    for text in legend.get_texts():
        text.set_parse_math(False)
    return [
        Section(
            "Ratings of each class",
            "A circle is one person's mean rating, and a star is the mean over people. Classes "
            "that lie together here were not felt to differ.",
            figure,
            SectionTable(("Class", "Rated trials", "Valence", "Arousal"), lines),
        )
    ]
