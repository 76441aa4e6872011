"""Numbers and times as they are spelled in one cell."""

import math
import re

_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "-nan", "none", "null", "-"})
_TO_ASCII = {0x2212: "-"} | {wide: chr(wide - 0xFEE0) for wide in range(0xFF0B, 0xFF1A)}
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?|[-+]?(?i:inf)")
_PLAIN_NUMBER = re.compile(r" ?-?[0-9]{1,20}(\.[0-9]{1,30})?")
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<mark>[.,' \xa0\u202f\u2019])[0-9]{3}((?P=mark)[0-9]{3})*"
)
_TIME_OF_DAY = re.compile(
    r"(?P<date>[\w ./\[\u3000-\ud7a3-]{0,32}?(, |[^\d:,;|\t]))??"
    r"(?P<first>\d{1,2}):(?P<second>\d{1,2})(:(?P<third>\d{1,2}))?"
    r"(?P<fraction>[.,:]\d{1,12})?\s*(?P<half>[ap])?(\.?m\.?)?\s*"
    r"(z|utc|(?-i:[A-Z]{1,3}T)|gmt)?"
    r"((?P<zone_hours>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?( \d{4})?\]?",
    re.IGNORECASE | re.ASCII,
)
# As in file names, in ISO 8601's basic form, and in locales that write 21.36.00.
_WITHOUT_COLONS = re.compile(
    r"^(\d{4}[-_.]?\d\d[-_.]?\d\d[T_ -]|20\d\d[01]\d[0-3]\d(?=\d{6}([.,]\d+)?$)"
    r"|(?=\d\d\.\d\d\.\d\d(?!\d)))(\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"
)


def trim(cell: str) -> str:
    """Without the spaces, visible or not, that editors and spreadsheets leave around a value."""
    return cell.strip().strip("\ufeff\u200b\0\x1a").strip()


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or says "NaN", "n/a" or the like."""
    return trim(cell).lower() in _MISSING


def to_number(cell: str) -> float | None:
    """A number with either decimal mark, NaN for a missing one, and None for anything else."""
    if _PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    text = trim(cell if cell.isascii() else cell.translate(_TO_ASCII)).removeprefix("'")
    if len(text) < 400 and _NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if text.lower() in _MISSING:
        return math.nan
    grouped = _GROUPED.match(text)
    if grouped and re.fullmatch(r"([.,][0-9]{1,30})?", rest := text[grouped.end() :]):
        return float(grouped[0].replace(grouped["mark"], "") + rest.replace(",", "."))
    return None


def as_thousands(cell: str) -> float | None:
    """1040 for "1,040" or "1.040", which `to_number` takes for a fraction."""
    grouped = _GROUPED.fullmatch(trim(cell).replace("\u2212", "-"))
    return float(grouped[0].replace(grouped["mark"], "")) if grouped else None


def are_whole(cells: list[str]) -> bool:
    """Whether enough cells are plain whole numbers to make "1.040" among them a thousand."""
    marked = (cell for cell in cells if ("." in cell or "," in cell) and "e" not in cell.lower())
    if not all(map(as_thousands, marked)):
        return False
    plain = {cell for cell in cells if "." not in cell and "," not in cell}
    return len(plain) >= max(10, len(set(cells)) / 2)


def to_time_of_day(cell: str) -> float | None:
    """Seconds since midnight. The date is left out, since its order of day and month is unclear.

    Two fields without a date are minutes and seconds, as a spreadsheet shortens a fine timestamp.
    """
    if not 3 <= len(cell) < 80:
        return None
    text = trim(cell) if ":" in cell else _WITHOUT_COLONS.sub(r"\3:\4:\5", trim(cell))
    found = _TIME_OF_DAY.fullmatch(text) if ":" in text else None
    if not found:
        return None
    fields = [int(found[name]) for name in ("first", "second", "third") if found[name]]
    if len(fields) == 2:
        fields = [*fields, 0] if found["date"] or found["half"] else [0, *fields]
    hours, minutes, seconds = fields
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].lower() == "p")
    time_s = hours * 3600.0 + minutes * 60 + seconds
    if fraction := found["fraction"]:
        # After a colon come milliseconds, which may lack their leading zeros.
        digits = len(fraction) - 1
        time_s += int(fraction[1:]) / 10 ** (max(digits, 3) if fraction[0] == ":" else digits)
    if zone := found["zone_hours"]:
        time_s -= int(zone) * 3600 + int(zone[0] + (found["zone_minutes"] or "0")) * 60
    return time_s


def is_value(cell: str) -> bool:
    """Whether the cell holds a number or a time."""
    if is_missing(cell):
        return False
    return to_number(cell) is not None or to_time_of_day(cell) is not None


def to_list(cell: str) -> list[str] | None:
    """The items of "[1, 2, 3]", "1 2 3" or "1;2;3", if the cell is such a list of numbers."""
    if len(cell) < 15 and "[" not in cell:
        return None
    text = trim(re.sub(r"np\.\w+\(|array\(|dtype=\w+|[\[\](){}'\"]", " ", cell))
    items = text.replace(",", " ").replace(";", " ").replace("|", " ").split()
    bracketed = trim(cell).startswith("[") and trim(cell).endswith("]")
    if (len(items) >= 8 or bracketed) and all(to_number(item) is not None for item in items[:3]):
        return items
    return None
