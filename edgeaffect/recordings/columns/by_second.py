"""Text in which each row holds many samples: as a list in one cell, or across its columns."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recordings import names
from edgeaffect.recordings.columns import roles
from edgeaffect.recordings.columns.roles import Column
from edgeaffect.recordings.columns.stamps import parse_stamps
from edgeaffect.recordings.draft import Channel, Draft, Mark, wanted_channels
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.reports import changes_in, contact_reports, samples_per_summary
from edgeaffect.recordings.request import ReadRequest, quoted
from edgeaffect.recordings.text.cells import (
    are_whole,
    as_thousands,
    is_missing,
    to_list,
    to_number,
    trim,
)
from edgeaffect.recordings.text.dialect import Dialect
from edgeaffect.recordings.text.encoding import repair
from edgeaffect.recordings.text.lines import is_comment, is_totals, numbered_lines, split

WIDE = 100
"""Rows with this many cells may be stretches of one signal."""


def list_columns(dialect: Dialect, columns: list[Column]) -> list[Column]:
    return [
        column
        for column in columns
        if column.role in (Role.RAW, Role.OTHER)
        and not any(to_number(cell) is not None for cell in dialect.column(column.at)[:1])
        and any(len(to_list(cell) or ()) > 1 for cell in _first_filled(dialect, column))
    ]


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
    raw = [column for column in lists if column.role is Role.RAW]
    if request.channel is None and len(raw or lists) > 1:
        found = names.listed([column.name for column in lists])
        raise request.error(f"several columns hold lists ({found}). Pick one with --channel.")
    every_name = [column.name for column in columns]
    chosen = (
        columns[wanted_channels(every_name, request)[0]] if request.channel else (raw or lists)[0]
    )

    def samples_of(row: list[str]) -> list[str]:
        cell = row[chosen.at] if chosen.at < len(row) else ""
        if is_missing(cell) or trim(cell) == chosen.name:  # Files that were joined repeat it.
            return []
        items = to_list(cell)
        return [cell] if items is None else items

    draft, lengths = _read_rows(stream, dialect, columns, samples_of, chosen.name, request)
    if max(lengths, default=0) <= 8 and not raw and request.channel is None:
        raise request.no_raw_signal("short lists, such as the headset's eight band powers")
    # A recorder may log a buffer that slides, and so every sample many times.
    signal, length = draft.channels[0].signal, lengths[0] if lengths else 0
    if len(lengths) > 1 and _overlap(signal[:length], signal[length : length + lengths[1]]):
        raise request.error("its lists overlap, so samples repeat. Save each sample once.")
    return draft


def _overlap(first: NDArray[np.float64], second: NDArray[np.float64]) -> bool:
    tail = first[-32:]
    if second.size < 32 or np.unique(tail).size < 16:
        return False
    found = (np.lib.stride_tricks.sliding_window_view(second, tail.size) == tail).all(axis=1)
    # A steady tone repeats too, but within one list.
    return bool(found.sum() == 1)


def read_wide(
    stream: TextIO, dialect: Dialect, header: Sequence[str], request: ReadRequest
) -> Draft | None:
    """None if the columns are channels after all."""
    if sum(bool(re.fullmatch(r"\d+[.,]\d+", name)) for name in header) > WIDE / 2:
        raise request.no_raw_signal("a table of spectra")
    span = _sample_span(dialect, header)
    if span is None or not _runs_along_rows(dialect, span):
        return None
    outside = [*range(span.start), *range(span.stop or 0, len(header) if span.stop else 0)]
    columns = [roles.describe_column(dialect, header, at) for at in outside]

    def samples_of(row: list[str]) -> list[str]:
        cells = row[span]
        while cells and (not trim(cells[-1]) or to_number(cells[-1]) is None):
            cells.pop()
        return cells

    draft, lengths = _read_rows(stream, dialect, columns, samples_of, "raw", request)
    signal, usual = (
        draft.channels[0].signal,
        Counter(lengths).most_common(1)[0][0] if lengths else 0,
    )
    even = len(set(lengths[:-1])) == 1
    if len(lengths) > 1 and len(set(lengths)) == 1 and usual > 4096 and draft.stamps is None:
        rows = signal.reshape(len(lengths), usual)
        labels = [f"row{at + 1}" for at in range(len(rows))]
        return Draft([Channel(labels[at], rows[at]) for at in wanted_channels(labels, request)])
    rate_hz = request.rate_hz or 512
    if even and len(lengths) > 2 and 0 < abs(usual - rate_hz) < rate_hz / 50:
        raise request.error(
            f"each row holds {usual} numbers, where a second has {rate_hz:g} samples. Add a header "
            f"that names any other columns, or pass --rate {usual} if all are samples."
        )
    if len(lengths) > 1 and draft.stamps is None and abs(usual / rate_hz - 1) > 0.02:
        raise request.error(
            f"each row holds about {usual} samples. If a row is one second, pass --rate {usual}; "
            "otherwise save it with a row for each sample."
        )
    return draft


def _sample_span(dialect: Dialect, header: Sequence[str]) -> slice | None:
    """The numbered columns, or without a header all that follow the time."""
    if len(header) >= WIDE:
        stems = [re.sub(r"\d+", "0", names.plain(name)) for name in header]
        stem, count = Counter(stems).most_common(1)[0]
        start = stems.index(stem)
        together = count >= WIDE and stems[start : start + count] == [stem] * count
        return slice(start, start + count) if together else None
    leading = [roles.describe_column(dialect, header, at) for at in range(max(4, len(header)))]
    others = [each.at for each in leading if not each.is_signal]
    return slice(max(others, default=-1) + 1, None)


def _runs_along_rows(dialect: Dialect, span: slice) -> bool:
    """Whether a value is more like its neighbour in the row than the one below it."""
    rows = [row[span][:512] for row in dialect.rows[:32] if len(row[span]) >= WIDE]
    if not rows:
        return False
    width = min(map(len, rows))
    if width >= 500:
        return True
    values = np.array([[to_number(cell) for cell in row[:width]] for row in rows], float)
    values = np.nan_to_num(values).clip(-1e30, 1e30)
    if len(rows) == 1:
        return True
    return bool(np.abs(np.diff(values)).mean() < 0.8 * np.abs(np.diff(values, axis=0)).mean())


def _read_rows(
    stream: TextIO,
    dialect: Dialect,
    columns: list[Column],
    samples_of: Callable[[list[str]], list[str]],
    name: str,
    request: ReadRequest,
) -> tuple[Draft, list[int]]:
    """The samples of all rows in order, and how many each row held."""
    time = roles.time_column(columns, dialect)
    noted = (Role.CONTACT, Role.LABEL, Role.MARKER)
    summary = next(filter(roles.is_periodic, columns), None)
    notes = [each for each in columns if each.role in noted or each in (time, summary)]
    notes += [each for each in columns if names.esense_level(each.name) and each is not summary]
    texts: dict[Column, list[str]] = {column: [] for column in notes}
    parts: list[NDArray[np.float64]] = []
    total = 0
    stream.seek(0)
    for number, line in numbered_lines(stream, request):
        if number < dialect.first_line or is_comment(line):
            continue
        if is_totals(line):
            request.notify(f"left out line {number}, a row of totals.")
        elif line.count("[") > line.count("]"):
            request.notify(f"left out line {number}, whose list is cut short.")
        elif cells := samples_of(row := split(line, dialect.delimiter)):
            parts.append(_to_samples(cells, number, request))
            request.check_samples(total := total + len(cells))
            for column in notes:
                texts[column].append(row[column.at] if column.at < len(row) else "")
    lengths = [part.size for part in parts]
    ends = np.cumsum(lengths, dtype=np.int64)
    name, units = names.split_units(name)
    draft = Draft([Channel(name, np.concatenate(parts or [np.empty(0)]), units)])
    draft.from_mindwave = any(names.is_thinkgear_word(column.name) for column in columns)
    for column, cells in texts.items():
        if level := names.esense_level(column.name):
            draft.levels[level] = [
                (ends[at], to_number(cells[at])) for at in (0, *changes_in(cells)) if cells
            ]
        if column is time:
            draft.stamps = parse_stamps(ends, cells, column.name)
        elif column.role is Role.CONTACT:
            draft.contact = contact_reports(zip(ends, map(to_number, cells), strict=True))
        elif column is summary:
            if draft.from_mindwave:
                draft.samples_per_summary = samples_per_summary(ends[changes_in(cells)])
        # A marker that is never idle only says what kind of row this is.
        elif column.role is Role.LABEL or (
            column.role is Role.MARKER and any(roles.is_idle_marker(t, column.role) for t in cells)
        ):
            draft.marks += _label_marks(repair(cells, request), ends.tolist(), column.role)
    return draft, lengths


def _to_samples(cells: list[str], line: int, request: ReadRequest) -> NDArray[np.float64]:
    with suppress(ValueError, OverflowError):
        return np.array(cells, np.int64).astype(np.float64)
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


def _label_marks(cells: list[str], ends: list[int], role: Role) -> list[Mark]:
    marks: list[Mark] = []
    for label, start, stop in zip(map(trim, cells), [0, *ends], ends, strict=False):
        if marks and marks[-1].label == label and marks[-1].sample + marks[-1].length == start:
            start = int(marks.pop().sample)
        if not roles.is_idle_marker(label, role):
            marks.append(Mark(start, stop - start, label))
    return marks
