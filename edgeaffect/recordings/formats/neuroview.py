"""NeuroView's folders: the signal in rawwave.csv, and contact beside it in sigqual.csv."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from edgeaffect.errors import RecordingError
from edgeaffect.recordings.clock import Stamps
from edgeaffect.recordings.columns.stamps import DAY_S
from edgeaffect.recordings.draft import Draft
from edgeaffect.recordings.formats.delimited import read_delimited
from edgeaffect.recordings.reports import contact_reports
from edgeaffect.recordings.request import ReadRequest

SIGNAL_FILE = "rawwave.csv"
_CONTACT_FILE = "sigqual.csv"
_LEVEL_FILES = {"attention": "att.csv", "meditation": "med.csv"}
_FILTERED_FILE = "filtered.csv"
_SUMMARY_FILES = (*_LEVEL_FILES.values(), "combined.csv", "powerspec.csv", _CONTACT_FILE)


def find_in(folder: Path, name: str) -> Path | None:
    """The folder's file of this lower-case name, in any letter case: Windows made these files."""
    if (folder / name).is_file():
        return folder / name
    return next((path for path in folder.iterdir() if path.name.lower() == name), None)


def is_side_name(name: str) -> bool:
    """Whether NeuroView gives this name to a file beside the signal."""
    return name.lower() in (*_SUMMARY_FILES, _FILTERED_FILE)


def is_side_file(path: Path) -> bool:
    """Whether it is one of the files that NeuroView writes beside the signal."""
    return is_side_name(path.name) and find_in(path.parent, SIGNAL_FILE) is not None


def is_neuroview(path: Path) -> bool:
    """Whether NeuroView wrote the file, judging by its name and its neighbours."""
    return path.name.lower() == SIGNAL_FILE or is_side_file(path)


def read_neuroview(request: ReadRequest) -> Draft:
    """Read the signal, with contact, attention and meditation from the files beside it."""
    name = request.path.name.lower()
    if name in _SUMMARY_FILES:
        raise request.error(
            f"no raw EEG signal: NeuroView keeps only summaries in this file. Use {SIGNAL_FILE} "
            "beside it, or the folder."
        )
    if name == _FILTERED_FILE:
        request.notify(f"this is NeuroView's filtered signal; the raw one is in {SIGNAL_FILE}.")
    draft = read_delimited(request)
    draft.from_mindwave, request.account.tool = True, "NeuroView"
    if draft.stamps is None or not draft.stamps.times.size:
        return draft
    if path := find_in(request.path.parent, _CONTACT_FILE):
        draft.contact = contact_reports(_read_reports(ReadRequest(path), draft.stamps))
    for level, file in _LEVEL_FILES.items():
        if path := find_in(request.path.parent, file):
            with suppress(RecordingError):  # The signal is of use without them.
                draft.levels[level] = _read_reports(ReadRequest(path), draft.stamps)
    return draft


def _read_reports(request: ReadRequest, signal: Stamps) -> list[tuple[int, object]]:
    """A side file's once-a-second values, each after the number of samples before it."""
    if request.size() < len("Time, Value\r\n0:0:0,0"):
        return []  # The recording ended before the first report.
    reports = read_delimited(request)
    if reports.stamps is None or not reports.stamps.times.size:
        raise request.error("it has no times to place contact by. Restore or remove the file.")
    times = reports.stamps.times
    # Either file may be the first to pass midnight.
    times = times - DAY_S * np.round((times[0] - signal.times[0]) / DAY_S)
    during = (times >= signal.times[0]) & (times <= signal.times[-1] + 1)
    if not during.any():
        request.notify("its times lie outside the signal's; its values are left out.")
    # A report came somewhere within its whole second: take the middle.
    edges = [np.searchsorted(signal.times, times[during] + second) for second in (0, 1)]
    bounds = np.append(signal.samples, signal.samples[-1] + 1)
    samples = (bounds[edges[0]] + bounds[edges[1]]) // 2
    values = reports.channels[0].signal[reports.stamps.samples[during]]
    return list(zip(samples, values.tolist(), strict=True))
