"""Manifests and event tables, as people save them."""

import csv
import io
import math
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from edgeaffect.errors import RecordingError
from edgeaffect.recordings import limits
from edgeaffect.recordings.archives import ZIP_MARK
from edgeaffect.recordings.names import is_unit, plain
from edgeaffect.recordings.request import ReadRequest, quoted
from edgeaffect.recordings.text import cells, encoding
from edgeaffect.recordings.text.cells import trim
from edgeaffect.recordings.text.lines import is_totals
from edgeaffect.recordings.text.spreadsheet import sheets_as_csv

_DELIMITERS = ",;\t|"
_TITLE_ROWS = 50
# Unlike a number, a label may well be "none" or "-".
_NO_LABEL = ("n/a", "#n/a", "nan", "null")
# Editors put these unseen around text that runs from right to left.
_DIRECTION_MARKS = re.compile("[\u200e\u200f\u202a-\u202e\u2066-\u2069]")
# A spreadsheet set to another delimiter starts a new cell after any of them.
_CELL_START = r"(^|[,;\t\r\n])"
_FORMULA = r"""(?=['"\s]*[=+\-@\uff1d\uff0b\uff0d\uff20])"""


def safe_cell(text: str) -> str:
    """Text that no spreadsheet takes for a formula. `read_table` gives the original back."""
    return re.sub(_CELL_START + _FORMULA, r"\1'", text)


def undo_safe_cell(text: str) -> str:
    """The text that `safe_cell` was given."""
    return re.sub(_CELL_START + "'" + _FORMULA, r"\1", text)


@dataclass(frozen=True)
class Row:
    """One row of a table, with its cells under their columns' plain names."""

    table_path: Path
    line: int
    cells: dict[str, str]
    decimal_mark: str | None = None
    """As the table's other numbers show it."""

    @property
    def where(self) -> str:
        """The file and line, to start a message with."""
        return f"{self.table_path}, line {self.line}"

    def text(self, column: str) -> str:
        """The cell, or "" if it or its column is absent."""
        return self.cells.get(column, "")

    def number(self, column: str) -> float | None:
        """The cell as a number, or None if it is empty or "n/a".

        Raises `RecordingError` for other text, and for a number such as 1.250 that could mean two.
        """
        text = self.text(column)
        if cells.is_missing(text):
            return None
        value = cells.to_number(text)
        if value is None or not math.isfinite(value):
            raise RecordingError(f"{self.where}: {column} is {quoted(text)}. Write a number.")
        thousands = cells.as_thousands(text)
        if thousands not in (None, value) and self.decimal_mark != text[-4]:
            if self.decimal_mark:
                return thousands
            raise RecordingError(
                f"{self.where}: {column} is {text}, which could mean {value:g} or {thousands:g}. "
                f"Write {text}0 or {thousands:g}."
            )
        return value

    def path(self, column: str) -> Path:
        """The cell as a path from the table's folder, with either slash and in any letter case.

        Raises `RecordingError` if the cell is empty. The file need not exist.
        """
        folder, text = self.table_path.parent, self.text(column)
        if not text or "\0" in text:
            raise RecordingError(f"{self.where}: {column} is not a path. Name a file.")
        path = folder / text.replace("\\", "/")
        with suppress(OSError, ValueError):  # Whoever opens the path reports what is wrong with it.
            return folder / text if (folder / text).exists() else _find_any_case(path) or path
        return path


@dataclass(frozen=True)
class Table:
    """A manifest or an event table, as `read_table` gives it."""

    path: Path
    columns: tuple[str, ...]
    """In lower case, with "_" for spaces and hyphens."""
    rows: tuple[Row, ...]


def find_column(table: Table, *choices: str) -> str:
    """The first of these columns that the table has, however it is punctuated; else ""."""
    found = (name for choice in choices for name in table.columns if _bare(name) == _bare(choice))
    return next(found, "")


def label_in(row: Row, column: str) -> str:
    """The cell, or "" if it only says that there is no value."""
    text = row.text(column)
    return "" if text.lower() in _NO_LABEL else text


def _bare(name: str) -> str:
    """One spelling for "SubjectID" and "subject_id", and for "labels" and "label"."""
    return plain(name).removesuffix("s")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", " ".join(text.split())).casefold()


def _find_any_case(path: Path) -> Path | None:
    if path.exists():
        return path
    parent = _find_any_case(path.parent) if 1 < len(path.parts) < 100 else path.parent
    if parent is None or not parent.is_dir():
        return None
    matches = [each for each in parent.iterdir() if _folded(each.name) == _folded(path.name)]
    return matches[0] if len(matches) == 1 else None


def unify_labels(labels: Iterable[str]) -> list[str]:
    """Give labels that differ only in letter case or spaces their commonest spelling."""
    spaced = (" ".join(_DIRECTION_MARKS.sub("", label).split()) for label in labels)
    tidy = [unicodedata.normalize("NFC", label) for label in spaced]
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for label in tidy:
        spellings[_folded(label)][label] += 1
    usual = {
        key: max(counts.items(), key=lambda item: (item[1], item[0].isascii(), item[0]))[0]
        for key, counts in spellings.items()
    }
    return [usual[_folded(label)] for label in tidy]


def read_table(path: str | os.PathLike[str], expect: Sequence[str] = ()) -> Table:
    """Read a small table from CSV, TSV or .xlsx, in any encoding and with any delimiter.

    The header is the first row with the most of the column names in `expect`, so a title may
    stand above it. Raises `RecordingError` if the file is no table, or is ambiguous.
    """
    request = ReadRequest(Path(path))
    with request.reporting_system_errors():
        request.check_bytes(request.size(), limits.TABLE_BYTES)
        data = request.path.read_bytes()
        if data.startswith(ZIP_MARK):
            texts, first_line = list(sheets_as_csv(request).values()), 0
        elif encoding.is_text(data[:4096]):
            texts, first_line = [encoding.decode(data, request)], 1
        else:
            raise request.error("it is not a table. Save it as CSV or .xlsx.")
    readings = [
        _Reading(text, delimiter, first_line, expect, request)
        for text in texts
        for delimiter in _DELIMITERS
    ]
    return max(readings, key=lambda reading: reading.fit).table()


def _column_name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", trim(cell).lstrip("# ").casefold())


class _Reading:
    """A text split at one delimiter, and how well that suits it."""

    def __init__(
        self,
        text: str,
        delimiter: str,
        first_line: int,
        expect: Sequence[str],
        request: ReadRequest,
    ):
        self._text, self._delimiter, self._first_line = text, delimiter, first_line
        self._expect, self._source = set(map(_bare, expect)), request
        head = [row for _, row in islice(self._rows(strict=False), _TITLE_ROWS)]
        widths = Counter(sum(map(bool, row)) for row in head)
        usual = max(widths, key=lambda width: (widths[width], width), default=0)
        scores = [(self._names_columns(row), sum(map(bool, row)) >= usual) for row in head]
        self._header_at = scores.index(max(scores)) if scores else 0
        self.fit = (max(scores, default=(0, False))[0], usual > 1, widths[usual], usual)

    def _rows(self, *, strict: bool) -> Iterator[tuple[int, list[str]]]:
        stream = io.StringIO(self._text, newline=None)
        reader = csv.reader(stream, delimiter=self._delimiter, skipinitialspace=True)
        line = self._first_line
        try:
            for row in reader:
                tidy = [unicodedata.normalize("NFC", undo_safe_cell(trim(cell))) for cell in row]
                if strict and row and "\n" in row[-1].rstrip() and self._text.count('"') % 2:
                    raise self._source.error("a quotation mark is never closed. Remove it.", line)
                is_remark = re.match(r"(?i)sep=|#\s|```", tidy[0]) if tidy else None
                if any(tidy) and not (is_remark and not self._names_columns(tidy)):
                    yield line, tidy
                line = self._first_line + reader.line_num
        except csv.Error as error:
            if strict:
                raise self._source.error(f"{error}. Check its quotation marks.", line) from None

    def _names_columns(self, row: list[str]) -> int:
        return len(self._expect.intersection(map(_bare, row)))

    def table(self) -> Table:
        request = self._source
        rows = list(self._rows(strict=True))[self._header_at :]
        if not rows:
            raise request.error("the table is empty. Check that this is the right file.")
        (header_line, header), body = rows[0], rows[1:]
        names = [_column_name(cell) for cell in header]
        columns = tuple(filter(None, names))
        if repeated := [name for name, count in Counter(columns).items() if count > 1]:
            raise request.error(f"two columns are named {repeated[0]!r}. Rename one.", header_line)
        body = [(line, row) for line, row in body if list(map(_column_name, row)) != names]
        if body and all(map(is_unit, body[0][1])) and "" in body[0][1][:1]:
            del body[0]
        if body and is_totals(f"{body[-1][1][0]},"):
            request.notify(f"left out line {body.pop()[0]}, a row of totals.")
        for line, row in body:
            if any(row[len(names) :]):
                raise request.error(
                    f"it has {len(row)} cells under {len(names)} column names. Put quotation "
                    f"marks around a cell that contains {self._delimiter!r}.",
                    line,
                )
        mark = self._decimal_mark([cell for _, row in body for cell in row])
        named = (
            (line, {name: cell for name, cell in zip(names, row, strict=False) if name})
            for line, row in body
        )
        return Table(request.path, columns, tuple(Row(request.path, *row, mark) for row in named))

    def _decimal_mark(self, texts: list[str]) -> str | None:
        """From the numbers that can be read only one way, else from the delimiter's custom."""
        marks = {
            found[1]
            for text in texts
            if (found := re.fullmatch(r"[-+]?\d*([.,])\d+", text))
            and cells.as_thousands(text) is None
        }
        if len(marks) == 1:
            return marks.pop()
        doubtful = {text[-4] for text in texts if cells.as_thousands(text) is not None}
        custom = "," if self._delimiter == ";" else "."
        return custom if doubtful <= {custom} else None
