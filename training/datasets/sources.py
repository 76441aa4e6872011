"""Telling what kind of dataset a path is, and listing its trials."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from edgeaffect.errors import DatasetError
from edgeaffect.recordings import Table, is_recording_file, read_events
from edgeaffect.training.datasets import deap, folders, manifest
from edgeaffect.training.datasets.events import event_trials
from edgeaffect.training.datasets.library import Library
from edgeaffect.training.datasets.trial import Trial

_LARGEST_WORKBOOK_BYTES = 4 * 2**20
_HEAD_BYTES = 8192
_PATH_HEADER = re.compile(
    rb"(?im)(?<![a-z])(path|file([ _-]?(name|path))?)s?[^a-z0-9\r\n:=]*([,;\t|\r]|$)"
)


@dataclass(frozen=True)
class ListedSource:
    """A listed trial, or a whole file whose events may hold the trials."""

    trial: Trial
    is_whole_file: bool = False
    event_table: Path | None = None

    def trials_from_events(self, library: Library) -> list[Trial]:
        """A trial for each event in the file's event table, or else in the file itself."""
        table = self.event_table
        events = read_events(table) if table else library.read(self.trial).events
        return event_trials(self.trial, events)


def list_entries(source: Path) -> list[ListedSource]:
    """What one DATASET argument lists. Raises `DatasetError` if it holds nothing to use."""
    if not source.exists():
        raise DatasetError(f"{source} does not exist. Check the path.")
    if source.is_dir() and (found := folders.manifest_in(source)):
        return _manifest_entries(manifest.read_manifest(found))
    if deap.is_deap(source):
        return [ListedSource(trial) for trial in deap.list_trials(source)]
    if source.is_dir() and not is_recording_file(source):
        trials = folders.folder_trials(source)
        if not trials:
            raise DatasetError(
                f"{source} holds no manifest.csv and no recordings. "
                "Give a manifest, a folder per class, or what `calibrate` wrote."
            )
        return [ListedSource(trial, is_whole_file=not trial.label) for trial in trials]
    if source.stem.endswith("_events") and (recording := folders.recording_beside(source)):
        return [ListedSource(folders.file_trial(recording), True, source)]
    if table := _as_manifest(source):
        return _manifest_entries(table)
    return [ListedSource(folders.file_trial(source), is_whole_file=True)]


def with_sessions(trials: Sequence[Trial], source: str) -> list[Trial]:
    """Give every trial a session. Where none is named, each file that holds several trials is one.

    `source` goes before each name, to tell apart the sessions of datasets that are being joined.
    """
    places = {(trial.path, trial.onset_s) for trial in trials if not trial.is_baseline}
    by_file = len(places) > len({path for path, _ in places})
    named = []
    for trial in trials:
        session = trial.session or (str(trial.path) if by_file else "")
        named.append(replace(trial, session=" ".join(filter(None, (source, session)))))
    return named


def _as_manifest(path: Path) -> Table | None:
    """The file as a manifest, or None if it is a recording, which may be a table too."""
    if not path.is_file():
        return None
    if path.suffix.casefold() == ".xlsx":
        if path.stat().st_size > _LARGEST_WORKBOOK_BYTES:
            return None
    elif path.stem.casefold() != "manifest":
        with path.open("rb") as file:
            # Without its zero bytes, UTF-16 reads as ASCII.
            if not _PATH_HEADER.search(file.read(_HEAD_BYTES).replace(b"\0", b"")):
                return None
    table = manifest.read_manifest(path)
    return table if path.stem.casefold() == "manifest" or manifest.is_manifest(table) else None


def _manifest_entries(table: Table) -> list[ListedSource]:
    if not manifest.is_manifest(table):
        raise DatasetError(
            f"{table.path} has no path column. A manifest starts with the header path,label."
        )
    trials = manifest.manifest_trials(table)
    if manifest.lists_trials(table):
        return [ListedSource(trial) for trial in trials]
    tables = [row.path("events") if row.text("events") else None for row in table.rows]
    return [ListedSource(trial, True, events) for trial, events in zip(trials, tables, strict=True)]
