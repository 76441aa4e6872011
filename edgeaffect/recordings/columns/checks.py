"""Checks that the columns taken as signals are the right ones, and that no label goes unread."""

from itertools import pairwise

import numpy as np

from edgeaffect.recordings import names
from edgeaffect.recordings.columns import roles
from edgeaffect.recordings.columns.roles import Column
from edgeaffect.recordings.draft import Draft
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.request import ReadRequest, column_flag
from edgeaffect.recordings.text.cells import is_missing, to_number, trim
from edgeaffect.recordings.text.dialect import Dialect
from edgeaffect.recordings.text.encoding import repair

_JUDGED_SAMPLES = 2**16


def compare_with_neighbours(
    draft: Draft,
    signals: list[Column],
    columns: list[Column],
    dialect: Dialect,
    request: ReadRequest,
) -> None:
    """Refuse a signal that stands still while another column moves as EEG does.

    The header's names have then slipped against the columns, or are in another order.
    """
    if request.channel or len(signals) > 1 or signals[0].given:
        return
    signal = draft.channels[0].signal[:_JUDGED_SAMPLES]
    if not roles.is_held(signal) and not roles.is_counter(signal):
        return
    rivals = [each for each in columns if each not in signals and _swings(dialect.column(each.at))]
    if rivals and not _swings(dialect.column(signals[0].at)):
        named, cells = len(dialect.header or ()), max(map(len, dialect.rows))
        mismatch = f" The header has {named} names for {cells} columns." * (named > cells)
        raise request.error(
            f"column {signals[0].at + 1}, {signals[0].name}, hardly changes or only counts, while "
            f"column {rivals[0].at + 1}, {rivals[0].name}, moves as EEG does.{mismatch} Correct "
            f"the "
            "header, or name the signal's column by its number with --channel."
        )


def _swings(cells: list[str]) -> bool:
    """Whether the numbers go both up and down from row to row, each staying near the last."""
    values = np.array([to_number(cell) for cell in cells], float)
    values = values[np.abs(values) < 1e30]
    steps = np.diff(values)
    if steps.size < 32 or min(np.mean(steps > 0), np.mean(steps < 0)) < 0.2:
        return False
    return bool(np.abs(steps).mean() < values.std())


def mention_unread_labels(column: Column, cells: list[str], request: ReadRequest) -> None:
    """Warn of a column of words that changes now and then, as labels do, but has no known name."""
    changes = (
        [cells[0], *(below for above, below in pairwise(cells) if above != below)] if cells else []
    )
    found = list(
        dict.fromkeys(
            trim(cell) for cell in changes if not is_missing(cell) and "(not " not in cell
        )
    )
    if column.role is Role.OTHER and len(found) > 1 and len(changes) < len(cells) / 8:
        flag = column_flag(column.name if column.named else str(column.at + 1), "label")
        request.notify(
            f"column {column.name} ({names.listed(repair(found, request))}) is left out. If it "
            f"holds labels, pass {flag}."
        )
