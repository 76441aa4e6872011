"""Delimited text and spreadsheets: find the layout, and hand over to its reader."""

import io
from dataclasses import replace
from typing import TextIO

from edgeaffect.recording import Gap
from edgeaffect.recordings import names
from edgeaffect.recordings.columns import lists, roles
from edgeaffect.recordings.columns.by_sample import read_by_sample
from edgeaffect.recordings.columns.recorders import KnownTable, recognise
from edgeaffect.recordings.columns.roles import Column
from edgeaffect.recordings.columns.wide import read_wide
from edgeaffect.recordings.devices import UNKNOWN_DEVICE
from edgeaffect.recordings.draft import Draft
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.request import ReadRequest
from edgeaffect.recordings.tables import undo_safe_cell
from edgeaffect.recordings.text.dialect import Dialect, sniff
from edgeaffect.recordings.text.encoding import open_text, repair
from edgeaffect.recordings.text.margins import without_margins
from edgeaffect.recordings.text.preamble import Preamble, parse_preamble, rate_named_in
from edgeaffect.recordings.text.spreadsheet import sheets_as_csv

_MOST_COLUMNS = 4096


def read_delimited(request: ReadRequest) -> Draft:
    """Read a table of text, whatever its encoding, delimiter and layout."""
    with open_text(request.path) as stream:
        table, margins = without_margins(stream, request)
        draft = _read_stream(table, request)
    if draft.rate_hz is None and draft.stamps is None and request.rate_hz is None:
        draft.rate_hz = rate_named_in(margins)
    return draft


def read_workbook(request: ReadRequest) -> Draft:
    """Read the largest sheet of an .xlsx workbook, as text."""
    sheets = sheets_as_csv(request)
    largest = max(sheets, key=lambda name: len(sheets[name]))
    if len(sheets) > 1:
        request.notify(f"reading sheet {largest!r}, the largest of {len(sheets)}.")
        request.account.left_out += [f"the sheet {name}" for name in sheets if name != largest]
    return _read_stream(io.StringIO(sheets[largest], newline=None), request)


def _read_stream(stream: TextIO, request: ReadRequest) -> Draft:
    dialect = sniff(stream, request)
    above = repair([*dialect.preamble, *(dialect.header or ())], request)
    preamble = parse_preamble(above[: len(dialect.preamble)], request)
    header = [undo_safe_cell(name) for name in above[len(dialect.preamble) :]]
    if not header and len(preamble.labels) == dialect.width:
        header = preamble.labels
    # How long a row is means something only beside the rate.
    with_rate = replace(
        request,
        rate_hz=request.rate_hz
        or (preamble.rate_hz if 0 < (preamble.rate_hz or 0) < 1e9 else None),
    )
    draft = None if preamble.all_signals else read_wide(stream, dialect, header, with_rate)
    draft = draft or _read_columns(stream, dialect, header, preamble, request)
    _add_preamble(draft, preamble, header)
    return draft


def _read_columns(
    stream: TextIO, dialect: Dialect, header: list[str], preamble: Preamble, request: ReadRequest
) -> Draft:
    width = max(dialect.width, len(header))
    if width > _MOST_COLUMNS:
        raise request.error(f"it has over {_MOST_COLUMNS:,} columns. Remove those not needed.")
    columns = [roles.describe_column(dialect, header, at) for at in range(width)]
    if preamble.all_signals and header[:1] == ["time_s"]:
        recorder = KnownTable(
            "edgeaffect", [columns[0], *(_as_signal(each, dialect) for each in columns[1:])]
        )
    elif request.device == UNKNOWN_DEVICE:
        recorder = KnownTable(None, columns)
    else:
        recorder = recognise(dialect, columns)
    uses = roles.given_uses([each.name for each in columns], request)
    columns = [roles.with_use(each, uses.get(each.at)) for each in recorder.columns]
    if listed := lists.list_columns(dialect, columns):
        draft = lists.read_lists(stream, dialect, columns, listed, request)
    else:
        draft = read_by_sample(stream, dialect, columns, request)
    request.account.tool = recorder.tool
    draft.device, draft.usual_units = recorder.device, recorder.units
    return draft


def _as_signal(column: Column, dialect: Dialect) -> Column:
    """Our own files may name a channel anything, and start it with missing samples."""
    numeric = column.numeric or (column.named and not dialect.column(column.at))
    return replace(column, role=Role.OTHER, named=True, numeric=numeric)


def _add_preamble(draft: Draft, preamble: Preamble, header: list[str]) -> None:
    draft.rate_hz = preamble.rate_hz if draft.rate_hz is None else draft.rate_hz
    draft.simulated, draft.device = preamble.notes.simulated, preamble.notes.device or draft.device
    _add_notes(draft, preamble)
    shared = preamble.units[0] if len(preamble.units) == 1 else ""
    named = [names.split_units(name)[0] for name in header]
    own = dict(zip(named[::-1], preamble.units[::-1], strict=False)) if not shared else {}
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
    notes = preamble.notes
    draft.events += [replace(each, onset_s=each.onset_s - cut / rate_hz) for each in notes.events]
    draft.contact += [
        replace(each, sample=max(each.sample - cut, 0))
        for each in notes.contact
        if each.sample - cut <= length and 0 <= each.poor_signal <= 255
    ]
    moved = (replace(each, sample=each.sample - cut) for each in notes.esense)
    draft.esense += [each for each in moved if 0 <= each.sample <= length]
    draft.clock += [replace(each, sample=each.sample - cut) for each in notes.clock]
    gaps = (
        Gap(max(at.start - cut, 0), min(at.stop - cut, length), at.missing) for at in notes.gaps
    )
    draft.gaps += [gap for gap in gaps if gap.start <= gap.stop]
