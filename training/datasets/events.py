"""Turning a file's events into trials, and timing trials from their cues."""

import re
from collections.abc import Sequence
from dataclasses import replace

from edgeaffect.errors import DatasetError
from edgeaffect.recording import Event
from edgeaffect.training.datasets.ratings import SCALES
from edgeaffect.training.datasets.trial import Trial

# Annotations that describe the signal's quality, by our convention and by MNE's.
# Plain "bad", as in "bad mood", is a class like any other.
_NOT_TRIAL = re.compile(r"(?i:bad_|(gap|edge)([_ ]|$))|BAD( |$)")


def event_trials(file: Trial, events: Sequence[Event]) -> list[Trial]:
    """A trial for each event, in time order. `file` gives their path, person and session."""
    return [
        replace(
            file,
            where=f"{file.where} at {event.onset_s:g} s",
            label=event.label.strip(),
            onset_s=event.onset_s,
            duration_s=event.duration_s,
            ratings=_ratings(file, event),
            is_baseline=event.label.strip().casefold() == "baseline",
        )
        for event in sorted(events, key=lambda event: event.onset_s)
        if not _NOT_TRIAL.match(event.label)
    ]


def with_epoch(trial: Trial, epoch_s: tuple[float, float] | None) -> Trial:
    """Retime a trial to run from `epoch_s[0]` to `epoch_s[1]` seconds after its cue."""
    if epoch_s is None or trial.is_baseline:
        return trial
    start_s, stop_s = epoch_s
    cue_s = trial.stimulus_s
    return replace(trial, cue_s=cue_s, onset_s=cue_s + start_s, duration_s=stop_s - start_s)


def _ratings(file: Trial, event: Event) -> dict[str, float]:
    ratings = {}
    for scale in SCALES:
        cell = event.details.get(scale)
        if cell is None or str(cell).strip().casefold() in ("", "n/a"):
            continue
        try:
            ratings[scale] = float(str(cell).replace(",", "."))
        except ValueError:
            raise DatasetError(
                f"{file.where}: the {scale} at {event.onset_s:g} s is {cell!r}. Give a number."
            ) from None
    return ratings
