"""Text whose rows each hold many samples across their columns: a second, a packet or a trial."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recording import Gap
from edgeaffect.recordings import names
from edgeaffect.recordings.account import ColumnUse
from edgeaffect.recordings.columns import long_rows, roles
from edgeaffect.recordings.columns.edges import MOST_EDGE_COLUMNS, foreign_columns
from edgeaffect.recordings.columns.long_rows import LongRows
from edgeaffect.recordings.columns.roles import Column
from edgeaffect.recordings.draft import Channel, Draft, wanted_channels
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.request import MINDWAVE_RATE_HZ, ReadRequest
from edgeaffect.recordings.text.cells import is_missing, to_number, trim
from edgeaffect.recordings.text.dialect import Dialect

_WIDE = 100
_NARROWEST_PACKET = 4
_MOST_CLASSES = 16
_LONGEST_STRETCH = 4096


@dataclass(frozen=True)
class _Span:
    """Where a row's samples are: after `head` cells, and up to `stop` or all but `tail` cells."""

    head: int
    stop: int | None = None
    tail: int = 0


def read_wide(
    stream: TextIO, dialect: Dialect, header: Sequence[str], request: ReadRequest
) -> Draft | None:
    """Read rows of samples as one channel. None if the columns are channels after all."""
    if dialect.width < _NARROWEST_PACKET:
        return None
    if sum(bool(re.fullmatch(r"\d+[.,]\d+", name)) for name in header) > _WIDE / 2:
        raise request.no_raw_signal("a table of spectra")
    is_headed = len(header) >= min(dialect.width, _WIDE) and not all(
        map(str.isdigit, filter(None, header))
    )
    if not is_headed:
        dialect = replace(dialect, rows=tuple(map(_unpadded, dialect.rows)), _columns={})
    span = _numbered_span(header) if is_headed else _span_of_numbers(dialect, header)
    if span is None or not _runs_along_rows(dialect, span):
        return None
    width = len(header) if is_headed else Counter(map(len, dialect.rows)).most_common(1)[0][0]
    labels = [*header, *(f"column{at + 1}" for at in range(len(header), width))]
    uses = roles.given_uses(labels, request)
    if is_headed:
        _refuse_channel_blocks(header, span, request)
        outside = [*range(span.head), *range(span.stop or 0, width)]
    else:
        span = _without_edges(dialect, span, uses, width, request)
        outside = [*range(span.head), *range(-span.tail, 0)]
    columns = [
        roles.with_use(_describe(dialect, header, at), uses.get(at % width)) for at in outside
    ]
    columns = _with_label(columns, dialect, request)
    rows = _read(stream, dialect, columns, span, width, request)
    used = {each.at: roles.use_of(each) for each in rows.cells}
    roles.enter_uses(columns, used, width, request)
    last = (span.stop or width) - span.tail
    request.account.columns.insert(
        span.head, ColumnUse(span.head + 1, f"columns {span.head + 1} to {last}", "signal")
    )
    return _interpret(rows, is_headed and len(columns) > 0, request)


def _describe(dialect: Dialect, header: Sequence[str], at: int) -> Column:
    """With one value a row there is less to go by: sorted classes rise as a time does."""
    column, cells = roles.describe_column(dialect, header, at), dialect.column(at)
    if (
        column.role is Role.SUBJECT
        and names.role_of(column.name) is Role.OTHER
        and not re.search(r"\d", cells[0])
    ):
        return replace(column, role=Role.OTHER)  # Classes take turns too.
    if column.named or not column.numeric or dialect.width < _WIDE:
        return column
    is_class = column.role is Role.TIME and len(set(cells)) <= len(cells) / 2 and len(cells[0]) < 9
    is_chance = column.role is Role.INDEX and len(cells) < 4
    return replace(column, role=Role.OTHER) if is_class or is_chance else column


def _unpadded(row: list[str]) -> list[str]:
    """A spreadsheet pads short rows with empty cells."""
    stop = len(row)
    while stop and not trim(row[stop - 1]):
        stop -= 1
    return row if stop == len(row) else row[:stop]


def _numbered_span(header: Sequence[str]) -> _Span | None:
    """The run of names that differ only in their numbers, as s0 to s1023 do."""
    stems = [re.sub(r"\d+", "0", names.plain(name)) for name in header]
    stem, count = Counter(stems).most_common(1)[0]
    start = stems.index(stem)
    together = count >= _NARROWEST_PACKET and stems[start : start + count] == [stem] * count
    is_channels = count < _WIDE and re.search("ch|eeg|exg|electrode", stem)
    return _Span(start, start + count) if together and not is_channels else None


def _span_of_numbers(dialect: Dialect, header: Sequence[str]) -> _Span:
    """All cells but the times, counters and words at either end."""
    count = max(4, len(header)) if len(header) < dialect.width else 4
    leading = [
        _describe(dialect, header, at) for at in range(count if dialect.width >= _WIDE else 2)
    ]
    trailing = [_describe(dialect, (), at) for at in range(-4, 0)]
    return _Span(
        max((each.at for each in leading if not each.is_signal), default=-1) + 1,
        tail=-min((each.at for each in trailing if not each.is_signal), default=0),
    )


def _cells(row: list[str], span: _Span) -> list[str]:
    return row[span.head : span.stop or max(0, len(row) - span.tail)]


def _numbers(rows: Sequence[list[str]]) -> NDArray[np.float64]:
    try:
        values = np.array(rows, float)
    except ValueError:
        values = np.array([[to_number(cell) for cell in row] for row in rows], float)
    return np.asarray(np.nan_to_num(values).clip(-1e30, 1e30))


def _runs_along_rows(dialect: Dialect, span: _Span) -> bool:
    """Whether a value is more like its neighbour in the row than the one below it."""
    rows = [_cells(row, span) for row in dialect.rows]
    long = [row[:512] for row in rows[:32] if len(row) >= _WIDE]
    if long:
        width = min(map(len, long))
        if width >= 500 or len(long) == 1:
            return True
        values = _numbers(
            [row[: max(_WIDE - MOST_EDGE_COLUMNS, width - MOST_EDGE_COLUMNS)] for row in long]
        )
        return bool(np.abs(np.diff(values)).mean() < 0.8 * np.abs(np.diff(values, axis=0)).mean())
    rows = rows[:64]
    if len(rows) < 32 or len(set(map(len, rows[:-1]))) > 1 or len(rows[0]) < _NARROWEST_PACKET:
        return False
    # Neighbouring electrodes are alike too, but only packets run on from one row to the next.
    values = _numbers(rows[:-1])
    along, joins = (
        np.abs(np.diff(values)).mean(axis=0),
        np.abs(values[1:, 0] - values[:-1, -1]).mean(),
    )
    down = np.abs(np.diff(values, axis=0)).mean(axis=0)
    return bool(max(along.max(), joins) < 0.8 * down.min() and joins < 2 * along.mean())


def _refuse_channel_blocks(header: Sequence[str], span: _Span, request: ReadRequest) -> None:
    """Refuse rows that hold one channel after another, as in ch1_0 to ch1_255, then ch2_0."""
    firsts = Counter(re.sub(r"\d+\D*$", "", name) for name in header if re.search(r"\d", name))
    blocks = [name for name, count in firsts.items() if count >= _WIDE / 2]
    times = Counter(re.sub(r"^\D*\d+", "", name) for name in _cells(list(header), span))
    if len(blocks) > 1 or len([count for count in times.values() if count >= _WIDE / 2]) > 1:
        raise request.error(
            "each row holds several channels, one after another. Save a row for each sample, or "
            "from Python give Dataset.from_arrays the trials by channels by samples."
        )


def _without_edges(
    dialect: Dialect, span: _Span, uses: dict[int, str], width: int, request: ReadRequest
) -> _Span:
    """Narrow the span by the columns that --column names, or else by those that are no samples."""
    if uses:
        others = [at for at, use in uses.items() if use != "signal"]
        head = max((at + 1 for at in others if at < width / 2), default=0)
        tail = max((width - at for at in others if at >= width / 2), default=0)
        return _Span(max(head, span.head), tail=max(tail, span.tail))
    rows = [cells for row in dialect.rows[:64] if len(cells := _cells(row, span)) >= _WIDE]
    if not rows:
        return span
    reach = min(min(map(len, rows)) - MOST_EDGE_COLUMNS, 256)
    # Rows of exactly a second, or some seconds, have no room for anything else.
    only_gross = all(len(row) % (request.rate_hz or MINDWAVE_RATE_HZ) == 0 for row in rows)
    head = foreign_columns(_numbers([row[:reach] for row in rows]), only_gross=only_gross)
    tail = foreign_columns(
        _numbers([row[: -reach - 1 : -1] for row in rows]), only_gross=only_gross
    )
    for count, end, numbers in (
        (head, "first", f"{span.head + 1}-{span.head + head}"),
        (tail, "last", f"{width - span.tail - tail + 1}-{width - span.tail}"),
    ):
        if count:
            request.notify(
                f"the {end} {count} number(s) of each row do not continue the signal, and are not "
                f"read as samples. --column {numbers}=USE says what they are."
            )
    return _Span(span.head + head, tail=span.tail + tail)


def _with_label(columns: list[Column], dialect: Dialect, request: ReadRequest) -> list[Column]:
    """Where no column is named as the label, take the only one that could be."""
    if any(each.role is Role.LABEL for each in columns):
        return columns
    words, codes = [], []
    for column in columns:
        cells = {trim(cell) for cell in dialect.column(column.at)}
        if column.role is not Role.OTHER or not cells or any(map(names.is_signal_kind, cells)):
            continue
        if not column.numeric:
            words.append(column)
        elif 1 < len(cells) <= min(_MOST_CLASSES, len(dialect.rows) / 2) and all(
            float(to_number(cell) or 0).is_integer() for cell in cells
        ):
            codes.append(column)
    if len(words or codes) > 1:
        found = names.listed([each.name for each in words or codes])
        request.notify(
            f"any of {found} could be the label, so none is read. Pass --column NAME=label."
        )
        return columns
    return [
        replace(each, role=Role.LABEL) if each in (words or codes) else each for each in columns
    ]


def _read(
    stream: TextIO,
    dialect: Dialect,
    columns: list[Column],
    span: _Span,
    width: int,
    request: ReadRequest,
) -> LongRows:
    first = [row for row in dialect.rows if len(row) >= _WIDE]
    is_large = False
    if span.tail and first:
        largest = 4 * np.abs(_numbers([_cells(row, span)[: _WIDE // 2] for row in first])).max()
        is_large = np.median(_numbers([row[-span.tail :] for row in first]).max(axis=1)) > largest

    def part_row(row: list[str]) -> tuple[list[str], list[str]]:
        row = row if span.stop else _unpadded(row)
        cells = _cells(row, span)
        if is_large and len(row) < 0.95 * width:
            tail = np.abs(_numbers([row[-span.tail :]]))
            # It was cut off before its band powers, which are large, or 0 off the head.
            if tail.max(initial=0) <= largest and np.count_nonzero(tail) > span.tail / 2:
                cells, row = row[span.head :], row[: span.head] + [""] * span.tail
        while cells and (not trim(cells[-1]) or to_number(cells[-1]) is None):
            cells.pop()
        return cells, row

    return long_rows.read_rows(stream, dialect, columns, part_row, "raw", request)


def _interpret(rows: LongRows, is_named: bool, request: ReadRequest) -> Draft:
    """Decide whether the rows are channels, trials or stretches of one signal.

    `is_named` says that a header sets the samples apart from the other columns.
    """
    draft, lengths = rows.draft, rows.lengths
    usual = Counter(lengths).most_common(1)[0][0] if lengths else 0
    labels = next((cells for each, cells in rows.cells.items() if each.role is Role.LABEL), [])
    is_even, follows = len(set(lengths)) == 1, long_rows.follow_on(rows)
    are_electrodes = len(set(labels)) == len(lengths) and all(map(_is_channel_name, labels))
    is_unlabelled_block = not labels and draft.stamps is None and len(lengths) > 1
    if is_even and (
        are_electrodes
        or (
            is_unlabelled_block
            and (usual > _LONGEST_STRETCH or (request.channel or "1").startswith("row"))
        )
    ):
        signals = draft.channels[0].signal.reshape(len(lengths), usual)
        titles = list(map(trim, labels)) or [f"row{at + 1}" for at in range(len(signals))]
        channels = [Channel(titles[at], signals[at]) for at in wanted_channels(titles, request)]
        return Draft(channels, electrodes=len(signals))
    sites = {trim(label) for label in labels if _is_channel_name(label)}
    if len(sites) > 1 and len(sites) == len(set(labels)) and any(map(names.scalp_site, sites)):
        raise request.error(
            "its rows are stretches of several channels. Save a row for each sample."
        )
    long_rows.refuse_overlap(rows, "rows", request)
    is_trials = (
        any(not is_missing(label) for label in labels)
        and draft.stamps is None
        and long_rows.are_separate(rows)
    )
    draft.marks += long_rows.label_marks(rows, request, each_row=is_trials)
    if is_trials:
        draft.gaps += [Gap(at, at) for at in np.cumsum(lengths[:-1]).tolist() if follows is False]
        if not request.rate_hz and usual != MINDWAVE_RATE_HZ:
            raise request.error(
                f"each row is a trial of {usual:,} samples, which does not give the sampling "
                "rate. Pass --rate in Hz, as the recorder was set."
            )
    _check_row_length(rows, usual, follows, is_trials, is_named, request)
    return draft


def _is_channel_name(cell: str) -> bool:
    return bool(
        names.scalp_site(cell) or re.fullmatch(r"(ch|chan|channel|eeg)\d+", names.plain(cell))
    )


def _check_row_length(
    rows: LongRows,
    usual: int,
    follows: bool | None,
    is_trials: bool,
    is_named: bool,
    request: ReadRequest,
) -> None:
    """Refuse rows whose length shows more than samples, or leaves the rows unexplained."""
    lengths, rate_hz = rows.lengths, request.rate_hz or MINDWAVE_RATE_HZ
    # Rows cut by a computer's clock vary in length; those cut by the headset's summaries do not.
    is_regular = len(set(lengths[:-1])) == 1 or (
        rows.draft.stamps is None and lengths.count(usual) >= max(3, 0.6 * len(lengths))
    )
    spare = usual - rate_hz * max(1, round(usual / rate_hz))
    if (
        is_regular
        and len(lengths) > 2
        and 0 < spare < rate_hz / 50
        and not (request.columns or is_named)
    ):
        raise request.error(
            f"each row holds {usual} numbers, where a second has {rate_hz:g} samples. Name the "
            "columns that are not samples, in a header or with --column NUMBER=ignore. If all are "
            f"samples, pass --column 1-{usual}=signal."
        )
    if len(lengths) < 2 or is_trials or rows.draft.stamps is not None:
        return
    if abs(usual / rate_hz - 1) <= 0.02:
        if follows is False:
            request.notify(
                "its rows do not follow on from each other, but are read as one signal. If they "
                "are channels, --channel row1 reads the first."
            )
    elif not request.columns and (follows is False or (follows is None and request.rate_hz)):
        raise request.error(
            f"its {len(lengths):,} rows of about {usual:,} numbers could be channels, separate "
            "trials or stretches of one signal. Start each row with its electrode's name or its "
            f"label; if they are stretches, pass --column 1-{usual}=signal."
        )
    elif not request.rate_hz:
        is_bare = usual >= _WIDE and not rows.draft.marks
        hint = f"If a row is one second, pass --rate {usual}; otherwise pass" if is_bare else "Pass"
        raise request.error(
            f"each row holds about {usual} samples. {hint} --rate as the recorder was set."
        )
