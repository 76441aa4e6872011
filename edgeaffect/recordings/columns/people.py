"""Tables that hold several people, whose samples must never be read as one signal."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TextIO

from edgeaffect.recordings import names
from edgeaffect.recordings.columns.roles import Column, spell_label
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.request import ReadRequest
from edgeaffect.recordings.text.cells import is_missing
from edgeaffect.recordings.text.dialect import Dialect
from edgeaffect.recordings.text.encoding import repair
from edgeaffect.recordings.text.lines import is_comment, is_totals, numbered_lines


def subject_column(columns: Iterable[Column]) -> Column | None:
    """The column that says whose row it is."""
    found = [each for each in columns if each.role is Role.SUBJECT]
    found = found or [
        each for each in columns if each.role is Role.KIND and names.plain(each.name) == "name"
    ]
    return max(found, key=lambda each: each.given, default=None)


def rows_of_one(
    stream: TextIO,
    dialect: Dialect,
    column: Column | None,
    cells: Iterable[str],
    request: ReadRequest,
) -> tuple[TextIO, Dialect]:
    """The table with only the rows of --subject.

    Without that flag it is the table as it was, unless `cells`, a sample of the column, shows
    several people. Then it raises `SeveralPeopleError`.
    """
    if column is None or (request.subject is None and len(set(cells)) < 2):
        return stream, dialect
    counts: Counter[str] = Counter()
    own = io.StringIO()
    spellings: dict[str, str] = {}
    for cell, line in _owned_lines(stream, dialect, column, request):
        if cell not in spellings:
            spellings[cell] = spell_label(repair([cell], request)[0])
        counts[spellings[cell]] += len(line)
        if spellings[cell] == request.subject:
            own.write(line + "\n")
    # A damaged line can put anything in the column.
    subjects = [name for name, size in counts.items() if size > min(200, counts.total() / 100)]
    if request.subject is None:
        if len(subjects) > 1:
            raise request.several_people(column.name, subjects)
        return stream, dialect
    if not own.tell():
        raise request.error(
            f"nobody in it is named {request.subject!r}. Give --subject one of: "
            f"{names.listed(subjects)}."
        )
    if others := [name for name in subjects if name != request.subject]:
        request.account.left_out.append(f"the rows of {names.listed(others)}")
    return own, replace(dialect, first_line=1)


def _owned_lines(
    stream: TextIO, dialect: Dialect, column: Column, request: ReadRequest
) -> Iterator[tuple[str, str]]:
    """Each line of data, after the last name given in or above it."""
    owner = ""
    stream.seek(0)
    for number, line in numbered_lines(stream, request):
        if number < dialect.first_line or is_totals(line):
            continue
        row = [] if is_comment(line) else dialect.split(line)
        cell = row[column.at] if -len(row) <= column.at < len(row) else ""
        if cell.strip() != column.name:  # Files that were joined repeat their header.
            owner = owner if is_missing(cell) else cell
            if owner:
                yield owner, line
