"""Reading a manifest: a table with a row for each trial, or for each file with events."""

import difflib
import warnings
from pathlib import Path

from edgeaffect.errors import DatasetError, EdgeAffectWarning
from edgeaffect.recordings import Row, Table, read_table
from edgeaffect.recordings.tables import find_column, label_in
from edgeaffect.recordings.timing import TimeColumns
from edgeaffect.training.datasets.ratings import SCALES
from edgeaffect.training.datasets.trial import Trial

_PATH_COLUMNS = ("path", "file", "file_name", "file_path")
LABEL_COLUMNS = ("label", "class", "emotion")
SUBJECT_COLUMNS = (
    *("subject", "person", "participant", "user"),
    *("subject_id", "person_id", "participant_id", "user_id"),
)
SESSION_COLUMNS = ("session", "session_id")


def read_manifest(path: Path) -> Table:
    """Read a CSV, TSV or .xlsx file as a table, finding its header by a manifest's columns."""
    return read_table(path, expect=(*_PATH_COLUMNS, *LABEL_COLUMNS))


def is_manifest(table: Table) -> bool:
    """Whether the table has a column of paths."""
    return bool(find_column(table, *_PATH_COLUMNS))


def lists_trials(table: Table) -> bool:
    """Whether the rows carry labels, ratings or onsets, and so are trials themselves."""
    return bool(find_column(table, *LABEL_COLUMNS, *SCALES) or TimeColumns(table).onset_column)


def manifest_trials(table: Table) -> list[Trial]:
    """A trial for each row. Raises `DatasetError`, naming the line, for a row that is wrong."""
    if not table.rows:
        raise DatasetError(f"{table.path} lists no recordings. Add a row of path,label for each.")
    columns = _Columns(table)
    subject, timing = columns.subject, columns.timing
    nameless = [row for row in table.rows if not label_in(row, subject)]
    if 0 < len(nameless) < len(table.rows):
        raise DatasetError(
            f"{nameless[0].where} has no {subject}, though other rows do. "
            "Fill it in, so that people can be held out."
        )
    if any(timing.onset_s(row) for row in table.rows):
        for row in table.rows:
            if timing.onset_s(row) is None and timing.duration_s(row) is not None:
                raise DatasetError(f"{row.where} has a duration but no onset. Give 0 or more.")
    _point_out_misspellings(table, columns)
    return [_trial(row, columns) for row in table.rows]


class _Columns:
    """The table's own name for each column that we read; "" where it has none."""

    def __init__(self, table: Table):
        self.path = find_column(table, *_PATH_COLUMNS)
        self.label = find_column(table, *LABEL_COLUMNS)
        self.subject = find_column(table, *SUBJECT_COLUMNS)
        self.session = find_column(table, *SESSION_COLUMNS)
        self.timing = TimeColumns(table)


def _point_out_misspellings(table: Table, columns: _Columns) -> None:
    """Warn of a misspelt optional column, since ignoring it changes the trials or the split."""
    optional = {
        "subject": columns.subject,
        "session": columns.session,
        "onset": columns.timing.onset_column,
        "duration": columns.timing.duration_column,
    }
    for name in (name for name, found in optional.items() if not found):
        alike = difflib.get_close_matches(name, table.columns, cutoff=0.8)
        alike += [column for column in table.columns if column.startswith(name)]
        if alike:
            notice = f"{table.path}: column {alike[0]} is ignored. To use it, rename it to {name}."
            warnings.warn(notice, EdgeAffectWarning, stacklevel=2)


def _trial(row: Row, columns: _Columns) -> Trial:
    if not row.text(columns.path):
        raise DatasetError(f"{row.where} has no path. Fill it in, or delete the row.")
    path = row.path(columns.path)
    if not path.exists():
        raise DatasetError(
            f"{row.where}: {path} does not exist. Paths are relative to the manifest's folder."
        )
    onset_s = columns.timing.onset_s(row) or 0.0
    if onset_s < 0:
        raise DatasetError(f"{row.where}: onset counts from the start, and cannot be negative.")
    return Trial(
        path=path,
        where=f"{Path(*row.table_path.parts[-2:])}, line {row.line} ({row.text(columns.path)})",
        label=label_in(row, columns.label),
        subject=label_in(row, columns.subject),
        session=row.text(columns.session),
        onset_s=onset_s,
        duration_s=columns.timing.duration_s(row),
        ratings={scale: value for scale in SCALES if (value := row.number(scale)) is not None},
        is_baseline=row.text("role").casefold() == "baseline",
    )
