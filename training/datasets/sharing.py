"""Which trials would read the same samples, counting all that a recipe reads around them.

A recipe may read more than a trial's listed stretch: a baseline, a reference interval, or padding
for its filters. Two trials that read the same samples are not independent. Keeping them on one
side of a split is not enough, because the permutation test would still treat them as independent.
So recipes keep them apart: padding shrinks to `free_margin_s`, and `without_sharing` leaves out
trials until no baseline lies in another trial.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from edgeaffect.errors import DatasetError
from edgeaffect.training.datasets.dataset import ROUNDED_TIMES_S, Dataset
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.signals.arrays import Floats, Indices

StretchOf = Callable[[Trial], tuple[float, float]]
"""Gives the start and end of what a recipe needs of a trial, in seconds of its recording."""


def listed_stretch_s(trial: Trial) -> tuple[float, float]:
    """The `StretchOf` for a recipe that needs nothing outside the trial."""
    return trial.onset_s, trial.onset_s + (trial.duration_s or 0.0)


def least_gap_s(trials: Sequence[Trial], stretch_of: StretchOf = listed_stretch_s) -> float:
    """The seconds between the two closest trials of one signal; infinite if there are no two."""
    gaps_s = (gaps.min(initial=np.inf) for _, _, gaps in _distances(trials, stretch_of))
    return float(min(gaps_s, default=np.inf))


def free_margin_s(dataset: Dataset, stretch_of: StretchOf, wanted_s: float) -> float:
    """The seconds, up to `wanted_s`, that all trials can read on each side without meeting.

    One margin serves all trials. A filter's output depends on its padding, so margins that
    followed each trial's neighbours could give the class away.
    """
    half_s = least_gap_s(dataset.trials, stretch_of) / 2
    # One sample is kept in hand, since onsets are rounded to samples.
    return float(np.clip(half_s - 1 / dataset.rate_hz, 0, wanted_s))


def without_sharing(dataset: Dataset, stretch_of: StretchOf, cause: str, advice: str) -> Dataset:
    """Leave out trials until no two read the same samples, keeping the classes in proportion.

    Returns `dataset` itself if no samples are shared. Otherwise a note gives the `cause` and the
    `advice`. Raises `DatasetError` if a class would be left with fewer than two trials.
    """
    clashes: list[set[int]] = [set() for _ in dataset.trials]
    for one, others, gaps_s in _distances(dataset.trials, stretch_of):
        for other in others[gaps_s < -ROUNDED_TIMES_S].tolist():
            clashes[one].add(other)
            clashes[other].add(one)
    if not any(clashes):
        return dataset
    names = [trial.label for trial in dataset.trials]
    labels = np.unique(names, return_inverse=True)[1]
    kept = _spaced(labels, clashes)
    first = next(index for index, found in enumerate(clashes) if found)
    one_trial, other_trial = dataset.trials[first], dataset.trials[min(clashes[first])]
    problem = (
        f"{cause} overlaps another trial, as between {one_trial.where} and {other_trial.where}"
    )
    if (
        np.bincount(labels[kept], minlength=labels.max() + 1) < np.minimum(2, np.bincount(labels))
    ).any():
        raise DatasetError(f"{problem}, and too few trials are clear of each other. {advice}")
    return dataset.keeping(
        kept,
        f"{problem}. Trials that share samples can make noise look like an effect, so only "
        f"{len(kept)} of the {len(labels)} trials are used. {advice}",
    )


def _spaced(labels: Indices, clashes: Sequence[set[int]]) -> list[int]:
    """Take trials that do not clash, each time from the class that has the least of its share.

    Taking every other trial would keep only one of two classes that alternate. The choice never
    looks at the signals, so it cannot favour an effect.
    """
    totals = np.bincount(labels)
    taken, free, kept = np.zeros_like(totals), np.ones(len(labels), bool), []
    while free.any():
        index = int(np.where(free, (taken / totals)[labels], np.inf).argmin())
        kept.append(index)
        taken[labels[index]] += 1
        free[[index, *clashes[index]]] = False
    return sorted(kept)


def _distances(
    trials: Sequence[Trial], stretch_of: StretchOf
) -> Iterator[tuple[int, Indices, Floats]]:
    """Yield a trial's index, other trials of the same signal, and the seconds between them.

    A negative distance is an overlap. An average reads the same stretch of each of its members.
    """
    places: dict[Path, list[tuple[float, ...]]] = {}
    files: dict[Path, Trial] = {}
    for index, trial in enumerate(trials):
        start_s, stop_s = stretch_of(trial)
        for part in trial.members or (trial,):
            shift_s = part.stimulus_s - trial.stimulus_s
            place = (index, start_s + shift_s, stop_s + shift_s, *part.unbroken_s)
            places.setdefault(part.path, []).append(place)
            files[part.path] = part
    for (here, there), offset_s in _offsets(files).items():
        owners, *times_s = np.transpose(places[there])
        starts, stops, firsts, lasts = np.add(times_s, offset_s)
        for owner, start_s, stop_s, first_s, last_s in places[here]:
            # Nothing is read across a break in the signal.
            near = (owners != owner) & (firsts < last_s) & (first_s < lasts)
            gaps_s = np.maximum(starts, start_s) - np.minimum(stops, stop_s)
            yield int(owner), owners[near].astype(np.intp), gaps_s[near]


def _offsets(files: dict[Path, Trial]) -> dict[tuple[Path, Path], float]:
    """For files cut from one signal, what to add to the second's times to get the first's."""
    holders: dict[int, list[tuple[Path, float]]] = {}
    for path, trial in files.items():
        for landmark, time_s in trial.file_landmarks.items():
            holders.setdefault(landmark, []).append((path, time_s))
    offsets = {(path, path): 0.0 for path in files}
    for found in holders.values():
        for (here, here_s), (there, there_s) in combinations(found, 2):
            offsets.setdefault((here, there), here_s - there_s)
    return offsets
