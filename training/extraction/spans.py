"""Rows for training from the C core's stream: the very numbers that a live model sees."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.errors import DatasetError
from edgeaffect.features import FeatureTable, compute_features, summary_names
from edgeaffect.prediction import possible_hops
from edgeaffect.recording import Recording
from edgeaffect.recordings import to_single_channel
from edgeaffect.settings import Settings
from edgeaffect.training.datasets.dataset import ROUNDED_TIMES_S, Dataset, Progress
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.method.familiarity import PROFILE
from edgeaffect.training.method.recipe import Recipe, Rows
from edgeaffect.training.signals.arrays import Indices

Channel = tuple[Recording, Sequence[int]]
"""A single-channel recording, and the numbers of the trials in it."""

_EYE_MUSCLE = (
    *(f"{name}.{at}" for name in ("minmax", "esf", "muscle") for at in ("p10", "p50", "p90")),
    "blink_rate",
)
# Neighbouring spans overlap almost wholly, so more rows would only slow the fits.
_MOST_ROWS = 3000


def fitting_trials(dataset: Dataset, wanted_s: float) -> float:
    """A length that suits the trials: `wanted_s`, or less if over a tenth of them are shorter."""
    durations_s = [trial.duration_s or wanted_s for trial in dataset.trials]
    return min(wanted_s, float(np.percentile(durations_s, 10, method="higher")))


def stream_settings(recipe: Recipe, dataset: Dataset, **defaults: Any) -> Settings:
    """The stream's settings: `defaults`, overridden by the recipe's options of the same names.

    Raises `DatasetError` if no trial is as long as a span.
    """
    options = {each.name: getattr(recipe, each.name, None) for each in fields(Settings)}
    chosen = defaults | {name: value for name, value in options.items() if value is not None}
    if options["span_s"] is None:
        span_s = fitting_trials(dataset, defaults.get("span_s", Settings.span_s))
        chosen["span_s"] = max(span_s, chosen.get("window_s", Settings.window_s))
    settings = Settings(rate_hz=dataset.rate_hz, **chosen)
    longest_s = max(trial.duration_s or np.inf for trial in dataset.trials)
    if longest_s + settings.hop_s < settings.span_s:
        raise DatasetError(
            f"The longest trial lasts {longest_s:g} s, and an estimate needs {settings.span_s:g} s."
            " Use longer trials, or a shorter --span and --window."
        )
    return settings


def single_channels(dataset: Dataset, progress: Progress) -> Iterable[Channel]:
    """Yield each recording as one channel at the dataset's rate, with its trials' indices."""
    for recording, indices in dataset.recordings(progress):
        yield to_single_channel(recording, dataset.rate_hz), indices


def span_rows(
    trials: Sequence[Trial],
    names: tuple[str, ...],
    settings: Settings,
    channels: Iterable[Channel],
) -> Rows:
    """The named summaries of the spans in each trial, a window or more apart."""
    available = summary_names(settings)
    columns = [available.index(name) for name in (*names, *PROFILE, *_EYE_MUSCLE)]
    total_s = sum(trial.duration_s or 0 for trial in trials)
    step = round(max(settings.window_s, total_s / _MOST_ROWS) / settings.hop_s)
    blocks: list[NDArray[np.float32]] = [np.empty((0, len(columns)), np.float32)] * len(trials)
    offered = np.zeros(len(trials), np.intp)
    for recording, indices in channels:
        table = compute_features(recording, settings)
        read_until_s = 0.0
        for index in sorted(indices, key=lambda index: trials[index].onset_s):
            hops, offered[index] = _spaced_hops(table, trials[index], step, read_until_s)
            read_until_s = table.t[hops].max(initial=read_until_s)
            blocks[index] = table.summaries[hops][:, columns]
    x, profile, eye_muscle = np.hsplit(
        np.concatenate(blocks), np.cumsum([len(names), len(PROFILE)])
    )
    return Rows(
        np.ascontiguousarray(x),
        np.repeat(np.arange(len(blocks)), [len(block) for block in blocks]),
        names,
        settings,
        offered=offered,
        eye_muscle=np.log1p(eye_muscle),
        profiles={settings.blinks: np.ascontiguousarray(profile)},
    )


def _spaced_hops(
    table: FeatureTable, trial: Trial, step: int, read_until_s: float
) -> tuple[Indices, int]:
    """The first ready hop of every `step` in the trial, and how many there could have been."""
    possible = possible_hops(table, trial.onset_s, trial.duration_s)
    # A span may start up to a hop early. It must not take samples that the trial before has read,
    # unless the trial has no other span. Trials listed as overlapping are left to the splits.
    settings = table.settings
    span_samples = settings.window + (settings.span_windows - 1) * settings.hop
    clear = np.rint((table.t[possible] - read_until_s) * settings.rate_hz) >= span_samples
    if 0 < read_until_s <= trial.onset_s + ROUNDED_TIMES_S and table.ready[possible[clear]].any():
        possible = possible[clear]
    ready = np.flatnonzero(table.ready[possible])
    first = np.unique(ready // step, return_index=True)[1]
    return possible[ready[first]], -(-len(possible) // step)
