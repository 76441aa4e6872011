"""Ensemble averages: repeated presentations of one class become one trial."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np

from edgeaffect.errors import DatasetError, SettingsError
from edgeaffect.recording import Gap, Recording
from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.signals.arrays import Floats
from edgeaffect.training.signals.channels import rows_of
from edgeaffect.training.signals.faults import unbroken_around
from edgeaffect.training.signals.voltages import microvolt_factors

_CONTEXT_S = 10.0
"""Kept on both sides of an average, for baselines and for filters to settle."""


def average_trials(dataset: Dataset, size: int | Literal["all"]) -> Dataset:
    """Average the signals of `size` consecutive trials of one class, person and session.

    Trials are aligned on their cues, and none joins two ensembles. The ensembles are then
    what is held out, scored and permuted, so accuracy is that of an answer per ensemble.
    """
    if size != "all" and size < 1:
        raise SettingsError(f"Cannot average {size} trials: give 1 or more, or all.")
    if size == 1:
        return dataset
    ensembles = _ensembles(dataset, size)
    members = [[dataset.trials[index] for index in ensemble] for ensemble in ensembles]
    trials = tuple(_describe(group, number) for number, group in enumerate(members, 1))

    @lru_cache(maxsize=1)  # Members mostly follow each other in one file.
    def read_file(path: Path) -> tuple[Recording, Floats]:
        recording = dataset.read(next(trial for trial in dataset.trials if trial.path == path))
        return recording, microvolt_factors(recording)

    def read(trial: Trial) -> Recording:
        return _average(trial, read_file) if trial.members else dataset.read(trial)

    used = sum(map(len, ensembles))
    note = (
        f"Each of the {len(trials)} trials here is an ensemble average; together they hold "
        f"{used} of {len(dataset.trials)} single trials. Results do not apply to single trials."
    )
    digests = tuple(
        hashlib.sha256("".join(dataset.digests[index] for index in ensemble).encode()).hexdigest()
        for ensemble in (ensembles if dataset.digests else ())
    )
    return replace(dataset, trials=trials, read=read, digests=digests, notes=(*dataset.notes, note))


def _ensembles(dataset: Dataset, size: int | Literal["all"]) -> list[list[int]]:
    ensembles = []
    for session in np.unique(dataset.sessions):
        by_label: dict[str, list[int]] = {}
        for index in np.flatnonzero(dataset.sessions == session):
            by_label.setdefault(dataset.trials[index].label, []).append(int(index))
        # A smaller ensemble is noisier, so unequal sizes would give the class away.
        count = min(map(len, by_label.values())) if size == "all" else size
        for indices in by_label.values():
            whole = 1 if size == "all" else len(indices) // count
            ensembles += [indices[k * count : (k + 1) * count] for k in range(whole)]
    kept = {dataset.trials[ensemble[0]].label for ensemble in ensembles}
    if short := sorted({trial.label for trial in dataset.trials} - kept):
        raise DatasetError(
            f"No session has {size} trials of {short[0]!r} to average. Average fewer trials."
        )
    return sorted(ensembles)


def _describe(members: Sequence[Trial], number: int) -> Trial:
    first = members[0]
    lead_s = first.onset_s - first.stimulus_s
    cue_s = _CONTEXT_S - min(0.0, lead_s)
    return replace(
        first,
        path=first.path.with_name(f"{first.path.name}#average{number}"),
        where=f"the average of {len(members)} trials from {first.where}",
        cue_s=cue_s,
        onset_s=cue_s + lead_s,
        duration_s=min(member.duration_s or 0.0 for member in members),
        baseline_s=min(member.baseline_s for member in members),
        landmarks=frozenset().union(*(member.landmarks for member in members)),
        members=tuple(members),
        ratings={
            scale: float(np.mean([member.ratings[scale] for member in members]))
            for scale in first.ratings
            if all(scale in member.ratings for member in members)
        },
    )


def _average(ensemble: Trial, read: Callable[[Path], tuple[Recording, Floats]]) -> Recording:
    members = ensemble.members
    first, factors = read(members[0].path)
    rate_hz = first.rate_hz
    length = round((ensemble.onset_s + (ensemble.duration_s or 0.0) + _CONTEXT_S) * rate_hz)
    total = np.zeros((len(first.channels), length))
    gaps: set[Gap] = set()
    for member in members:
        recording, own_factors = read(member.path)
        if recording.rate_hz != rate_hz:
            raise DatasetError(
                f"{member.where}: cannot average {recording.rate_hz:g} Hz with {rate_hz:g} Hz. "
                "Give recordings of different rates different sessions."
            )
        own = member.samples_in(recording)
        unbroken = unbroken_around(recording, own.start, own.stop)
        shift = round(member.stimulus_s * rate_hz) - round(ensemble.stimulus_s * rate_hz)
        low, high = max(unbroken.start, shift), min(unbroken.stop, shift + length)
        # Where any member has no samples, the average has none.
        aligned = np.full_like(total, np.nan)
        same_layout = recording.channels == first.channels
        rows = slice(None) if same_layout else rows_of(recording, first.channels)
        aligned[:, low - shift : high - shift] = recording.samples[rows, low:high]
        total += aligned * (own_factors[rows] / factors)
        gaps |= {
            Gap(max(0, gap.start - shift), min(length, gap.stop - shift), gap.missing)
            for gap in recording.gaps
            if low < gap.stop and gap.start < high
        }
    in_order = tuple(sorted(gaps, key=lambda gap: (gap.start, gap.stop)))
    return replace(first, samples=total / len(members), events=(), contact=(), gaps=in_order)
