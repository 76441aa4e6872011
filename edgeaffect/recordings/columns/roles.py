"""Deciding what each column is, from its name and, where that says nothing, its values."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recordings import names
from edgeaffect.recordings.account import ColumnUse
from edgeaffect.recordings.draft import Mark
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.request import ReadRequest
from edgeaffect.recordings.text.cells import is_value, to_number, to_time_of_day, trim
from edgeaffect.recordings.text.dialect import Dialect
from edgeaffect.recordings.text.preamble import rate_named_in

_PERSON = r"(?i)(p|sub|subj|subject|user|person|participant)[-_ ]?\d{1,4}"


@dataclass(frozen=True)
class Column:
    """One column of a table. `at` counts from 0, or back from the end of the row if negative."""

    at: int
    name: str
    role: Role
    named: bool
    """False if the file has no name for it, and `name` is made up."""
    numeric: bool
    given: bool = False
    """Whether --column gave its role, which no guess then changes."""

    @property
    def is_signal(self) -> bool:
        """Whether it could be a channel."""
        return self.numeric and self.role in (Role.RAW, Role.OTHER)


def describe_column(dialect: Dialect, header: Sequence[str], at: int) -> Column:
    """Judge a column by its name and its first rows."""
    name, cells, width = (
        header[at] if 0 <= at < len(header) else "",
        dialect.column(at),
        dialect.width,
    )
    named = bool(names.plain(name)) and not name.isdigit()
    role = names.role_of(name) if named else Role.OTHER
    judged = cells[:: max(1, len(cells) // 16)]
    numeric = sum(to_number(cell) is not None for cell in judged) > len(judged) / 2
    if width > 1 and _names_the_signal(name, cells, numeric):
        role = Role.KIND
    elif role in (Role.OTHER, Role.KIND) and judged and not numeric:
        if sum(to_time_of_day(cell) is not None for cell in judged) > len(judged) / 2:
            role = Role.TIME
    elif role is Role.RAW and names.plain(name) == "electrode" and judged and not numeric:
        role = Role.KIND
    elif role is Role.TIME and not any(map(is_value, judged)):
        role = Role.HOUSEKEEPING  # Such as a date without a time.
    elif role in (Role.OTHER, Role.INDEX, Role.KIND) and numeric and width > 1:
        role = _role_of_numbers(at, name, role, cells)
    elif role in (Role.INDEX, Role.KIND) and width == 1:
        role = Role.OTHER
    # A named column may simply have nothing in its first rows.
    numeric = numeric or (not cells and names.forehead_channel([name]) is not None)
    if role in (Role.OTHER, Role.INDEX) and width > 1 and _names_people(name, judged, cells):
        role = Role.SUBJECT
    return Column(
        at, name if named else f"column{at % width + 1 if at < 0 else at + 1}", role, named, numeric
    )


def _names_people(name: str, judged: list[str], cells: list[str]) -> bool:
    """Whether a column with a vague name holds a few people's codes, each for many rows."""
    count = len(set(cells))
    if not 0 < count <= len(cells) / 2:
        return False
    # Words that take strict turns name something that is recorded side by side.
    take_turns = (
        count > 1 and len(cells) > 16 and cells[count:] == cells[:-count] and not is_value(cells[0])
    )
    return (
        take_turns
        or names.plain(name) == "id"
        or all(re.fullmatch(_PERSON, trim(cell)) for cell in judged)
    )


def given_uses(labels: Sequence[str], request: ReadRequest) -> dict[int, str]:
    """The uses that --column gives, by position. Raises `RecordingError` for an unknown column."""
    uses: dict[int, str] = {}
    for wanted, use in request.columns.items():
        span = re.fullmatch(r"([0-9]{1,9})-([0-9]{1,9})", wanted) if wanted not in labels else None
        first, last = (
            names.find_channel(labels, each) for each in (span.groups() if span else [wanted] * 2)
        )
        if first is None or last is None:
            raise request.error(
                f"--column names {wanted!r}, but its columns are: {names.listed(labels)}."
            )
        uses |= dict.fromkeys(range(first, last + 1), use)
    return uses


def with_use(column: Column, use: str | None) -> Column:
    """The column as --column says that it is, if it says anything."""
    if use is None:
        return column
    name = use if use in ("attention", "meditation") else column.name
    numeric = column.numeric or use == "signal"
    return replace(
        column, name=name, role=names.COLUMN_USES[use], named=True, numeric=numeric, given=True
    )


def enter_uses(
    columns: Iterable[Column], uses: Mapping[int, str], width: int, request: ReadRequest
) -> None:
    """Enter in the account what became of each column. `uses` is by position."""
    entries = (
        ColumnUse(each.at + 1 + width * (each.at < 0), each.name, uses.get(each.at, "left out"))
        for each in columns
    )
    request.account.columns = sorted(entries, key=lambda entry: entry.number)


def use_of(column: Column) -> str:
    """The word, as --column takes it, for a column that was read for its role."""
    level = names.esense_level(column.name) if column.role is Role.SUMMARY else ""
    words = (
        use
        for use, role in names.COLUMN_USES.items()
        if role is column.role and use not in ("attention", "meditation", "ignore")
    )
    return level or next(words, "left out")


def spell_label(cell: str) -> str:
    """A label as text. A column of floats spells the code 2 as 2.000."""
    number = to_number(cell)
    return str(int(number)) if number is not None and number.is_integer() else trim(cell)


def remark_marks(
    dialect: Dialect, samples: Iterable[int], remarks: list[str], length: int
) -> list[Mark]:
    """The comments among a table's rows as events, each at the sample that follows it."""

    def shape(text: str) -> str:
        return re.split(r"[\d:=]", text)[0].strip()

    tidy = [text.rstrip(',;|\t" ') for text in remarks]
    placed = [(at, text) for at, text in zip(samples, tidy, strict=True) if at < length]
    # The first of a series stands above the first row, among the file's settings.
    last = [*dialect.opening_remarks] or [*dialect.preamble[-1:]]
    opening = [text.rstrip(',;|\t" ') for text in last]
    shapes = {shape(text) for _, text in placed}
    opening = [
        text for text in opening if placed and (dialect.opening_remarks or shape(text) in shapes)
    ]
    # Files that were joined repeat their settings, and a row may have been commented out.
    settings = {text.rstrip(',;|\t" ') for text in dialect.preamble} - set(opening)
    return [
        Mark(at, 0, text)
        for at, text in [*((0, text) for text in opening), *placed]
        if any(map(str.isalpha, text)) and text not in settings and rate_named_in(text) is None
    ]


def _names_the_signal(name: str, cells: list[str], numeric: bool) -> bool:
    """Whether the cells say "raw" or the like, as long format's do under any header."""
    if numeric:
        return names.plain(name) in ("code", "type") and cells.count("128") > len(cells) / 2
    # A lone "raw" is more likely a repeated header.
    signal_rows = (
        count
        for cell, count in Counter(cells).items()
        if len(cell) < 40 and names.is_signal_kind(names.kind_name(cell))
    )
    return sum(signal_rows) > 1


def _role_of_numbers(at: int, name: str, role: Role, cells: list[str]) -> Role:
    values = np.array([to_number(cell) for cell in cells], float)
    values = values[np.abs(values) < 1e20]
    steps = np.diff(values)
    if not steps.size or (role is Role.OTHER and names.is_familiar(name)):
        return role
    if values.min() > 1e9 and np.ptp(values) < 1e-4 * values.min():
        return Role.TIME  # Unix time, in some unit.
    if np.mean(steps == 1) > 0.9:
        return Role.INDEX
    rising = steps.min() >= 0
    steady = (
        rising and steps.max() > 0 and np.mean(steps > 0) > 0.02 and 0 <= at <= 1 and steps.size > 8
    )
    if steady and role is Role.OTHER and names.may_be_eeg(name):
        return Role.TIME
    if role is Role.KIND and np.unique(values).size > 32:
        return Role.OTHER
    return role


def kind_column(columns: list[Column], dialect: Dialect) -> Column | None:
    """In long format, the column that says what each row's value is."""
    signals = [column for column in columns if column.is_signal]
    if len(signals) != 1:
        return None
    (value,) = signals
    for column in columns:
        cells = dialect.column(column.at)
        if column.role is not Role.KIND or not cells:
            continue
        # Beside a column with a name of its own, "name" or "type" may only describe the take.
        interleaved = sum(above != below for above, below in pairwise(cells)) > len(cells) / 2
        if (
            not value.named
            or names.is_value_name(value.name)
            or interleaved
            or names.plain(column.name) in ("channel", "electrode")
            or _names_the_signal(column.name, cells, column.numeric)
        ):
            return column
    return None


def stated_rate(columns: list[Column], dialect: Dialect) -> float | None:
    """From a column such as "sampling_rate", or from OpenViBE's "Time:512Hz"."""
    for column in columns:
        if named := re.fullmatch(r"(?:time|raw(?:eeg)?)(\d{1,6})hz", names.plain(column.name)):
            return float(named[1])
        # Values that vary are a recorder's running estimate.
        if column.role is Role.RATE and len(cells := set(dialect.column(column.at))) == 1:
            return to_number(cells.pop()) or None
    return None


def is_periodic(column: Column) -> bool:
    """Whether it holds a value that a headset sends once a second."""
    return column.role is Role.SUMMARY and "blink" not in names.plain(column.name)


def is_counter(values: NDArray[Any]) -> bool:
    """Whether nearly every value is one more than the last."""
    return values.size > 8 and bool(np.mean(values[1:] == values[:-1] + 1) > 0.9)


def is_held(values: NDArray[Any]) -> bool:
    """Whether the value seldom changes, as a summary repeated beside every sample does."""
    known = values[np.isfinite(values)]
    return bool(np.count_nonzero(known[1:] != known[:-1]) < 0.05 * values.size)


def is_idle_marker(cell: str, role: Role) -> bool:
    """Whether a marker or label cell says that there is no event."""
    text = trim(cell).lower()
    number = to_number(text)
    if number is not None:
        return number != number or (number == 0 and role is Role.MARKER)
    return role is Role.MARKER and text in ("tag0", "false")


def time_column(columns: list[Column], dialect: Dialect) -> Column | None:
    """The finest of the columns that tell time."""
    times = [column for column in columns if column.role is Role.TIME]
    return max(
        times, key=lambda each: (each.given, len(set(dialect.column(each.at)))), default=None
    )


def count_electrodes(columns: list[Column], dialect: Dialect) -> int:
    """How many columns change from row to row in the first rows, as EEG does."""
    lively = (
        sum(above != below for above, below in pairwise(cells)) > len(cells) / 2
        for each in columns
        if each.is_signal
        and names.kind_of(each.name) == "eeg"
        and (cells := dialect.column(each.at))
    )
    return sum(lively)


def names_a_mindwave(columns: list[Column], dialect: Dialect) -> bool:
    """Whether the names are a NeuroSky recorder's. Other headsets report "attention" too."""
    if not any(
        names.is_thinkgear_word(each.name) and (each.role is not Role.HOUSEKEEPING)
        for each in columns
    ):
        return False
    has_raw = any(each.role is Role.RAW for each in columns)
    sites = {names.scalp_site(each.name) for each in columns} - {""}
    return len(sites) <= 1 and (has_raw or count_electrodes(columns, dialect) <= 3)


def counter_column(columns: list[Column], dialect: Dialect) -> Column | None:
    """The device's own counter, which is preferred to the row numbers that a table library adds."""

    def rank(column: Column) -> tuple[bool, bool, int]:
        is_devices = re.search("sample|pack|count|seq|frame", names.plain(column.name))
        return column.given, bool(is_devices), len(set(dialect.column(column.at)))

    counters = [each for each in columns if each.role is Role.INDEX and each.numeric]
    return max(counters, key=rank, default=None)
