"""Deciding what each column is, from its name and, where that says nothing, its values."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recordings import names
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.text.cells import is_value, to_number, to_time_of_day, trim
from edgeaffect.recordings.text.dialect import Dialect


@dataclass(frozen=True)
class Column:
    at: int
    name: str
    role: Role
    named: bool
    numeric: bool

    @property
    def is_signal(self) -> bool:
        return self.numeric and self.role in (Role.RAW, Role.OTHER)


def describe_column(dialect: Dialect, header: Sequence[str], at: int) -> Column:
    name, cells, width = header[at] if at < len(header) else "", dialect.column(at), dialect.width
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
    return Column(at, name if named else f"column{at + 1}", role, named, numeric)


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
    steady = rising and steps.max() > 0 and np.mean(steps > 0) > 0.02 and at <= 1 and steps.size > 8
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
    return column.role is Role.SUMMARY and "blink" not in names.plain(column.name)


def is_counter(values: NDArray[Any]) -> bool:
    return values.size > 8 and bool(np.mean(values[1:] == values[:-1] + 1) > 0.9)


def is_held(values: NDArray[Any]) -> bool:
    """Whether the value seldom changes, as a summary repeated beside every sample does."""
    known = values[np.isfinite(values)]
    return bool(np.count_nonzero(known[1:] != known[:-1]) < 0.05 * values.size)


def is_idle_marker(cell: str, role: Role) -> bool:
    text = trim(cell).lower()
    number = to_number(text)
    if number is not None:
        return number != number or (number == 0 and role is Role.MARKER)
    return role is Role.MARKER and text in ("tag0", "false")


def time_column(columns: list[Column], dialect: Dialect) -> Column | None:
    """The finest of the columns that tell time."""
    times = [column for column in columns if column.role is Role.TIME]
    return max(times, key=lambda column: len(set(dialect.column(column.at))), default=None)
