"""A record of how a file was understood, which `inspect` shows."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ColumnUse:
    """What became of a text table's column, or of a run of columns."""

    number: int
    """Counted from 1."""
    name: str
    use: str
    """Such as "signal", "time", "counter", "label" or "left out"."""


@dataclass
class Account:
    """How a file was understood. Each step of reading adds what it decided."""

    format: str = ""
    tool: str | None = None
    """The program that probably wrote the file, where something shows it."""
    columns: list[ColumnUse] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """Rows, streams, variables and files that were not read. Columns are in `columns`."""
    rate_from: str = ""
    units_from: str = ""
