"""Reading rows that each hold many samples. `lists` and `wide` say where in a row they are."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recordings import names
from edgeaffect.recordings.columns import people, roles
from edgeaffect.recordings.columns.roles import Column
from edgeaffect.recordings.columns.stamps import parse_stamps
from edgeaffect.recordings.draft import Channel, Draft, Mark
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.reports import changes_in, contact_reports, samples_per_summary
from edgeaffect.recordings.request import ReadRequest, quoted
from edgeaffect.recordings.text.cells import (
    are_whole,
    as_thousands,
    to_number,
    trim,
)
from edgeaffect.recordings.text.dialect import Dialect
from edgeaffect.recordings.text.encoding import repair
from edgeaffect.recordings.text.grid import parse_whole_numbers
from edgeaffect.recordings.text.lines import (
    comment_text,
    is_comment,
    is_totals,
    numbered_lines,
)

_LEVELS = ("attention", "meditation")


@dataclass
class LongRows:
    """A table's rows as read: a draft of their samples in order, and each row's own details."""

    draft: Draft
    lengths: list[int]
    cells: dict[Column, list[str]]
    """For each column that was read beside the samples, each row's cell."""


def read_rows(
    stream: TextIO,
    dialect: Dialect,
    columns: list[Column],
    part_row: Callable[[list[str]], tuple[list[str], list[str]]],
    name: str,
    request: ReadRequest,
) -> LongRows:
    """Read the samples of all rows as one channel, with the times and reports in `columns`.

    `part_row` gives a row's samples, and the row in which `columns` are to be found.
    """
    time, subject = roles.time_column(columns, dialect), people.subject_column(columns)
    stream, dialect = people.rows_of_one(stream, dialect, subject, (), request)
    noted = (Role.CONTACT, Role.LABEL, Role.MARKER)
    summary = next(filter(roles.is_periodic, columns), None)
    texts: dict[Column, list[str]] = {
        each: []
        for each in columns
        if each.role in noted or each in (time, summary, subject) or roles.use_of(each) in _LEVELS
    }
    parts: list[NDArray[np.float64]] = []
    remarks: list[tuple[int, str]] = []
    total = 0
    stream.seek(0)
    for number, line in numbered_lines(stream, request):
        if number < dialect.first_line:
            continue
        if is_comment(line):
            remarks.append((total, comment_text(line)))
        elif is_totals(line):
            request.leave_out(f"line {number}, a row of totals")
        elif line.count("[") > line.count("]"):
            request.leave_out(f"line {number}, whose list is cut short")
        else:
            cells, row = part_row(dialect.split(line))
            if cells:
                parts.append(_to_samples(cells, number, request))
                request.check_samples(total := total + len(cells))
                for column, own in texts.items():
                    own.append(row[column.at] if -len(row) <= column.at < len(row) else "")
    if subject and request.subject is None:
        people.rows_of_one(stream, dialect, subject, texts[subject], request)
    lengths = [part.size for part in parts]
    ends = np.cumsum(lengths, dtype=np.int64)
    name, units = names.split_units(name)
    draft = Draft([Channel(name, np.concatenate(parts or [np.empty(0)]), units)])
    draft.from_mindwave = any(names.is_thinkgear_word(column.name) for column in columns)
    places, comments = [at for at, _ in remarks], repair([text for _, text in remarks], request)
    draft.marks += roles.remark_marks(dialect, places, comments, total)
    for column, cells in texts.items() if parts else ():
        changes = [0, *changes_in(cells)]
        if (level := roles.use_of(column)) in _LEVELS:
            draft.levels[level] = [(ends[at], to_number(cells[at])) for at in changes]
        if column is time:
            # A stamp may be its row's start or its end, which matters for a last row cut short.
            whole = len(ends) - (lengths[-1] < 0.9 * min(lengths[-4:-1], default=0))
            stamps = parse_stamps(ends[:whole], cells[:whole], column.name)
            draft.stamps = stamps if whole > 1 else None
        elif column.role is Role.CONTACT:
            # Rows shorter than a second repeat the last report.
            rows = range(len(cells)) if np.median(lengths) > 256 else changes
            draft.contact = contact_reports((ends[at], to_number(cells[at])) for at in rows)
        elif column is summary and draft.from_mindwave:
            draft.samples_per_summary = samples_per_summary(ends[changes[1:]])
    return LongRows(draft, lengths, texts)


def label_marks(rows: LongRows, request: ReadRequest, *, each_row: bool) -> list[Mark]:
    """An event for each run of rows with one label, or for `each_row` if rows are trials."""
    ends = np.cumsum(rows.lengths).tolist()
    marks: list[Mark] = []
    for column, cells in rows.cells.items():
        idle = [roles.is_idle_marker(cell, column.role) for cell in cells]
        # A marker that is never idle only says what kind of row this is.
        if column.role is not Role.LABEL and not (
            column.role is Role.MARKER and (any(idle) or len(set(cells)) > 1)
        ):
            continue
        last = None
        for cell, is_idle, start, stop in zip(
            repair(cells, request), idle, [0, *ends], ends, strict=False
        ):
            if not is_idle:
                first = marks.pop().sample if cell == last and not each_row else start
                marks.append(Mark(first, stop - first, roles.spell_label(cell)))
            last = cell
    return marks


def _to_samples(cells: list[str], line: int, request: ReadRequest) -> NDArray[np.float64]:
    with suppress(ValueError, OverflowError):
        return parse_whole_numbers(cells).astype(np.float64)
    whole = are_whole(cells)
    values = [(as_thousands(cell) if whole else None) or to_number(cell) for cell in cells]
    if None not in values:
        return np.array(values, np.float64)
    bad = trim(cells[values.index(None)])
    advice = (
        "The list was shortened when it was printed; save it in full."
        if bad == "..."
        else "Correct it."
    )
    raise request.error(f"{quoted(bad)} is not a number. {advice}", line)


def refuse_overlap(rows: LongRows, what: str, request: ReadRequest) -> None:
    """Refuse rows that share samples, as when a recorder logs a buffer that slides."""
    signal, (first, second, *_) = rows.draft.channels[0].signal, [*rows.lengths, 0, 0]
    if _overlap(signal[:first], signal[first : first + second]):
        raise request.error(f"its {what} overlap, so samples repeat. Save each sample once.")


def follow_on(rows: LongRows) -> bool | None:
    """Whether each row starts where the last one ended. None if the signal is too rough to tell."""
    ends = np.cumsum(rows.lengths[:200], dtype=np.int64)
    signal = np.nan_to_num(rows.draft.channels[0].signal[: ends.max(initial=0)]).clip(-1e30, 1e30)
    if ends.size < 2:
        return None
    steps = np.abs(np.diff(signal))
    usual = np.percentile(steps, 90)
    joined = np.count_nonzero(steps[ends[:-1] - 1] <= usual)
    # Nine in ten joins are usual steps if rows follow on, and this share if they are unrelated.
    by_chance = float(np.mean(np.abs(signal - np.roll(signal, signal.size // 2 + 37)) <= usual))
    by_chance = min(max(by_chance, 0.02), 0.9)
    odds = joined * np.log(0.9 / by_chance) + (ends.size - 1 - joined) * np.log(
        0.1 / (1 - by_chance)
    )
    return bool(odds > 0) if abs(odds) > np.log(50) else None


def are_separate(rows: LongRows) -> bool:
    """Whether labelled rows are trials of their own, and not stretches of one recording."""
    is_even = len(set(rows.lengths)) == 1
    follows = follow_on(rows)
    return follows is False or (follows is None and is_even)


def _overlap(first: NDArray[np.float64], second: NDArray[np.float64]) -> bool:
    tail = first[-32:]
    if second.size < 32 or np.unique(tail).size < 16:
        return False
    found = (np.lib.stride_tricks.sliding_window_view(second, tail.size) == tail).all(axis=1)
    # A steady tone repeats too, but within one list.
    return bool(found.sum() == 1)
