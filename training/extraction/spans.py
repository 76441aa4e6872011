"""Rows for training from the C core's stream: the very numbers that a live model sees."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.errors import DatasetError
from edgeaffect.features import FeatureTable, compute_features, summary_names
from edgeaffect.prediction import possible_hops
from edgeaffect.recording import Gap, Recording
from edgeaffect.recordings import to_single_channel
from edgeaffect.settings import Settings
from edgeaffect.training.datasets.dataset import ROUNDED_TIMES_S, Dataset, Progress
from edgeaffect.training.datasets.sharing import least_gap_s
from edgeaffect.training.datasets.trial import Trial
from edgeaffect.training.extraction.stream_options import training_gate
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
# After this long, the gate's 0.8 Hz high-pass filter remembers under 1 % of a sample.
_CONDITIONING_MEMORY_S = 1.5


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
    settings = Settings(rate_hz=dataset.rate_hz, gate=training_gate(recipe, dataset), **chosen)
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
    """The named summaries of the spans in each trial, a window or more apart.

    Each recording is streamed whole, as it would be live. If that would let one trial hear
    another's samples, every trial is streamed alone, as if it had a file of its own.
    """
    available = summary_names(settings)
    columns = [available.index(name) for name in (*names, *PROFILE, *_EYE_MUSCLE)]
    total_s = sum(trial.duration_s or 0 for trial in trials)
    step = round(max(settings.window_s, total_s / _MOST_ROWS) / settings.hop_s)
    blocks: list[NDArray[np.float32]] = [np.empty((0, len(columns)), np.float32)] * len(trials)
    offered = np.zeros(len(trials), np.intp)
    reach_s = _reach_s(settings)
    # Trials that were stored one to a row each start at a break, where no span may start early.
    after_breaks = [0 < trial.unbroken_s[0] > trial.onset_s - ROUNDED_TIMES_S for trial in trials]
    alone = 2 * sum(after_breaks) > len(trials) or (reach_s > 0 and least_gap_s(trials) < reach_s)
    for recording, indices in channels:
        whole = None if alone else compute_features(recording, settings)
        for index in indices:
            trial = trials[index]
            table = whole or compute_features(_cut_out(recording, trial), settings)
            possible = possible_hops(table, 0.0 if alone else trial.onset_s, trial.duration_s)
            hops, offered[index] = _spaced_hops(table, possible, step)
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


def _reach_s(settings: Settings) -> float:
    """How far before a trial the stream can hear samples that an earlier trial has read."""
    # A span may start up to a hop early. If hops divide the window, that is where another ends.
    early_s = settings.hop_s if settings.window % settings.hop else 0.0
    return early_s + (_CONDITIONING_MEMORY_S if settings.gate.conditioning else 0.0)


def _cut_out(recording: Recording, trial: Trial) -> Recording:
    """The trial as a recording of its own, with what the gate needs of the whole."""
    own = trial.samples_in(recording)
    first, length = own.start, own.stop - own.start
    gaps = tuple(
        Gap(max(0, gap.start - first), min(length, gap.stop - first), gap.missing)
        for gap in recording.gaps
        if first < gap.stop and gap.start < own.stop
    )
    contact = tuple(
        replace(report, sample=min(length, report.sample - first))
        for report in recording.contact
        if first < report.sample < own.stop + recording.rate_hz
    )
    samples = recording.samples[:, own]
    return replace(recording, samples=samples, gaps=gaps, contact=contact, esense=(), clock=())


def _spaced_hops(table: FeatureTable, possible: Indices, step: int) -> tuple[Indices, int]:
    """The first ready hop of every `step` that are possible, and how many there could have been."""
    ready = np.flatnonzero(table.ready[possible])
    first = np.unique(ready // step, return_index=True)[1]
    return possible[ready[first]], -(-len(possible) // step)
