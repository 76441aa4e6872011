"""From paths and the user's choices to a `Dataset`."""

import hashlib
import json
import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from edgeaffect._extras import needs_extra
from edgeaffect.errors import DatasetError, SettingsError
from edgeaffect.model import ModelInfo
from edgeaffect.training.datasets import choosing, ratings
from edgeaffect.training.datasets.choosing import Names
from edgeaffect.training.datasets.dataset import Average, Dataset, Progress, no_progress
from edgeaffect.training.datasets.events import with_epoch
from edgeaffect.training.datasets.library import Library
from edgeaffect.training.datasets.provenance import Provenance
from edgeaffect.training.datasets.sources import list_entries, with_sessions
from edgeaffect.training.datasets.survey import survey
from edgeaffect.training.datasets.trial import Trial, some_of

PathLike = str | os.PathLike[str]
Sources = PathLike | Sequence[PathLike]


def load_dataset(
    source: Sources,
    *,
    target: Names | None = None,
    scale: tuple[float, float] | None = None,
    classes: Names | Mapping[str, str] | None = None,
    subjects: Names | None = None,
    epoch_s: tuple[float, float] | None = None,
    average: Average | None = None,
    rate_hz: float | None = None,
    channel: str | None = None,
    units: str | None = None,
    labelled: bool = True,
    like: ModelInfo | None = None,
    progress: Progress = no_progress,
) -> Dataset:
    """List and check the trials of a manifest, a folder, annotated files, or several of those.

    `target` makes classes from ratings on `scale`. `classes` keeps, and may rename, labels or
    events. `epoch_s` times each trial from its onset, and `average` makes ensembles of trials.
    `rate_hz`, `channel` and `units` go to `read_recording`. With `labelled` false, trials need
    no class, and a file is one trial unless its events are asked for. `like` takes a model's
    own targets, events and timing as the defaults.
    """
    known = Provenance.stored_in(like) if like else Provenance()
    scales = ratings.scales_of(target or (list(like.targets) if like and labelled else None))
    scale = _rising("--scale", scale or known.scale)
    epoch_s = _rising("--epoch", epoch) if (epoch := epoch_s or known.epoch_s) else None
    library = Library(rate_hz, channel, units, known.channel)
    new_names = choosing.renaming(classes or ())
    listed, from_events = _list_trials(source, library, labelled, new_names, known.events)
    if subjects:
        listed = choosing.of_people(listed, subjects)
    if new_names:
        choosing.check_classes_present(listed, list(new_names))
        listed = choosing.of_classes(listed, new_names)
    if known.events and not from_events and all(trial.duration_s is None for trial in listed):
        epoch_s = None  # The model's timing counts from cues that these files lack.
    trials = [with_epoch(trial, epoch_s) for trial in listed if not trial.is_baseline]
    if not trials:
        raise DatasetError("The dataset holds only resting baselines. Record some trials.")
    events = (new_names or {trial.label: trial.label for trial in trials}) if from_events else {}
    notes: list[str] = []
    if scales:
        trials, notes = ratings.label_by_ratings(trials, scales, scale)
        if not trials:
            raise DatasetError(f"No trial is left to learn from. {' '.join(notes)}")
    elif labelled:
        _check_labelled(trials)
        notes = ratings.about_contradictions(trials, scale)

    baselines = [trial for trial in listed if trial.is_baseline and trial.duration_s != 0]
    found = survey(trials + baselines, library, progress)
    count = sum(not trial.is_baseline for trial in found.trials)
    dataset = Dataset(
        trials=tuple(found.trials[:count]),
        classes=(),
        read=library.read,
        rate_hz=found.rate_hz,
        baselines=tuple(found.trials[count:]),
        scale=scale,
        events=events,
        channel=channel,
        epoch_s=epoch_s,
        simulated=found.simulated,
        digests=tuple(found.digests[:count]),
        notes=(*notes, *found.notes),
    )
    if labelled:
        dataset = _without_copies(dataset)
    if average is None:
        average = known.average if all(trial.label for trial in trials) else 1
    if average != 1:
        with needs_extra("train", "Averaging trials"):
            from edgeaffect.training.datasets.ensembles import average_trials
        dataset = replace(average_trials(dataset, average), average=average)
    return _with_classes(dataset, scales) if labelled else dataset


def _rising(flag: str, interval: Sequence[float]) -> tuple[float, float]:
    low, high = interval
    if not -math.inf < low < high < math.inf:
        raise SettingsError(f"{flag} takes two rising numbers, not {low:g} and {high:g}.")
    return low, high


def _list_trials(
    source: Sources,
    library: Library,
    labelled: bool,
    new_names: Mapping[str, str],
    known_events: Mapping[str, str],
) -> tuple[list[Trial], bool]:
    """The trials of every source, and whether any came from a file's events."""
    paths = [Path(source)] if isinstance(source, str | os.PathLike) else list(map(Path, source))
    if not paths:
        raise DatasetError("No dataset was given. Give a manifest or a folder.")
    needs_events = labelled or bool(new_names)
    trials: list[Trial] = []
    from_events = False
    for path in paths:
        listed: list[Trial] = []
        for entry in list_entries(path):
            events = []
            if entry.is_whole_file and (needs_events or known_events):
                events = entry.trials_from_events(library)
                if known_events and not new_names:
                    events = choosing.of_classes(events, known_events)
                if needs_events and not events:
                    raise DatasetError(
                        f"{entry.trial.where} has no label and no events to use. List it in a "
                        "manifest with the columns path,label, or put it in a folder per class."
                    )
            listed += events or [entry.trial]
            from_events |= bool(events)
        trials += with_sessions(listed, str(path) if len(paths) > 1 else "")
    return choosing.with_one_spelling(trials), from_events


def _check_labelled(trials: Sequence[Trial]) -> None:
    unlabelled = [trial for trial in trials if not trial.label]
    if len(unlabelled) == len(trials) and (rated := [t for t in trials if t.ratings]):
        raise DatasetError(
            "The trials have ratings but no labels. "
            f"Choose what to learn with --target: {', '.join(rated[0].ratings)}."
        )
    if unlabelled:
        raise DatasetError(f"No label for {some_of(unlabelled)}. Add one, or delete the row.")


def _without_copies(dataset: Dataset) -> Dataset:
    """A copy on the other side of a split would be recognised, not classified."""
    first: dict[str, int] = {}
    kept, pairs = [], []
    for index, digest in enumerate(dataset.digests):
        if digest and first.setdefault(digest, index) != index:
            pairs.append((dataset.trials[first[digest]], dataset.trials[index]))
        else:
            kept.append(index)
    if not pairs:
        return dataset
    original, copy = min(pairs, key=lambda pair: pair[0].label == pair[1].label)
    note = f"Duplicate recordings: {copy.where} has the same samples as {original.where}"
    if original.label != copy.label:
        note += ", under another label"
    if others := [other for _, other in pairs if other is not copy]:
        note += f". Also copies: {some_of(others)}"
    return dataset.keeping(kept, f"{note}. Only the first of each is used.")


def _with_classes(dataset: Dataset, scales: Sequence[str]) -> Dataset:
    counts = Counter(trial.label for trial in dataset.trials)
    lone = [trial for trial in dataset.trials if counts[trial.label] == 1]
    if lone and len(scales) > 1 and len(counts) - len(lone) >= 2:
        kept = [index for index, trial in enumerate(dataset.trials) if trial not in lone]
        note = f"Left out as the only trial with its combination of ratings: {some_of(lone)}."
        dataset = dataset.keeping(kept, note)
    classes = tuple(sorted({trial.label for trial in dataset.trials}, key=str.casefold))
    dataset = replace(dataset, classes=classes, targets=ratings.targets_of(classes, scales))
    contents = [dataset.digests, dataset.labels.tolist(), dataset.people.tolist()]
    return replace(dataset, sha256=hashlib.sha256(json.dumps(contents).encode()).hexdigest())
