"""The columns that say when a table's rows begin and how long they last."""

import re
from dataclasses import dataclass

from edgeaffect.errors import RecordingError
from edgeaffect.recordings import names
from edgeaffect.recordings.tables import Row, Table

ONSETS = ("onset", "start", "begin")
_ENDS = ("end", "stop")


@dataclass(frozen=True)
class _TimeColumn:
    name: str = ""
    seconds_per_unit: float = 1.0

    def seconds(self, row: Row) -> float | None:
        value = row.number(self.name)
        return None if value is None else value * self.seconds_per_unit


class TimeColumns:
    """Finds "onset", "Start time (ms)", "duration_s" and their like, and reads them as seconds."""

    def __init__(self, table: Table, onsets: tuple[str, ...] = ONSETS):
        self._onset = _find(table, onsets)
        self._duration = _find(table, ("duration",))
        # Without an onset beside it, "offset" more often means the start.
        self._end = _find(table, (*_ENDS, "offset") if self._onset.name else _ENDS)
        self.onset_column, self.duration_column = self._onset.name, self._duration.name

    def onset_s(self, row: Row) -> float | None:
        """When the row begins, in seconds, or None if it does not say."""
        return self._onset.seconds(row)

    def duration_s(self, row: Row) -> float | None:
        """How long it lasts, in seconds, or None. Raises `RecordingError` if that is negative."""
        seconds = self._duration.seconds(row)
        if seconds is None and (end_s := self._end.seconds(row)) is not None:
            seconds = end_s - (self.onset_s(row) or 0.0)
        if seconds is not None and seconds < 0:
            raise RecordingError(f"{row.where}: its duration is negative. Correct its times.")
        return seconds


def _find(table: Table, stems: tuple[str, ...]) -> _TimeColumn:
    for stem in stems:
        for column in sorted(table.columns, key=len):
            if named := re.fullmatch(rf"{stem}(?:time)?(?:in)?(.*)", names.plain(column)):
                seconds = names.seconds_per_time_unit(named[1]) if named[1] else 1.0
                if seconds:
                    return _TimeColumn(column, seconds)
    return _TimeColumn()
