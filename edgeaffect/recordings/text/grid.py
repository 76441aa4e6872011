"""Loading chosen columns of a delimited text, fast and in bounded memory.

The text is read in blocks. NumPy cuts the wanted columns out of a regular block and parses them;
only a block with something unusual in it is read cell by cell.
"""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recordings.request import ReadRequest, quoted
from edgeaffect.recordings.text.cells import are_whole, as_thousands, to_number, trim
from edgeaffect.recordings.text.dialect import Dialect
from edgeaffect.recordings.text.lines import (
    SPACES,
    comment_text,
    is_comment,
    is_totals,
    numbered_lines,
    read_line,
)

_BLOCK_CHARACTERS = 2**18
_JOINER = "\x01"
_RUN = re.compile(rf"([^{_JOINER}]*{_JOINER})\1*+")
_SEVERAL = 4
_NEWLINE = ord("\n")
_TOLERATED_DAMAGE = 0.01
# Integers parse faster, but older NumPy reads "nan" or a Unix time as a wrong one.
_STRICT_INTEGERS = np.lib.NumpyVersion(np.__version__) >= "2.3.0"


@dataclass
class Cells:
    """Some of a column's cells, with the rows they come from."""

    rows: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)


@dataclass
class Grid:
    """The columns that were loaded, each under its position, and the number of rows."""

    length: int
    numbers: dict[int, NDArray[Any]]
    changes: dict[int, Cells]
    """Each cell that differs from the one above it."""
    sampled: dict[int, Cells]
    damaged: set[int] = field(default_factory=set)
    """The rows in which a number could not be read."""
    remarks: Cells = field(default_factory=Cells)
    """The comments among the rows, each with the row that follows it."""


class _RegularBlock:
    """Lines that all have the same number of unquoted cells."""

    def __init__(self, data: NDArray[np.uint8], ends: NDArray[np.intp], width: int, line: int):
        self._data, self._ends, self._width = data, ends, width
        self.lines: Sequence[int] = range(line, line + ends.size // width)

    @classmethod
    def cut(cls, text: str, dialect: Dialect, line: int) -> "_RegularBlock | None":
        if '"' in text and '""' not in text:
            text = text.replace('"', "")
        if any(mark in text for mark in ('"', "#", "%", "[", "`", _JOINER)):
            return None
        if is_totals(text[text.rstrip().rfind("\n") + 1 :]):
            return None
        if dialect.width == 1 and any(blank in text and f"{blank}\n" in text for blank in " \t"):
            return None
        data = np.frombuffer(text.encode(errors="surrogateescape"), np.uint8)
        newlines = data == _NEWLINE
        ends = np.flatnonzero(newlines | (data == ord(dialect.delimiter)))
        width = dialect.width
        line_ends = ends[width - 1 :: width]
        if ends.size != np.count_nonzero(newlines) * width or not newlines[line_ends].all():
            return None
        # An empty row is all delimiters, and a run of spaces is a single delimiter.
        pieces, least = (ends, 1) if dialect.delimiter == SPACES else (line_ends, width)
        if np.diff(pieces, prepend=-1).min() <= least:
            return None
        return cls(data, ends, width, line)

    def numbers(self, columns: list[int]) -> dict[int, NDArray[Any]]:
        """Several columns of plain numbers, which one pass parses quicker than one pass each."""
        if len(columns) < _SEVERAL or max(columns) >= self._width:
            return {}
        delimiter, lines = chr(self._data[self._ends[0]]), self._data.tobytes().splitlines()
        try:
            values = np.loadtxt(lines, comments=None, delimiter=delimiter, usecols=columns, ndmin=2)
        except ValueError:
            return {}
        return dict(zip(columns, values.T, strict=True)) if len(values) == len(self.lines) else {}

    def joined(self, column: int, rows: slice = slice(None)) -> str:
        if column >= self._width:  # The header names a column that these rows leave out.
            return _JOINER * (len(self.lines[rows]) - 1)
        stops = self._ends[column :: self._width][rows]
        if self._width == 1 and stops.size == self._ends.size:
            picked, last = self._data.copy(), stops
        else:
            before = self._ends[(column - 1) % self._width :: self._width]
            starts = (before if column else np.concatenate([[-1], before[:-1]]))[rows]
            lengths = stops - starts
            last = np.cumsum(lengths) - 1
            places = np.repeat(stops - last, lengths)
            places += np.arange(places.size)
            picked = self._data.take(places)
        picked[last] = ord(_JOINER)
        return picked[:-1].tobytes().decode(errors="surrogateescape")


class _UnevenBlock:
    """Lines split one by one. Empty rows and comments go; a row with too many cells is damage."""

    def __init__(self, text: str, dialect: Dialect, line: int, request: ReadRequest):
        self.lines: list[int] = []
        self.remarks: list[tuple[int, str]] = []
        self._rows: list[list[str]] = []
        width = max(dialect.width, len(dialect.header or ()))
        for number, content in numbered_lines(
            io.StringIO(text.replace(_JOINER, "?")), request, line
        ):
            if is_totals(content):
                request.leave_out(f"line {number}, a row of totals")
                continue
            if is_comment(content):
                self.remarks.append((len(self._rows), comment_text(content)))
                continue
            row = dialect.split(content)
            row = row[:width] if dialect.is_open_ended else row
            if any(map(trim, row[width:])) or (
                dialect.delimiter == SPACES and len(row) < dialect.width
            ):
                row = [f"{trim(content)} (not {dialect.width} cells)"] * width
            self.lines.append(number)
            self._rows.append(row + [""] * (width - len(row)))

    def joined(self, column: int, rows: slice = slice(None)) -> str:
        return _JOINER.join(row[column] for row in self._rows[rows])


def _blocks(
    stream: TextIO, dialect: Dialect, needed: int, request: ReadRequest
) -> Iterator[_RegularBlock | _UnevenBlock]:
    stream.seek(0)
    for _ in range(dialect.first_line - 1):
        stream.readline()
    line = dialect.first_line
    while text := stream.read(_BLOCK_CHARACTERS):
        text += read_line(stream, request)
        if not text.endswith("\n"):
            above, newline, last = text.rpartition("\n")
            text = above + newline + _sound_part(last, dialect, needed, request) + "\n"
        block = _RegularBlock.cut(text, dialect, line)
        yield block or _UnevenBlock(text, dialect, line, request)
        line += len(block.lines) if block else text.count("\n")


def _sound_part(line: str, dialect: Dialect, needed: int, request: ReadRequest) -> str:
    """Of a last line without its end. A recorder that is killed stops anywhere, even mid-number."""
    cells = dialect.split(line)
    if not any(map(trim, cells)) or '"' in line or is_comment(line) or is_totals(line):
        return line
    if len(cells) > needed + 1:
        is_cut = len(cells) < dialect.width and dialect.delimiter != SPACES
        return dialect.delimiter.join(cells[:-1]) if is_cut else line
    if len(cells) >= dialect.width and trim(cells[-1]) not in ("", "-"):
        return line
    request.leave_out(f"its last line, {quoted(trim(line))}, which is cut short")
    return ""


class _NumberColumn:
    def __init__(self, first_cells: list[str]):
        self.is_whole = are_whole(first_cells)
        fractions = any("." in cell or "," in cell for cell in first_cells)
        self._try_integers = _STRICT_INTEGERS and not fractions
        self.parts: list[NDArray[Any]] = []
        self.damage: list[tuple[int, int, str]] = []
        """Row, line and text of each cell that is not a number."""
        self.grouped: str | None = None

    def add(self, joined: str, first_row: int, lines: Sequence[int]) -> None:
        values = self._parse_at_once(joined)
        if values is None or values.size != len(lines):
            cells = joined.split(_JOINER)
            known = {cell: self._parse(cell) for cell in set(cells)}
            self.damage += [
                (first_row + at, lines[at], cell)
                for at, cell in enumerate(cells)
                if known[cell] is None
            ]
            values = np.array([known[cell] for cell in cells], np.float64)
        self.parts.append(values)

    def _parse_at_once(self, joined: str) -> NDArray[Any] | None:
        if not joined.strip():
            return None
        try:
            if self._try_integers and "." not in joined and "e" not in joined:
                return _load(joined, np.int32)
            values = _load(joined.replace(",", "."), np.float64)
        except ValueError:
            return None
        ambiguous = self.is_whole and not np.array_equal(values, values.round(), equal_nan=True)
        return None if ambiguous else values

    def _parse(self, cell: str) -> float | None:
        if self.is_whole and (thousands := as_thousands(cell)) is not None:
            self.grouped = cell
            return thousands
        return to_number(cell)


def parse_whole_numbers(cells: list[str]) -> NDArray[Any]:
    """The quickest reading of plain whole numbers. Raises `ValueError` if a cell is none."""
    if _STRICT_INTEGERS and len(cells) > 100:
        return _load(_JOINER.join(cells), np.int64)
    return np.array(cells, np.int64)


def _load(joined: str, dtype: type[np.generic]) -> NDArray[Any]:
    return np.loadtxt([joined], dtype, comments=None, delimiter=_JOINER, ndmin=1)


def load_grid(
    stream: TextIO,
    dialect: Dialect,
    request: ReadRequest,
    *,
    numbers: Sequence[int],
    changes: Sequence[int],
    sampled: Mapping[int, int],
) -> Grid:
    """Load columns, named by position, in one pass over the text.

    It keeps every value of `numbers`, each changed cell of `changes`, and every nth cell of
    `sampled`, which gives each column's n. Raises `RecordingError` if over 1 % of the numbers
    cannot be read.
    """
    columns = {at: _NumberColumn(dialect.column(at)) for at in numbers}
    floats = [at for at in numbers if not columns[at].is_whole]
    grid = Grid(0, {}, {at: Cells() for at in changes}, {at: Cells() for at in sampled})
    for block in _blocks(stream, dialect, max(numbers), request):
        count = len(block.lines)
        for row, text in block.remarks if isinstance(block, _UnevenBlock) else ():
            grid.remarks.rows.append(grid.length + row)
            grid.remarks.texts.append(text)
        if not count:
            continue
        request.check_samples((grid.length + count) * len(numbers))
        together = block.numbers(floats) if isinstance(block, _RegularBlock) else {}
        for at, column in columns.items():
            if at in together:
                column.parts.append(together[at])
            else:
                column.add(block.joined(at), grid.length, block.lines)
        for at, cells in grid.changes.items():
            _add_changes(cells, block.joined(at), grid.length, count)
        for at, cells in grid.sampled.items():
            picked = slice(-grid.length % sampled[at], None, sampled[at])
            if not (rows := range(grid.length, grid.length + count)[picked]):
                continue
            cells.rows += rows
            cells.texts += block.joined(at, picked).split(_JOINER)
        grid.length += count
    grid.damaged = {row for column in columns.values() for row, _, _ in column.damage}
    grid.length = _report_damage(list(columns.values()), grid.length, request)
    for at in numbers:
        parts = columns.pop(at).parts or [np.empty(0)]
        grid.numbers[at] = np.concatenate(parts, dtype=np.float64)[: grid.length]
    return grid


def _add_changes(cells: Cells, joined: str, first_row: int, count: int) -> None:
    last = cells.texts[-1] if cells.texts else None
    same_size = last is not None and len(joined) + 1 == (len(last) + 1) * count
    if same_size and joined + _JOINER == f"{last}{_JOINER}" * count:
        return
    if last is not None and joined.startswith(f"{last}{_JOINER}" * 2):  # It seldom changes.
        for run in _RUN.finditer(joined + _JOINER):
            if (text := run[1][:-1]) != cells.texts[-1]:
                cells.rows.append(first_row)
                cells.texts.append(text)
            first_row += (run.end() - run.start()) // len(run[1])
        return
    texts = np.array([last, *joined.split(_JOINER)], object)
    fresh = np.flatnonzero(texts[1:] != texts[:-1])
    cells.rows += (fresh + first_row).tolist()
    cells.texts += texts[fresh + 1].tolist()


def _report_damage(columns: list[_NumberColumn], length: int, request: ReadRequest) -> int:
    """Tolerate a few damaged lines as gaps, and give the length without a footer."""
    if grouped := next((column.grouped for column in columns if column.grouped), None):
        request.notify(f"reading {quoted(grouped)} as thousands: the rest are whole numbers.")
    damage = {row: (line, cell) for column in columns for row, line, cell in column.damage}
    if not damage:
        return length
    line, cell = damage[min(damage)]
    if len(damage) > max(2, _TOLERATED_DAMAGE * length):
        raise request.error(
            f"{quoted(trim(cell))} is not a number, and {len(damage) - 1:,} more lines are like "
            "it. Correct them, or name the signal's column with --channel.",
            line,
        )
    request.notify(
        f"{len(damage):,} line(s) hold no readable sample, first line {line}: {quoted(trim(cell))}."
    )
    while length - 1 in damage:
        length -= 1
    return length
