"""Event tables, such as BIDS's events.tsv."""

import os
import re
from pathlib import Path

from edgeaffect.recording import Event
from edgeaffect.recordings.formats.edf import EDF_MARK, read_edf_annotations
from edgeaffect.recordings.request import ReadRequest
from edgeaffect.recordings.tables import find_column, label_in, read_table, unify_labels
from edgeaffect.recordings.text.cells import is_missing
from edgeaffect.recordings.timing import ONSETS, TimeColumns

_ONSETS = (*ONSETS, "time")
_LABELS = (
    *("label", "trial_type", "class", "emotion"),
    *("event", "description", "marker", "condition", "value"),
)
EVENTS_FILE = re.compile(r"(?i)(.*[_.-])?events\.(tsv|csv|xlsx)")


def read_events(path: str | os.PathLike[str]) -> tuple[Event, ...]:
    """Read events, in order of onset, from a table or from an EDF+ file's annotations.

    Times are in seconds unless the table's header names a unit. Raises `RecordingError` if the
    file cannot be read or has no onset column.
    """
    request = ReadRequest(Path(path))
    with request.reporting_system_errors():
        request.size()
        with request.path.open("rb") as file:
            if EDF_MARK.match(file.read(256)):
                return tuple(read_edf_annotations(request))
    table = read_table(path, expect=(*_ONSETS, "duration", *_LABELS))
    timing = TimeColumns(table, _ONSETS)
    if not timing.onset_column:
        raise request.error(
            f"no onset column among: {', '.join(table.columns)}. Add one, in seconds."
        )
    rows = [row for row in table.rows if timing.onset_s(row) is not None]
    if len(rows) < len(table.rows):
        request.notify(f"left out {len(table.rows) - len(rows):,} event(s) without an onset.")
    # BIDS tables often carry a trial_type that is n/a throughout, and codes under value.
    present = (find_column(table, name) for name in _LABELS)
    label = next((name for name in present if any(label_in(row, name) for row in rows)), "")
    taken = (timing.onset_column, timing.duration_column, label)
    events = []
    for row, name in zip(rows, unify_labels(label_in(row, label) for row in rows), strict=True):
        rest = {
            key: cell for key, cell in row.cells.items() if not (key in taken or is_missing(cell))
        }
        events.append(Event(timing.onset_s(row) or 0.0, timing.duration_s(row) or 0.0, name, rest))
    return tuple(sorted(events, key=lambda event: event.onset_s))


def events_file_beside(recording: Path) -> Path | None:
    """The recording's event table, if any: walk_events.tsv for walk.csv or walk_eeg.edf."""
    stem = Path(recording.name.removesuffix(".gz")).stem.removesuffix("_eeg")
    paths = (recording.with_name(f"{stem}_events.{end}") for end in ("tsv", "csv", "xlsx"))
    return next(filter(os.path.isfile, paths), None)  # Unlike Path's, it bears a name too long.
