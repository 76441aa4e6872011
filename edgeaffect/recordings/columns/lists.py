"""Text in which a cell holds a list of samples."""

import re
from typing import TextIO

from edgeaffect.recordings import names
from edgeaffect.recordings.columns import roles
from edgeaffect.recordings.columns.long_rows import (
    are_separate,
    label_marks,
    read_rows,
    refuse_overlap,
)
from edgeaffect.recordings.columns.roles import Column
from edgeaffect.recordings.draft import Draft, wanted_channels
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.request import ReadRequest
from edgeaffect.recordings.text.cells import (
    is_missing,
    to_list,
    to_number,
    trim,
)
from edgeaffect.recordings.text.dialect import Dialect

_SHORT_LIST = re.compile(r"\s*-?[\d.]+([|; ]+-?[\d.]+)+[|; ]*")


def list_columns(dialect: Dialect, columns: list[Column]) -> list[Column]:
    """The columns whose cells hold lists of numbers."""
    return [
        column
        for column in columns
        if column.role in (Role.RAW, Role.OTHER)
        and (_holds_lists(dialect, column) or _holds_short_lists(dialect, column))
    ]


def _holds_lists(dialect: Dialect, column: Column) -> bool:
    return not any(to_number(cell) is not None for cell in dialect.column(column.at)[:1]) and any(
        len(to_list(cell) or ()) > 1 for cell in _first_filled(dialect, column)
    )


def _holds_short_lists(dialect: Dialect, column: Column) -> bool:
    """A logger that writes a row each frame puts in it whatever came since: perhaps one sample."""
    cells = (
        dialect.column(column.at)
        if column.role is Role.RAW or names.is_value_name(column.name)
        else []
    )
    lists = sum(
        to_number(cell) is None and bool(_SHORT_LIST.fullmatch(cell[:4096])) for cell in cells
    )
    return lists > max(2, len(cells) / 4)


def _first_filled(dialect: Dialect, column: Column) -> list[str]:
    """Recorders log empty lists until the headset connects."""
    return [cell for cell in dialect.column(column.at) if trim(cell) != "[]"][:8]


def read_lists(
    stream: TextIO,
    dialect: Dialect,
    columns: list[Column],
    lists: list[Column],
    request: ReadRequest,
) -> Draft:
    """Read the raw column among `lists`, or the one that --channel names."""
    raw = [column for column in lists if column.role is Role.RAW]
    if request.channel is None and len(raw or lists) > 1:
        found = names.listed([column.name for column in lists])
        raise request.error(f"several columns hold lists ({found}). Pick one with --channel.")
    every_name = [column.name for column in columns]
    chosen = (
        columns[wanted_channels(every_name, request)[0]] if request.channel else (raw or lists)[0]
    )

    def part_row(row: list[str]) -> tuple[list[str], list[str]]:
        cell = row[chosen.at] if chosen.at < len(row) else ""
        if is_missing(cell) or trim(cell) == chosen.name:  # Files that were joined repeat it.
            return [], row
        items = to_list(cell)
        return re.findall(r"[^|;\s]+", cell) if items is None else items, row

    rows = read_rows(stream, dialect, columns, part_row, chosen.name, request)
    if max(rows.lengths, default=0) <= 8 and not raw and request.channel is None:
        raise request.no_raw_signal("short lists, such as the headset's eight band powers")
    refuse_overlap(rows, "lists", request)
    is_trials = rows.draft.stamps is None and are_separate(rows)
    rows.draft.marks += label_marks(rows, request, each_row=is_trials)
    uses = {each.at: roles.use_of(each) for each in rows.cells} | {chosen.at: "signal"}
    roles.enter_uses(columns, uses, dialect.width, request)
    return rows.draft
