from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.model_selection import StratifiedGroupKFold

from edgeaffect.errors import DatasetError
from edgeaffect.training.evaluation.design import people_with_enough_trials, plan
from edgeaffect.training.method.folds import deal, inner_folds
from support.datasets import design


@pytest.mark.parametrize(
    ("dataset", "split"),
    [
        (design("abababab", "11112222", "12121212"), "subject"),
        (design("abababab", sessions="11112222"), "session"),
        (design("abababab"), "trial"),
        (design("aaaabbbb", "11112222"), "trial"),
        (design("ab" * 11, sessions="1" * 20 + "22"), "trial"),
    ],
    ids=["people", "sessions", "neither", "a class each", "one tiny session"],
)
def test_the_default_split_is_the_strictest_that_can_be_trained(dataset, split):
    assert plan(dataset, None, 10, seed=0).split == split


@pytest.mark.parametrize("split", ["subject", "session", "trial"])
@pytest.mark.parametrize("seed", range(5))
def test_every_trial_is_tested_once_and_no_group_is_on_both_sides(split, seed):
    random = np.random.default_rng(seed)
    labels, people, sessions = (
        random.choice(list(v), 90).tolist() for v in ("abc", "1234567", "xy")
    )
    planned = plan(design(labels, people, sessions), split, 4, seed=seed)
    names = {"subject": people, "session": np.char.add(people, sessions), "trial": range(90)}
    held = np.array(names[split])
    assert sorted(np.concatenate([fold.test for fold in planned.folds])) == list(range(90))
    for fold in planned.folds:
        assert not set(held[fold.train]) & set(held[fold.test])
        assert len(fold.train) + len(fold.test) == 90


def test_an_impossible_split_names_the_cause():
    with pytest.raises(DatasetError, match="subject column"):
        plan(design("abab"), "subject", 5, seed=0)
    with pytest.raises(DatasetError, match="'c' comes from one subject"):
        plan(design("ababc", "11222"), "subject", 5, seed=0)


def test_overlapping_trials_are_not_trained_on_while_their_neighbour_is_tested():
    dataset = design("ab" * 10)
    sliding = [replace(t, path=Path("one"), onset_s=6.0 * n) for n, t in enumerate(dataset.trials)]
    for fold in plan(replace(dataset, trials=tuple(sliding)), "trial", 10, seed=0).folds:
        assert np.abs(fold.train[:, None] - fold.test).min() == 2


def test_within_person_folds_stay_inside_one_person():
    dataset = people_with_enough_trials(design("ab" * 10, "1" * 8 + "2" * 8 + "3" * 4))
    assert dataset.notes == ("Left out for having fewer than 3 trials of each class: 3.",)
    for fold in plan(dataset, None, 4, seed=0, within_person=True).folds:
        assert len(set(dataset.people[np.r_[fold.train, fold.test]])) == 1


def test_permutations_keep_each_session_its_labels():
    dataset = design("aaab" * 2 + "abbb" * 2, "1" * 8 + "2" * 8, "xxxxyyyy" * 2)
    exchange = plan(dataset, "subject", 5, seed=0).exchange
    shuffles = np.array([exchange.shuffled(dataset.labels, 0, n) for n in range(50)])
    assert (shuffles.reshape(50, 4, 4).sum(axis=2) == [1, 1, 3, 3]).all()
    assert len(np.unique(shuffles, axis=0)) > 35


def test_where_each_person_has_one_class_whole_people_are_permuted():
    dataset = design("aaabbb" * 6, np.repeat(range(12), 3).tolist())
    exchange = plan(dataset, None, 10, seed=0).exchange
    shuffles = np.array([exchange.shuffled(dataset.labels, 0, n) for n in range(20)])
    assert np.ptp(shuffles.reshape(20, 12, 3), axis=2).max() == 0
    assert len(np.unique(shuffles, axis=0)) > 15


def test_permutations_are_uniform_over_the_arrangements():
    dataset = design("aabb" + "ab", "111122")
    exchange = plan(dataset, "subject", 2, seed=0).exchange
    counts = Counter(tuple(exchange.shuffled(dataset.labels, 1, n)) for n in range(1200))
    assert len(counts) == 6 * 2
    assert 65 < min(counts.values()) <= max(counts.values()) < 135
    assert exchange.least_p_value(dataset.labels) == pytest.approx(2 / 12)


def test_few_trials_get_fewer_folds_so_that_significance_stays_in_reach():
    dataset = design("ab" * 8)
    planned = plan(dataset, None, 10, seed=0)
    assert len(planned.folds) == 6
    assert planned.exchange.least_p_value(dataset.labels) < 0.005


def test_inner_folds_keep_groups_whole_or_give_up():
    groups = np.repeat(np.arange(8), 3)
    folds = inner_folds(groups % 2, groups, 4, seed=0)
    assert len(folds) == 4
    assert all(not set(groups[train]) & set(groups[test]) for train, test in folds)
    assert inner_folds((groups == 0).astype(int), groups, 4, seed=0) == []


@pytest.mark.parametrize("seed", range(5))
def test_mixed_groups_are_dealt_as_evenly_as_scikit_learn_deals_them(seed):
    random = np.random.default_rng(seed)
    groups, labels = random.integers(0, 14, 300), random.integers(0, 3, 300)
    ours = deal(labels, groups, 5, seed)
    theirs = [test for _, test in StratifiedGroupKFold(5).split(labels, labels, groups)]

    def unevenness(folds):
        return np.std([np.bincount(labels[fold]) for fold in folds], axis=0).mean()

    assert len(set(zip(groups, ours, strict=True))) == 14
    assert unevenness([ours == fold for fold in range(5)]) <= 1.25 * unevenness(theirs)
