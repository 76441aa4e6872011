"""Text with a row for each sample, or in long format for each value."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from edgeaffect.errors import RecordingError
from edgeaffect.recording import Event, Gap
from edgeaffect.recordings import names
from edgeaffect.recordings.account import Account
from edgeaffect.recordings.columns import checks, people, roles
from edgeaffect.recordings.columns.roles import Column
from edgeaffect.recordings.columns.stamps import parse_stamps
from edgeaffect.recordings.counter import Skips, find_skips, keeps_step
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
    """Read the signal columns, and the times, counter, events and reports beside them."""
    from_mindwave = roles.names_a_mindwave(columns, dialect)
    kind = roles.kind_column(columns, dialect)
    signals = [each for each in columns if each.is_signal]
    if not kind:
        signals = _choose_signals(columns, from_mindwave, request)
    others = [each for each in columns if each not in signals and each is not kind]
    time = roles.time_column(columns, dialect)
    index = None if kind else roles.counter_column(others, dialect)
    subject = people.subject_column(others)
    notes = [each for each in columns if each.role in (Role.MARKER, Role.LABEL, Role.CONTACT)]
    notes += [each for each in columns if names.plain(each.name) in ("eventdate", "eventduration")]
    summaries = [each for each in columns if roles.is_periodic(each)][:3] if from_mindwave else []
    levels = [
        each
        for each in others
        if from_mindwave and roles.use_of(each) in ("attention", "meditation")
    ]
    words = [each for each in others if each.role is Role.OTHER and not each.numeric]
    first_names = dialect.column(subject.at) if subject else []
    stream, dialect = people.rows_of_one(stream, dialect, subject, first_names, request)
    row_characters = sum(len(cell) + 1 for row in dialect.rows for cell in row) / len(dialect.rows)
    stride = 1 + int(request.path.stat().st_size / row_characters / _MOST_STAMPS)
    # Odd, so that it meets every number of a counter that wraps at a power of two.
    sparse = (8 * stride - 8) | 1
    grid = load_grid(
        stream,
        dialect,
        request,
        # Beside many signals, a counter costs less to read at once than to come back for.
        numbers=[each.at for each in (*signals, index if len(signals) > 3 else None) if each],
        changes=[each.at for each in (*notes, *summaries, *levels, kind) if each],
        sampled={each.at: sparse for each in (index, subject, *words) if each}
        | ({time.at: stride} if time else {}),
    )
    if subject and request.subject is None:
        people.rows_of_one(stream, dialect, subject, grid.sampled[subject.at].texts, request)
    draft = Draft([], roles.stated_rate(columns, dialect), from_mindwave=from_mindwave)
    kept: NDArray[np.intp] | None
    if kind:
        kept = _unstack(draft, grid, kind, signals[0], request)
    else:
        signals = _lively(grid, signals, request)
        draft.channels = [
            Channel(name, grid.numbers[each.at], units)
            for each in signals
            for name, units in [names.split_units(each.name)]
        ]
        draft.electrodes = roles.count_electrodes(columns, dialect)
        kept = _rows_with_samples(draft, grid, summaries, notes)
        checks.compare_with_neighbours(draft, signals, columns, dialect, request)
    positions = _Positions(kept, draft.channels[0].signal.size)
    if time:
        draft.stamps = parse_stamps(*positions.of_samples(grid.sampled[time.at]), time.name)
    if index:
        draft.skips = _skips(stream, dialect, index, grid, positions, request)
    if summaries:
        rows = [row for each in summaries for row, _ in _filled(grid.changes[each.at])]
        draft.samples_per_summary = samples_per_summary(positions.of(sorted(set(rows) - {0})))
    for column in levels:
        logged = dict(_filled(grid.changes[column.at]))
        values = zip(positions.of(list(logged)), map(to_number, logged.values()), strict=True)
        draft.levels[roles.use_of(column)] = list(values)
    _add_notes(draft, grid, notes, positions, request)
    places, remarks = positions.of(grid.remarks.rows).tolist(), repair(grid.remarks.texts, request)
    draft.marks += roles.remark_marks(dialect, places, remarks, positions.length)
    for column in words:
        checks.mention_unread_labels(column, grid.sampled[column.at].texts, request)
    uses = {each.at: roles.use_of(each) for each in (time, index, subject, *notes, *levels) if each}
    uses |= {each.at: "signal" for each in signals} | ({kind.at: "channel names"} if kind else {})
    roles.enter_uses(columns, uses, dialect.width, request)
    return draft


class _Positions:
    """Maps the file's rows to sample indices, where only the `kept` rows hold samples."""

    def __init__(self, kept: NDArray[np.intp] | None, length: int):
        self._kept, self.length = kept, length

    def of(self, rows: list[int] | NDArray[Any]) -> NDArray[Any]:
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
        return [each for each in signals if each is chosen or each.given]
    if signals:
        return signals
    found = names.listed([column.name for column in columns])
    if any(column.role in (Role.SUMMARY, Role.CONTACT) for column in columns):
        raise request.no_raw_signal(f"the headset's once-a-second summaries ({found})")
    raise request.error(f"none of its columns ({found}) is a signal. Name one with --channel.")


def _lively(grid: Grid, signals: list[Column], request: ReadRequest) -> list[Column]:
    """Without a header, a column that only counts or seldom changes is no signal."""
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
    return lively or signals


def _rows_with_samples(
    draft: Draft, grid: Grid, summaries: list[Column], notes: list[Column]
) -> NDArray[np.intp] | None:
    """Leave out the rows that hold a summary or an event in place of a sample, if there are any."""
    is_other = np.zeros(grid.length, bool)
    for cells in (grid.changes[each.at] for each in summaries if len(draft.channels) == 1):
        if any(map(is_missing, cells.texts[1:])):
            is_other[[row for row, _ in _filled(cells) if row < grid.length]] = True
    for column in notes:
        cells = grid.changes[column.at]
        if column.role is Role.MARKER or (
            column.role is Role.LABEL and any(map(is_missing, cells.texts))
        ):
            for (start, stop), text in zip(
                pairwise([*cells.rows, grid.length]), cells.texts, strict=True
            ):
                # A label that holds over real samples marks missing ones as any others.
                if not is_missing(text) and to_number(text) is None and start not in grid.damaged:
                    is_other[start:stop] |= np.isnan(draft.channels[0].signal[start:stop]).all()
    if not is_other.any():
        return None
    for channel in draft.channels:
        is_other &= np.isnan(channel.signal)
    kept = np.flatnonzero(~is_other)
    draft.channels = [replace(each, signal=each.signal[kept]) for each in draft.channels]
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
    draft.electrodes = sum(bool(names.scalp_site(name)) for name in kinds)
    draft.channels = [Channel(name, values[rows[name][: min(sizes)]], units) for name in chosen]
    kept = rows[chosen[0]][: min(sizes)]
    unknown = [
        name or "(none)" for name in kinds if role_of[name] is Role.OTHER and name not in chosen
    ]
    if unknown and request.channel is None:
        request.leave_out(f"the rows whose {kind.name} is {names.listed(unknown)}")
    for name in kinds:
        samples = np.searchsorted(kept, rows[name])
        if level := names.esense_level(name):
            draft.levels[level] = list(zip(samples, values[rows[name]].tolist(), strict=True))
        if role_of[name] is Role.CONTACT:
            draft.contact = contact_reports(zip(samples, values[rows[name]].tolist(), strict=True))
        elif names.plain(name) == "attention":
            draft.samples_per_summary = samples_per_summary(samples)
    return kept


def _skips(
    stream: TextIO,
    dialect: Dialect,
    index: Column,
    grid: Grid,
    positions: _Positions,
    request: ReadRequest,
) -> Skips | None:
    """What the counter shows. In a long file it is read whole only if some of its cells are off."""
    cells = grid.sampled[index.at]
    try:
        numbers = np.array(cells.texts, float)
    except ValueError:
        numbers = np.array([to_number(text) for text in cells.texts], float)
    if index.at in grid.numbers:
        numbers = grid.numbers[index.at]
    elif len(cells.rows) < grid.length:
        if keeps_step(np.array(cells.rows), numbers):
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The first pass has reported on every line.
            again = replace(request, account=Account())
            try:
                numbers = load_grid(
                    stream, dialect, again, numbers=[index.at], changes=[], sampled={}
                ).numbers[index.at]
            except RecordingError:
                return None
    numbers = numbers[: grid.length]
    # Rows without a sample may be numbered or not.
    unnumbered = np.flatnonzero(np.isnan(numbers))
    rows = np.delete(
        np.arange(numbers.size),
        unnumbered[positions.of(unnumbered) == positions.of(unnumbered + 1)],
    )
    skips = find_skips(numbers[rows])
    places = positions.of(rows[[gap.start for gap in skips.gaps]]).tolist()
    return replace(
        skips,
        gaps=tuple(Gap(at, at, gap.missing) for at, gap in zip(places, skips.gaps, strict=True)),
    )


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
                Mark(start, stop - start if stop - start > 1 else 0, roles.spell_label(text))
                for (start, stop), row, text in zip(
                    pairwise(starts), cells.rows, repair(cells.texts, request), strict=True
                )
                if not roles.is_idle_marker(text, column.role)
                and start < positions.length + (stop == start and row < grid.length)
                and not (row in grid.damaged and stop - start <= 1)
            ]


def _openvibe_events(
    by_name: dict[str, Cells], grid: Grid, request: ReadRequest
) -> Iterator[Event]:
    """A row lists its events' codes, dates and durations, each joined by colons."""
    clock = next(reversed(grid.sampled.values()), Cells([0], ["0"]))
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
