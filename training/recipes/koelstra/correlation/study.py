"""Running the correlation study on a dataset with ratings."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from edgeaffect.errors import DatasetError, SettingsError
from edgeaffect.training.datasets.dataset import Dataset, Progress, no_progress
from edgeaffect.training.datasets.sharing import free_margin_s, without_sharing
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.extraction.epochs import SETTLING_S
from edgeaffect.training.extraction.eyes import eye_refusal
from edgeaffect.training.extraction.plan import describe_dead, often_dead
from edgeaffect.training.extraction.planned import chosen_eeg
from edgeaffect.training.recipes.koelstra.correlation.result import Study
from edgeaffect.training.recipes.koelstra.correlation.spectra import (
    FREQUENCIES_HZ,
    WINDOW_S,
    power_changes,
)
from edgeaffect.training.recipes.koelstra.correlation.statistics import (
    FEWEST_TRIALS,
    correlate_people,
)
from edgeaffect.training.recipes.koelstra.segments import baseline_start_s, declared_baseline_s
from edgeaffect.training.signals.arrays import Floats
from edgeaffect.training.signals.faults import UnusableEpochError

_TRIALS_FOR_SOUND_P = 10


def correlate(
    dataset: Dataset,
    *,
    scales: Sequence[str] | None = None,
    last_s: float = 30.0,
    baseline_s: float | None = None,
    eyes: str | None = None,
    progress: Progress = no_progress,
) -> Study:
    """Correlate ratings (by default all `scales`) with power at every electrode and frequency.

    Power is taken over each trial's `last_s`, minus that of the `baseline_s` before its cue
    (by default, what the dataset declares). `eyes` defaults to the best that the channels allow.
    """
    scales = _chosen_scales(dataset, scales)
    if baseline_s is None:
        baseline_s = declared_baseline_s(dataset, WINDOW_S)
    if not all(WINDOW_S <= seconds < math.inf for seconds in (last_s, baseline_s or WINDOW_S)):
        raise SettingsError(
            f"--last and --baseline need {WINDOW_S:g} s or more; --baseline may be 0."
        )

    def stretch_s(trial: Trial) -> tuple[float, float]:
        start_s = trial.onset_s + baseline_start_s(trial, baseline_s)
        return start_s, trial.onset_s + (trial.duration_s or 0.0)

    if baseline_s:
        advice = "To use them all, give a shorter --baseline, or 0."
        dataset = without_sharing(
            dataset, stretch_s, f"A trial's {baseline_s:g} s baseline", advice
        )
    margin_s = free_margin_s(dataset, stretch_s, SETTLING_S)
    notes = list(dataset.notes)
    if not baseline_s:
        notes.append("No baseline is subtracted. If rest precedes each trial, give --baseline.")
    channels, eyes = _channels_and_eyes(dataset, eyes, notes)
    outcomes = _outcomes(dataset, channels, last_s, baseline_s, margin_s, eyes, progress)
    dead = [name for name in often_dead(outcomes) if name in channels]
    if 0 < len(dead) < len(channels):
        notes.append(f"The study leaves out {describe_dead(dead)}.")
        channels = tuple(name for name in channels if name not in dead)
        outcomes = _outcomes(dataset, channels, last_s, baseline_s, margin_s, eyes, progress)
    changes = _changes(dataset, outcomes, len(channels), notes)

    people = [dataset.people == person for person in np.unique(dataset.people)]
    if min(map(np.count_nonzero, people)) < _TRIALS_FOR_SOUND_P:
        notes.append(f"With under {_TRIALS_FOR_SOUND_P} trials a person, p-values are too small.")
    columns = {
        scale: np.array([trial.ratings.get(scale, np.nan) for trial in dataset.trials])
        for scale in scales
    }
    power = {}
    for scale, ratings in columns.items():
        found = correlate_people([(ratings[own], changes[own]) for own in people])
        if found:
            power[scale] = found
        if left_out := len(people) - (found.people if found else 0):
            notes.append(
                f"{scale}: {left_out} of {len(people)} people are left out, for having under "
                f"{FEWEST_TRIALS} rated trials or one rating for all."
            )
    if not power:
        raise DatasetError(
            f"Nobody has {FEWEST_TRIALS} usable trials with ratings that differ. Record more."
        )
    columns = {scale: columns[scale] for scale in power}
    columns["order"] = np.arange(len(dataset.trials), dtype=float)
    among = {
        (one, other): found
        for one, other in combinations(columns, 2)
        if (found := correlate_people([(columns[one][own], columns[other][own]) for own in people]))
    }
    used = int(np.isfinite(changes[:, 0, 0]).sum())
    return Study(
        channels, power, among, used, len(people), eyes, baseline_s, dataset.simulated, tuple(notes)
    )


def _chosen_scales(dataset: Dataset, wanted: Sequence[str] | None) -> list[str]:
    rated = list(dict.fromkeys(scale for trial in dataset.trials for scale in trial.ratings))
    if not rated:
        raise DatasetError(
            "The correlation study needs ratings. Add a valence, arousal, liking or dominance "
            "column to the manifest."
        )
    scales = [scale.strip().lower() for scale in wanted or rated]
    if unknown := [scale for scale in scales if scale not in rated]:
        raise DatasetError(f"No trial is rated for {unknown[0]!r}: use {', '.join(rated)}.")
    return scales


def _channels_and_eyes(
    dataset: Dataset, eyes: str | None, notes: list[str]
) -> tuple[tuple[str, ...], str]:
    first = dataset.read(dataset.trials[0])
    channels = chosen_eeg("The correlation study", first, (), eyes or "keep")
    if eyes is None:
        eyes = next(m for m in ("ica", "regress", "keep") if not eye_refusal(first, channels, m))
        if eyes == "keep":
            notes.append("These channels do not allow eye removal, so blinks stay in the power.")
    return channels, eyes


def _outcomes(
    dataset: Dataset,
    channels: Sequence[str],
    last_s: float,
    baseline_s: float,
    margin_s: float,
    eyes: str,
    progress: Progress,
) -> list[Floats | UnusableEpochError]:
    outcomes: dict[int, Floats | UnusableEpochError] = {}
    for recording, indices in dataset.recordings(progress):
        trials = [dataset.trials[index] for index in indices]
        if recording.rate_hz < 2 * FREQUENCIES_HZ[-1]:
            raise DatasetError(
                f"{trials[0].where}: {recording.rate_hz:g} Hz does not reach "
                f"{FREQUENCIES_HZ[-1]} Hz. Use recordings at {2 * FREQUENCIES_HZ[-1]} Hz or more."
            )
        try:
            found = power_changes(recording, trials, channels, last_s, baseline_s, margin_s, eyes)
        except DatasetError as error:
            raise DatasetError(f"{trials[0].where}: {error}") from error
        outcomes.update(zip(indices, found, strict=True))
    return [outcomes[index] for index in range(len(dataset.trials))]


def _changes(
    dataset: Dataset,
    outcomes: Sequence[Floats | UnusableEpochError],
    electrodes: int,
    notes: list[str],
) -> Floats:
    """Trials by electrodes by frequencies; NaN for a trial that cannot be used."""
    changes = np.full((len(outcomes), electrodes, len(FREQUENCIES_HZ)), np.nan)
    failures = []
    for index, outcome in enumerate(outcomes):
        if isinstance(outcome, UnusableEpochError):
            failures.append(f"{dataset.trials[index].where}: {outcome}")
        else:
            changes[index] = outcome
    if len(failures) == len(dataset.trials):
        raise DatasetError(f"No trial can be used. {failures[0]}. Check the times and --baseline.")
    if failures:
        notes.append(f"{len(failures)} trials are left out. The first is {failures[0]}.")
    return changes
