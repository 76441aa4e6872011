"""Recognising the programs that write well-known tables, and applying what is known of each.

To add one, write a function that gives a `KnownTable` or None, and list it in `_RECOGNISERS`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from edgeaffect.recording import Amplifier
from edgeaffect.recordings import names
from edgeaffect.recordings.columns.roles import Column
from edgeaffect.recordings.devices import DEVICES
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.text.cells import to_number
from edgeaffect.recordings.text.dialect import Dialect

_MUSE_SITES = {"tp9", "af7", "af8", "tp10"}
_EMOTIV_SITES = (
    {"af3", "f7", "f3", "fc5", "t7", "p7", "o1", "o2", "p8", "t8", "fc6", "f4", "f8", "af4"},
    {"af3", "t7", "pz", "t8", "af4"},
)
# By the table's width: the number of electrodes, and the position of the Unix time.
_BRAINFLOW_BOARDS = {15: (4, 13), 24: (8, 22), 32: (16, 30)}
_MIND_MONITOR_RANGE_UV = (0.0, 1682.815)


@dataclass(frozen=True)
class KnownTable:
    """The program that wrote a table, and the table's columns as that program means them."""

    tool: str | None
    columns: list[Column]
    device: Amplifier | None = None
    units: str = ""


def recognise(dialect: Dialect, columns: list[Column]) -> KnownTable:
    """The first recorder that fits, or one that changes nothing."""
    found = (recogniser(dialect, columns) for recogniser in _RECOGNISERS)
    return next(filter(None, found), KnownTable(None, columns))


def _sites(columns: list[Column]) -> set[str]:
    return {names.scalp_site(each.name) for each in columns} - {""}


def _has(columns: list[Column], *wanted: str) -> bool:
    return set(wanted) <= {names.plain(each.name) for each in columns}


def _only_electrodes(columns: list[Column]) -> list[Column]:
    """Set aside motion, contact quality, battery and whatever else is no electrode."""
    kept = (Role.TIME, Role.INDEX, Role.LABEL, Role.MARKER, Role.SUBJECT, Role.SUMMARY)
    return [
        replace(each, numeric=True)
        if names.scalp_site(each.name)
        else each
        if each.role in kept or not each.numeric
        else replace(each, role=Role.HOUSEKEEPING)
        for each in columns
    ]


def _muse(_: Dialect, columns: list[Column]) -> KnownTable | None:
    if _sites(columns) not in (_MUSE_SITES, {"tp9", "fp1", "fp2", "tp10"}):
        return None
    muse = DEVICES["muse"]
    if _has(columns, "rawtp9"):
        device = replace(muse.amplifier, range_uv=_MIND_MONITOR_RANGE_UV)
        return KnownTable("Mind Monitor", _only_electrodes(columns), device, muse.units)
    return KnownTable(
        "muse-lsl" if _has(columns, "timestamps") else None, columns, muse.amplifier, muse.units
    )


def _emotiv(_: Dialect, columns: list[Column]) -> KnownTable | None:
    is_pro, is_bench = _has(columns, "eegcounter"), _has(columns, "counter", "interpolated")
    if not (is_pro or is_bench or _sites(columns) in _EMOTIV_SITES) or not _sites(columns):
        return None
    emotiv = DEVICES["emotiv"]
    if not (is_pro or is_bench):  # Someone has picked columns, and may have scaled them.
        kept = [each for each in columns if not re.match(r"(?i)(cq|eq|pow|pm)[._]", each.name)]
        columns = [
            each if each in kept else replace(each, role=Role.HOUSEKEEPING) for each in columns
        ]
        return KnownTable(None, columns, emotiv.amplifier)
    # The marker's value is in a column of its own, and TestBench splits its time over two.
    aside = r"marker(index|type)|originaltimestamp|timestamp(s|ms)"
    columns = [
        replace(each, role=Role.HOUSEKEEPING)
        if re.fullmatch(aside, names.plain(each.name))
        else replace(each, role=Role.MARKER)
        if re.fullmatch(r"markervalue(int)?|(eeg)?markerhardware", names.plain(each.name))
        else each
        for each in columns
    ]
    tool = "EmotivPRO" if is_pro else "Emotiv TestBench"
    return KnownTable(tool, _only_electrodes(columns), emotiv.amplifier, emotiv.units)


def _openbci(dialect: Dialect, columns: list[Column]) -> KnownTable | None:
    notes = " ".join(dialect.preamble).lower()
    named = sum(names.plain(each.name).startswith("exgchannel") for each in columns)
    if "openbci" not in notes and not (named and _has(columns, "sampleindex")):
        return None
    count = named
    if not any(each.named for each in columns) and "raw e" in notes:
        # Before version 5: a counter, the electrodes, up to six other inputs, and the time.
        numbers = [each for each in columns[1:] if each.role is not Role.TIME]
        stated = re.search(r"number of channels\W*(\d{1,3})", notes)
        fitting = [size for size in (16, 8, 4) if 0 <= len(numbers) - size <= 6]
        count = int(stated[1]) if stated else fitting[0] if fitting else len(numbers)
        columns = (
            _by_place(columns, count)
            if "first column" in notes or columns[0].role is Role.INDEX
            else columns
        )
    is_ganglion = "ganglion" in notes or (count == 4 and re.search(r"rate\W*200\b", notes))
    is_cyton = "cyton" in notes or ("board" not in notes and count in (8, 16))
    device = DEVICES["ganglion"] if is_ganglion else DEVICES["cyton"] if is_cyton else None
    return KnownTable("OpenBCI GUI", columns, device.amplifier if device else None, "uV")


def _brainflow(dialect: Dialect, columns: list[Column]) -> KnownTable | None:
    """BrainFlow writes no header. These are the shapes of its OpenBCI boards' tables."""
    count, time = _BRAINFLOW_BOARDS.get(len(columns), (0, 0))
    if not count or any(each.named for each in columns) or columns[time].role is not Role.TIME:
        return None
    if not all(to_number(cell) in range(256) for cell in dialect.column(0)):
        return None
    columns = _by_place(columns, count)
    columns[-1] = replace(columns[-1], role=Role.MARKER)
    return KnownTable("BrainFlow", columns, None, "uV")


def _by_place(columns: list[Column], electrodes: int) -> list[Column]:
    """A counter, then so many electrodes, then other inputs. An idle electrode is one too."""
    return [
        replace(columns[0], role=Role.INDEX),
        *(
            replace(each, role=Role.OTHER, named=True) if each.numeric else each
            for each in columns[1 : 1 + electrodes]
        ),
        *(
            replace(each, role=Role.HOUSEKEEPING)
            if each.numeric and each.role is not Role.TIME
            else each
            for each in columns[1 + electrodes :]
        ),
    ]


def _brainwave_osc(_: Dialect, columns: list[Column]) -> KnownTable | None:
    if not _has(columns, "timeelapsed", "signal", "attention", "raw"):
        return None
    return KnownTable(
        "BrainWaveOSC",
        [
            replace(each, role=Role.CONTACT) if names.plain(each.name) == "signal" else each
            for each in columns
        ],
    )


def _by_name_alone(_: Dialect, columns: list[Column]) -> KnownTable | None:
    for tool, marks in (("eegID", ("eegrawvalue",)), ("OpenViBE", ("eventid", "eventdate"))):
        if _has(columns, *marks):
            return KnownTable(tool, columns)
    return None


_RECOGNISERS: tuple[Callable[[Dialect, list[Column]], KnownTable | None], ...] = (
    _openbci,
    _muse,
    _emotiv,
    _brainflow,
    _brainwave_osc,
    _by_name_alone,
)
