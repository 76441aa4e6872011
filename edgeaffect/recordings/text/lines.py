"""Lines of text: reading them within limits, and splitting them into cells."""

import csv
import re
from collections.abc import Iterator
from typing import TextIO

from edgeaffect.recordings import limits
from edgeaffect.recordings.request import ReadRequest
from edgeaffect.recordings.text.cells import trim

SPACES = " "
"""As a delimiter, any run of blanks."""

# A spreadsheet's error, such as #DIV/0!, is a value.
_COMMENT = re.compile(r'[\ufeff "]*(#(?!N/A|[A-Z/0]+[!?])|%|//|```)')
_TOTALS = re.compile(
    r'(?i)\s*"?(grand )?(totals?|sum|mean|average|summe|gesamt|somme|suma):?"?( *[,;|\t]| +-?\d)'
)
_OPEN_QUOTE = re.compile(r'(^|[,;|\t])"[^"]*$')
_BARE_LIST = re.compile(r"""(?<!["'])(\[[^\[\]"]*\])(?!["'])""")
_MOST_CELL_LINES = 200


def is_comment(line: str) -> bool:
    """Whether the line starts with #, %, // or a code fence."""
    return _COMMENT.match(line) is not None


def comment_text(line: str) -> str:
    """A comment without its marks."""
    return line.lstrip('\ufeff "#%/`')


def is_totals(line: str) -> bool:
    """Whether it is a row of sums or means that someone added below the data."""
    return _TOTALS.match(line) is not None


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells. A quoted cell, or a list in brackets, stays whole."""
    if "[" in line:
        line = _BARE_LIST.sub(r'"\1"', line)
    if '"' not in line:
        return line.split(None if delimiter == SPACES else delimiter)
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
    line = line.replace("\n", " ")
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def read_line(stream: TextIO, request: ReadRequest) -> str:
    """The next line. Raises `RecordingError` if it is longer than the limit."""
    line = stream.readline(limits.LINE_CHARACTERS + 1)
    if len(line) > limits.LINE_CHARACTERS:
        raise request.error(
            f"a line is longer than the limit of {limits.LINE_CHARACTERS:,} characters. "
            "Save it with one sample on each line."
        )
    return line


def numbered_lines(
    stream: TextIO, request: ReadRequest, first: int = 1
) -> Iterator[tuple[int, str]]:
    """Lines that hold something. A quoted cell may run over several, which then count as one."""
    held: list[tuple[int, str]] = []
    for number, line in enumerate(iter(lambda: read_line(stream, request), ""), first):
        odd = line.count('"') % 2
        if held and odd and re.match(r'[^"]*"\s*([,;|\t]|$)', line):
            yield held[0][0], "".join(text for _, text in held) + line.rstrip("\n")
            held.clear()
        elif held or (odd and _OPEN_QUOTE.search(line)):
            held.append((number, line))
            if len(held) > _MOST_CELL_LINES:
                yield from _filled(held)
                held.clear()
        else:
            yield from _filled([(number, line)])
    yield from _filled(held)


def _filled(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    return ((number, line.rstrip("\n")) for number, line in lines if trim(line).strip(",;|\t "))
