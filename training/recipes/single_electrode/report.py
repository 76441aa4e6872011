"""The tree in words, and the paper's table of mean features."""

import numpy as np

from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.method.published import trial_means
from edgeaffect.training.method.recipe import Estimator, Rows, Section, SectionTable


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
