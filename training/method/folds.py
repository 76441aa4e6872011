"""Dealing people, sessions or trials into cross-validation folds, each kept whole."""

import numpy as np

from edgeaffect.training.signals.arrays import Indices


def has_one_label_each(groups: Indices, labels: Indices) -> bool:
    """Whether all entries of each group have the same label."""
    _, first, group_of = np.unique(groups, return_index=True, return_inverse=True)
    return bool((labels == labels[first][group_of]).all())


def groups_per_class(groups: Indices, labels: Indices) -> Indices:
    """For each class that is present, the number of groups that hold it."""
    return np.array([len(np.unique(groups[labels == label])) for label in np.unique(labels)])


def deal(
    labels: Indices, groups: Indices, count: int, seed: int, within: Indices | None = None
) -> Indices:
    """A fold number for each entry: at most `count` folds, with the classes spread evenly.

    Groups of one label each are also spread evenly for each value of `within`. The deal
    depends on labels only through their counts, which keeps a permutation test exact.
    """
    _, first, group_of = np.unique(groups, return_index=True, return_inverse=True)
    if has_one_label_each(groups, labels):
        count = min(count, max(2, int(np.median(groups_per_class(groups, labels)))))
        order = np.random.default_rng(seed).permutation(len(first))
        if within is not None:
            order = order[np.argsort(within[first][order], kind="stable")]
        fold_of_group = np.zeros(len(first), np.intp)
        for label in np.unique(labels):
            members = order[labels[first][order] == label]
            fold_of_group[members] = np.arange(len(members)) % count
        return fold_of_group[group_of]
    if len(first) <= count:
        return group_of
    count = min(count, max(2, int(np.bincount(labels).max())))
    return _deal_mixed_groups(labels, group_of, count, seed)[group_of]


def _deal_mixed_groups(labels: Indices, group_of: Indices, count: int, seed: int) -> Indices:
    """Each group's fold: the most lopsided group first, into the fold that evens the classes most.

    It is the rule of scikit-learn's `StratifiedGroupKFold`, which is too slow to be run again for
    the inner folds of every permutation.
    """
    classes, class_of = np.unique(labels, return_inverse=True)
    sizes = np.zeros((group_of.max() + 1, len(classes)))
    np.add.at(sizes, (group_of, class_of), 1)
    order = np.random.RandomState(seed).permutation(len(sizes))
    filled, fold_of = np.zeros((count, len(classes))), np.zeros(len(sizes), np.intp)
    for group in order[np.argsort(-sizes[order].std(axis=1), kind="stable")]:
        outcomes = filled + np.eye(count)[:, :, None] * sizes[group]
        uneven, best = (outcomes / sizes.sum(axis=0)).std(axis=1).mean(axis=1), 0
        for fold in range(1, count):
            tied = abs(uneven[fold] - uneven[best]) <= 1e-8 + 1e-5 * uneven[best]
            if uneven[fold] < uneven[best] or (tied and filled[fold].sum() < filled[best].sum()):
                best = fold
        fold_of[group] = best
        filled[best] += sizes[group]
    return fold_of


def inner_folds(
    labels: Indices, groups: Indices, count: int, seed: int
) -> list[tuple[Indices, Indices]]:
    """Training and test rows for tuning. Empty unless every fold can train on every class."""
    if groups_per_class(groups, labels).min() < 2:
        return []
    fold_of = deal(labels, groups, count, seed)
    folds = [
        (np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold))
        for fold in np.unique(fold_of)
    ]
    classes = len(np.unique(labels))
    complete = all(len(np.unique(labels[train])) == classes for train, _ in folds)
    return folds if complete else []
