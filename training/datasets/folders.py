"""Recordings in folders: a folder per class, or files that carry their own events."""

import re
import warnings
from pathlib import Path

from edgeaffect.errors import EdgeAffectWarning
from edgeaffect.recordings import is_recording_file
from edgeaffect.training.datasets.trial import Trial

_MANIFEST_NAMES = ("manifest.csv", "manifest.tsv", "manifest.xlsx")
_BIDS_RECORDING = re.compile(r"sub-.*_eeg\.(edf|bdf)", re.IGNORECASE)
_DEEPEST = 4


def manifest_in(folder: Path) -> Path | None:
    """The folder's manifest.csv, .tsv or .xlsx, in any letter case; None if it has none."""
    found = {entry.name.casefold(): entry for entry in folder.iterdir()}
    return next((found[name] for name in _MANIFEST_NAMES if name in found), None)


def file_trial(path: Path, label: str = "", session: str = "") -> Trial:
    """A whole file as one trial. A name such as sub-07_ses-2 gives the person and session."""
    entities = dict(re.findall(r"(?:^|_)(sub|ses)-([^_.]+)", path.name))
    return Trial(
        path=path,
        where=str(path),
        label=label,
        subject=entities.get("sub", ""),
        session=entities.get("ses", session),
    )


def folder_trials(folder: Path) -> list[Trial]:
    """Labelled by class folder where there are such; otherwise every file, without a label."""
    people = [entry for entry in _entries(folder) if entry.name.startswith("sub-")]
    bids = [path for person in people if person.is_dir() for path in _recordings(person)]
    if bids := [path for path in bids if _BIDS_RECORDING.fullmatch(path.name)]:
        return [file_trial(path) for path in bids]
    labelled = [
        file_trial(path, class_folder.name.strip(), _subfolder(path, class_folder))
        for class_folder in _entries(folder)
        if class_folder.is_dir() and not is_recording_file(class_folder)
        for path in _recordings(class_folder)
    ]
    if labelled and (loose := [entry for entry in _entries(folder) if is_recording_file(entry)]):
        notice = f"Files beside the class folders are ignored, such as {loose[0]}."
        warnings.warn(notice, EdgeAffectWarning, stacklevel=2)
    return labelled or [file_trial(path) for path in _recordings(folder)]


def recording_beside(events: Path) -> Path | None:
    """The recording that `<stem>_events.tsv` describes."""
    stem = events.stem.removesuffix("_events")
    for entry in _entries(events.parent):
        if entry.stem in (stem, f"{stem}_eeg") and entry != events and is_recording_file(entry):
            return entry
    return None


def _entries(folder: Path) -> list[Path]:
    """Visible entries, with trial2 before trial10."""

    def counting(entry: Path) -> str:
        return re.sub(r"\d+", lambda number: number[0].zfill(20), entry.name.casefold())

    visible = (entry for entry in folder.iterdir() if not entry.name.startswith((".", "__")))
    return sorted(visible, key=counting)


def _recordings(path: Path, depth: int = 0) -> list[Path]:
    if is_recording_file(path):
        return [path]
    if not path.is_dir() or depth == _DEEPEST:
        return []
    return [found for entry in _entries(path) for found in _recordings(entry, depth + 1)]


def _subfolder(path: Path, class_folder: Path) -> str:
    parts = path.relative_to(class_folder).parts
    return parts[0] if len(parts) > 1 else ""
