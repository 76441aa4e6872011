"""Delimited text and spreadsheets: find the layout, and hand over to its reader."""

import io
from dataclasses import replace
from typing import TextIO

from edgeaffect.recordings import names
from edgeaffect.recordings.draft import Draft
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.source import Source
from edgeaffect.recordings.tables import undo_safe_cell
from edgeaffect.recordings.text import by_second
from edgeaffect.recordings.text.by_sample import read_by_sample
from edgeaffect.recordings.text.columns import Column, describe_column
from edgeaffect.recordings.text.dialect import Dialect, sniff
from edgeaffect.recordings.text.encoding import open_text, repair
from edgeaffect.recordings.text.preamble import Preamble, parse_preamble
from edgeaffect.recordings.text.spreadsheet import sheets_as_csv

_MOST_COLUMNS = 4096


def read_delimited(source: Source) -> Draft:
    with open_text(source.path) as stream:
        return _read_stream(stream, source)


def read_workbook(source: Source) -> Draft:
    sheets = sheets_as_csv(source)
    largest = max(sheets, key=lambda name: len(sheets[name]))
    if len(sheets) > 1:
        source.notify(f"reading sheet {largest!r}, the largest of {len(sheets)}.")
    return _read_stream(io.StringIO(sheets[largest], newline=None), source)


def _read_stream(stream: TextIO, source: Source) -> Draft:
    dialect = sniff(stream, source)
    above = repair([*dialect.preamble, *(dialect.header or ())], source)
    preamble = parse_preamble(above[: len(dialect.preamble)], source)
    header = [undo_safe_cell(name) for name in above[len(dialect.preamble) :]]
    if not header and len(preamble.labels) == dialect.width:
        header = preamble.labels
    draft = None
    if dialect.width >= by_second.WIDE and not preamble.all_signals:
        draft = by_second.read_wide(stream, dialect, header, source)
    if draft is None:
        width = max(dialect.width, len(header))
        if width > _MOST_COLUMNS:
            raise source.error(f"it has over {_MOST_COLUMNS:,} columns. Remove those not needed.")
        columns = [describe_column(dialect, header, at) for at in range(width)]
        if preamble.all_signals and header[:1] == ["time_s"]:
            columns[1:] = [_as_signal(column, dialect) for column in columns[1:]]
        if lists := by_second.list_columns(dialect, columns):
            draft = by_second.read_lists(stream, dialect, columns, lists, source)
        else:
            draft = read_by_sample(stream, dialect, columns, source)
    _add_preamble(draft, preamble, header)
    return draft


def _as_signal(column: Column, dialect: Dialect) -> Column:
    """Our own files may name a channel anything, and start it with missing samples."""
    numeric = column.numeric or (column.named and not dialect.column(column.at))
    return replace(column, role=Role.OTHER, named=True, numeric=numeric)


def _add_preamble(draft: Draft, preamble: Preamble, header: list[str]) -> None:
    draft.rate_hz = preamble.rate_hz if draft.rate_hz is None else draft.rate_hz
    draft.simulated, draft.device = preamble.simulated, preamble.device
    _add_notes(draft, preamble)
    shared = preamble.units[0] if len(preamble.units) == 1 else ""
    named = [names.split_units(name)[0] for name in header]
    own = dict(zip(named[::-1], preamble.units[::-1], strict=False)) if not shared else {}
    if {"tp9", "af7", "af8", "tp10"} <= set(map(names.plain, header)):
        shared = shared or "uV"  # What muse-lsl writes.
    draft.channels = [
        replace(
            channel,
            units=channel.units
            or own.get(channel.name)
            or (shared if preamble.all_signals or names.may_be_eeg(channel.name) else ""),
        )
        for channel in draft.channels
    ]


def _add_notes(draft: Draft, preamble: Preamble) -> None:
    """Our notes count from time 0, even if someone has since deleted the first or last rows."""
    length, stamps, cut_s = draft.channels[0].signal.size, draft.stamps, 0.0
    rate_hz = min(max(preamble.rate_hz or 1.0, 1e-9), 1e9)
    if stamps is not None and stamps.times.size:
        cut_s = float(stamps.times[0] - stamps.samples[0] / rate_hz)
    cut = round(cut_s * rate_hz)
    draft.events += [
        replace(each, onset_s=each.onset_s - cut / rate_hz) for each in preamble.events
    ]
    draft.contact += [
        replace(each, sample=max(each.sample - cut, 0))
        for each in preamble.contact
        if each.sample - cut <= length and 0 <= each.poor_signal <= 255
    ]
    draft.esense += [
        replace(each, sample=each.sample - cut)
        for each in preamble.esense
        if 0 <= each.sample - cut <= length
    ]
    draft.clock += [replace(each, sample=each.sample - cut) for each in preamble.clock]
    draft.gaps += [
        replace(gap, start=max(gap.start - cut, 0), stop=min(gap.stop - cut, length))
        for gap in preamble.gaps
        if max(gap.start - cut, 0) <= min(gap.stop - cut, length)
    ]
