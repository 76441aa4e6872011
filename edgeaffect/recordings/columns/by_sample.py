"""Text with a row for each sample, or in long format for each value."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from edgeaffect.recording import Event, Gap
from edgeaffect.recordings import names
from edgeaffect.recordings.columns import roles
from edgeaffect.recordings.columns.roles import Column
from edgeaffect.recordings.columns.stamps import parse_stamps
from edgeaffect.recordings.draft import Channel, Draft, Mark, wanted_channels
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.reports import contact_reports, samples_per_summary
from edgeaffect.recordings.request import ReadRequest, quoted
from edgeaffect.recordings.text.cells import is_missing, to_number, trim
from edgeaffect.recordings.text.dialect import Dialect
from edgeaffect.recordings.text.encoding import repair
from edgeaffect.recordings.text.grid import Cells, Grid, load_grid

_MOST_STAMPS = 50_000
_MOST_MARKS = 100_000


def read_by_sample(
    stream: TextIO, dialect: Dialect, columns: list[Column], request: ReadRequest
) -> Draft:
    from_mindwave = any(names.is_thinkgear_word(column.name) for column in columns)
    kind = roles.kind_column(columns, dialect)
    signals = [each for each in columns if each.is_signal]
    if not kind:
        signals = _choose_signals(columns, from_mindwave, request)
    time = roles.time_column(columns, dialect)
    index = None if time else next((each for each in columns if each.role is Role.INDEX), None)
    notes = [each for each in columns if each.role in (Role.MARKER, Role.LABEL, Role.CONTACT)]
    notes += [each for each in columns if names.plain(each.name) in ("eventdate", "eventduration")]
    summaries = [each for each in columns if roles.is_periodic(each)][:3] if from_mindwave else []
    levels = [each for each in columns if names.esense_level(each.name)]
    row_characters = sum(len(cell) + 1 for row in dialect.rows for cell in row) / len(dialect.rows)
    grid = load_grid(
        stream,
        dialect,
        request,
        numbers=[each.at for each in signals],
        changes=[each.at for each in (*notes, *summaries, *levels, kind) if each],
        sampled=[each.at for each in (time, index) if each],
        stride=1 + int(request.path.stat().st_size / row_characters / _MOST_STAMPS),
    )
    draft = Draft([], roles.stated_rate(columns, dialect), from_mindwave=from_mindwave)
    kept: NDArray[np.intp] | None
    if kind:
        kept = _unstack(draft, grid, kind, signals[0], request)
    else:
        draft.channels = _channels(grid, signals, request)
        kept = _rows_with_samples(draft, grid, summaries)
    positions = _Positions(kept, draft.channels[0].signal.size)
    if time:
        cells = grid.sampled[time.at]
        samples, texts = positions.of_samples(cells)
        draft.stamps = parse_stamps(samples, texts, time.name)
    elif index and kept is None:
        draft.gaps = _index_gaps(grid.sampled[index.at], request)
    if summaries:
        rows = [row for each in summaries for row, _ in _filled(grid.changes[each.at])]
        draft.samples_per_summary = samples_per_summary(positions.of(sorted(set(rows) - {0})))
    for column in levels:
        logged = dict(_filled(grid.changes[column.at]))
        values = zip(positions.of(list(logged)), map(to_number, logged.values()), strict=True)
        draft.levels[names.esense_level(column.name)] = list(values)
    _add_notes(draft, grid, notes, positions, request)
    return draft


class _Positions:
    """Maps the file's rows to sample indices, where only the `kept` rows hold samples."""

    def __init__(self, kept: NDArray[np.intp] | None, length: int):
        self._kept, self.length = kept, length

    def of(self, rows: list[int]) -> NDArray[Any]:
        if self._kept is None:
            return np.minimum(np.array(rows, np.int64), self.length)
        return np.searchsorted(self._kept, rows)

    def of_samples(self, cells: Cells) -> tuple[NDArray[Any], list[str]]:
        samples = self.of(cells.rows)
        own = samples < self.length
        if self._kept is not None:
            own[own] = self._kept[samples[own]] == np.array(cells.rows, np.intp)[own]
        return samples[own], np.array(cells.texts, object)[own].tolist()


def _filled(cells: Cells) -> Iterator[tuple[int, str]]:
    pairs = zip(cells.rows, cells.texts, strict=True)
    return ((row, text) for row, text in pairs if not is_missing(text))


def _choose_signals(
    columns: list[Column], from_mindwave: bool, request: ReadRequest
) -> list[Column]:
    signals = [column for column in columns if column.is_signal]
    raw = [column for column in signals if column.role is Role.RAW]
    if request.channel is not None:
        return [columns[at] for at in wanted_channels([each.name for each in columns], request)]
    if raw and (from_mindwave or len(raw) == len(signals)):
        # Some recorders add the same signal in volts, or filtered.
        unconverted = [column for column in raw if not names.split_units(column.name)[1]]
        chosen = (unconverted or raw)[0]
        if len(unconverted) > 1:
            request.notify(
                f"several columns are named as the raw signal; taking column {chosen.at + 1}, "
                f"{chosen.name}. --channel picks another."
            )
        return [chosen]
    if signals:
        return signals
    found = names.listed([column.name for column in columns])
    if any(column.role in (Role.SUMMARY, Role.CONTACT) for column in columns):
        raise request.no_raw_signal(f"the headset's once-a-second summaries ({found})")
    raise request.error(f"none of its columns ({found}) is a signal. Name one with --channel.")


def _channels(grid: Grid, signals: list[Column], request: ReadRequest) -> list[Channel]:
    lively = [
        each
        for each in signals
        if each.named
        or not (roles.is_counter(grid.numbers[each.at]) or roles.is_held(grid.numbers[each.at]))
    ]
    if lively and len(lively) < len(signals):
        request.notify(
            f"it has no header; taking {names.listed([each.name for each in lively])} as the "
            "signal, since the others only count or seldom change. --channel picks another."
        )
    return [
        Channel(name, grid.numbers[each.at], units)
        for each in lively or signals
        for name, units in [names.split_units(each.name)]
    ]


def _rows_with_samples(
    draft: Draft, grid: Grid, summaries: list[Column]
) -> NDArray[np.intp] | None:
    """Leave out the rows that hold a summary in place of a sample, if there are any."""
    sparse = [grid.changes[each.at] for each in summaries]
    sparse = [cells for cells in sparse if any(map(is_missing, cells.texts[1:]))]
    if not sparse or len(draft.channels) > 1:
        return None
    channel = draft.channels[0]
    is_summary = np.zeros(grid.length, bool)
    is_summary[[row for cells in sparse for row, _ in _filled(cells) if row < grid.length]] = True
    kept = np.flatnonzero(~(is_summary & np.isnan(channel.signal)))
    draft.channels = [Channel(channel.name, channel.signal[kept], channel.units)]
    return kept


def _unstack(
    draft: Draft, grid: Grid, kind: Column, value: Column, request: ReadRequest
) -> NDArray[np.intp]:
    """Sort long format's values into channels, and give the rows of the first."""
    cells, values = grid.changes[kind.at], grid.numbers[value.at]
    spellings: dict[str, str] = {}
    texts = repair(cells.texts, request)
    if "raw" in (decoded := {text: names.kind_name(text) for text in set(texts)}).values():
        texts = [decoded[text] for text in texts]
    texts = [spellings.setdefault(names.plain(text), trim(text)) for text in texts]
    kinds = list(spellings.values())
    if len(kinds) > 1024:
        raise request.error(f"column {kind.name} names over 1,024 channels. Remove or rename it.")
    number = {name: at for at, name in enumerate(kinds)}
    lengths = np.diff(np.minimum([*cells.rows, grid.length], grid.length))
    codes = np.repeat(np.array([number[text] for text in texts], np.int16), lengths)
    rows = {name: np.flatnonzero(codes == at) for at, name in enumerate(kinds)}
    role_of = {name: names.role_of(name) for name in kinds}
    draft.from_mindwave |= any(map(names.is_thinkgear_word, kinds))
    if request.channel not in (None, value.name):
        chosen = [kinds[at] for at in wanted_channels(kinds, request)]
    else:
        chosen = [name for name in kinds if names.is_signal_kind(name)][:1]
        chosen = chosen or [name for name in kinds if role_of[name] is Role.OTHER]
    if not chosen:
        raise request.no_raw_signal(
            f"the headset's once-a-second summaries ({names.listed(kinds)})"
        )
    in_blocks = len(chosen) > 1 and len(texts) < grid.length / 100
    if in_blocks and names.plain(kind.name) not in ("channel", "electrode", "variable", "sensor"):
        raise request.error(
            f"column {kind.name} ({names.listed(chosen)}) could name channels or conditions. "
            "Rename it to channel or to label."
        )
    sizes = [rows[name].size for name in chosen]
    if max(sizes) - min(sizes) > 1:
        raise request.error(
            f"its channels ({names.listed(chosen)}) differ in length. Pick one with --channel."
        )
    units = names.split_units(value.name)[1]
    draft.channels = [Channel(name, values[rows[name][: min(sizes)]], units) for name in chosen]
    kept = rows[chosen[0]][: min(sizes)]
    unknown = [
        name or "(none)" for name in kinds if role_of[name] is Role.OTHER and name not in chosen
    ]
    if unknown and request.channel is None:
        request.notify(f"left out the rows whose {kind.name} is {names.listed(unknown)}.")
    for name in kinds:
        samples = np.searchsorted(kept, rows[name])
        if level := names.esense_level(name):
            draft.levels[level] = list(zip(samples, values[rows[name]].tolist(), strict=True))
        if role_of[name] is Role.CONTACT:
            draft.contact = contact_reports(zip(samples, values[rows[name]].tolist(), strict=True))
        elif names.plain(name) == "attention":
            draft.samples_per_summary = samples_per_summary(samples)
    return kept


def _index_gaps(cells: Cells, request: ReadRequest) -> list[Gap]:
    """Where a running sample number skips. One that wraps around may count other packets too."""
    numbers = np.array([to_number(text) for text in cells.texts], float).clip(-1e15, 1e15)
    skipped = np.diff(numbers) - np.diff(cells.rows)
    if not skipped.size or not (skipped >= 0).all() or np.mean(skipped > 0) > 0.1:
        return []
    gaps = [
        Gap(cells.rows[at] + 1, cells.rows[at + 1], int(skipped[at]))
        for at in np.flatnonzero(skipped)
    ]
    if gaps:
        request.notify(f"its sample numbers skip in {len(gaps):,} place(s). No window spans them.")
    return gaps


def _add_notes(
    draft: Draft, grid: Grid, notes: list[Column], positions: _Positions, request: ReadRequest
) -> None:
    by_name = {names.plain(each.name): grid.changes[each.at] for each in notes}
    is_openvibe = {"eventid", "eventdate", "eventduration"} <= by_name.keys()
    if is_openvibe:
        draft.events += _openvibe_events(by_name, grid, request)
    for column in notes:
        cells = grid.changes[column.at]
        starts = positions.of([*cells.rows, grid.length]).tolist()
        if column.role is Role.CONTACT:
            draft.contact = contact_reports(zip(starts, map(to_number, cells.texts), strict=False))
        elif column.role is not Role.HOUSEKEEPING and not (
            is_openvibe and "event" in names.plain(column.name)
        ):
            if len(cells.texts) > _MOST_MARKS:
                request.notify(
                    f"column {column.name} changes too often to hold events; ignoring it."
                )
                continue
            draft.marks += [
                Mark(start, stop - start if stop - start > 1 else 0, _label(text))
                for (start, stop), row, text in zip(
                    pairwise(starts), cells.rows, repair(cells.texts, request), strict=True
                )
                if not roles.is_idle_marker(text, column.role)
                and start < positions.length
                and not (row in grid.damaged and stop - start <= 1)
            ]


def _label(cell: str) -> str:
    """A marker column of floats spells the code 2 as 2.000."""
    number = to_number(cell)
    return str(int(number)) if number is not None and number.is_integer() else trim(cell)


def _openvibe_events(
    by_name: dict[str, Cells], grid: Grid, request: ReadRequest
) -> Iterator[Event]:
    """A row lists its events' codes, dates and durations, each joined by colons."""
    clock = next(iter(grid.sampled.values()), Cells([0], ["0"]))
    start_s = to_number(clock.texts[0]) or 0.0

    def cell_at(name: str, row: int) -> list[str]:
        cells = by_name[name]
        return trim(cells.texts[np.searchsorted(cells.rows, row, "right") - 1]).split(":")

    for row, dates in _filled(by_name["eventdate"]):
        codes, onsets, durations = (
            cell_at(name, row) for name in ("eventid", "eventdate", "eventduration")
        )
        times = np.array([to_number(text) for text in onsets + durations], float)
        if (
            not len(codes) == len(onsets) == len(durations)
            or not (np.abs(times - start_s) < 1e12).all()
        ):
            raise request.error(f"the event dated {quoted(dates)} is incomplete. Correct its row.")
        for code, onset_s, duration_s in zip(codes, times, times[len(codes) :], strict=False):
            yield Event(float(onset_s - start_s), float(duration_s), code)
