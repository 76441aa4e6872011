"""JSON: ThinkGear Connector's stream of objects, or the same values gathered in one document."""

import json
import re
from array import array
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from edgeaffect.recording import Gap
from edgeaffect.recordings import limits, names
from edgeaffect.recordings.columns.stamps import parse_stamps
from edgeaffect.recordings.draft import Channel, Draft, wanted_channels
from edgeaffect.recordings.names import Role
from edgeaffect.recordings.reports import (
    Levels,
    changes_in,
    contact_reports,
    samples_per_summary,
)
from edgeaffect.recordings.request import MINDWAVE_RATE_HZ, ReadRequest, quoted
from edgeaffect.recordings.text.cells import is_value, to_number
from edgeaffect.recordings.text.encoding import open_text

_OPENING = re.compile(r"[{\[]")
# A list inside a damaged document could hold anything, since its key is lost.
_OPENING_AFTER_DAMAGE = re.compile(r"\{|^\[", re.MULTILINE)
_CONNECTOR_KEY = re.compile(r'\{\s*"(rawEeg|poorSignalLevel|eSense|eegPower)"\s*:')
_MOST_DAMAGE = 200
_SHORT_LIST = 32
_TELLING_ROLES = (Role.RAW, Role.SUMMARY, Role.CONTACT)
_REMARKS = re.compile(r"\s*((//|#|```).*\s*)*")


def is_json(head: str) -> bool:
    """Whether a text starts as JSON. Connector may send binary frames before it switches to it."""
    head = _REMARKS.sub("", head, count=1)
    starts = re.match(r'\s*(\{\s*["}]|\[\s*([\[{]|-?\d[\d.eE+-]*\s*,))', head)
    return starts is not None or _CONNECTOR_KEY.search(head) is not None


class _Collector:
    """Walks documents in order, and keeps the values whose keys it knows."""

    def __init__(self, request: ReadRequest):
        self._source = request
        self._is_value_name = cache(names.is_value_name)
        self.samples = array("d")
        self.keys: dict[str, Role] = {}
        self.signal_keys: dict[str, str] = {}
        """For each signal, by what tells it from the others, the name of its channel."""
        self.stamps: list[tuple[int, str]] = []
        self.time_key = ""
        self.reports: list[tuple[int, Any]] = []
        self.levels: Levels = {}
        self.row_lengths: list[int] = []
        """Of the lists in a list of samples."""
        self.rate_hz: float | None = None
        self.units = ""

    def walk(self, value: Any, depth: int = 0, parent: str = "") -> None:
        if depth > limits.JSON_NESTING:
            raise RecursionError
        if isinstance(value, dict):
            self._walk_object(value, depth, parent)
        elif isinstance(value, list):
            for item in value:
                self.walk(item, depth + 1, parent)

    def _walk_object(self, fields: dict[str, Any], depth: int, parent: str) -> None:
        before, time = len(self.samples), None
        levels = {}
        for key, value in fields.items():
            role = self._role(key)
            if isinstance(value[0] if isinstance(value, list) and value else value, dict):
                self.walk(value, depth + 1, key)
                continue
            owner = self._owner(fields, value, parent) if self._is_value_name(key) else ""
            if owner and key != self._source.channel and self._role(owner) in _TELLING_ROLES:
                key, role = owner, self._role(owner)
            if role is Role.RAW:
                self.signal_keys[owner or key] = key
                self.add(value, depth + 1)
            elif role is Role.TIME:
                self.time_key, time = key, value
            elif role is Role.CONTACT and not isinstance(value, list):
                self.reports.append((len(self.samples), to_number(str(value))))
            elif role is Role.SUMMARY and (level := names.esense_level(key)):
                levels[level] = value
            elif names.is_rate_key(key):
                self.rate_hz = to_number(str(value))
            elif key.lower() in ("unit", "units"):
                self.units = names.standard_units(str(value)) or ""
        added = len(self.samples) - before
        for level, value in levels.items():
            logged = self.levels.setdefault(level, [])
            if isinstance(value, list) and len(value) == added:
                logged += enumerate(value, before)
            elif value is not None and not isinstance(value, list):
                logged.append((len(self.samples), value))
        if isinstance(time, list) and len(time) == added:
            self.stamps += enumerate(map(str, time), before)
        elif (
            added
            and isinstance(time, str | int | float)
            and not any(at > before for at, _ in self.stamps[-1:])
        ):
            self.stamps.append((len(self.samples) - 1, str(time)))

    def _role(self, key: str) -> Role:
        return self.keys.get(key) or self.keys.setdefault(key, self._role_of(key))

    def _owner(self, fields: dict[str, Any], value: Any, parent: str) -> str:
        """What a key such as "value" is the value of: a "type" beside it, or the key above it."""
        for key, kind in fields.items():
            if isinstance(kind, str) and self._role(key) is Role.KIND:
                return kind
        is_summary = bool(parent) and self._role(parent) in (Role.SUMMARY, Role.CONTACT)
        return parent if is_summary or (isinstance(value, list) and not is_value(parent)) else ""

    def _role_of(self, key: str) -> Role:
        if self._source.channel not in (None, "1"):
            wanted = names.find_channel([key], self._source.channel) is not None
            role = names.role_of(key)
            return Role.RAW if wanted else Role.OTHER if role is Role.RAW else role
        return Role.RAW if names.is_value_name(key) else names.role_of(key)

    def add(self, value: Any, depth: int) -> None:
        if depth > limits.JSON_NESTING:
            raise RecursionError
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, list) and len(item) not in range(1, _SHORT_LIST):
                self.row_lengths.append(len(item))
                self.add(item, depth + 1)
            elif type(item) in (int, float) and not abs(item) > 1e300:
                self.samples.append(item)
            elif (number := to_number(str(item))) is not None:
                self.samples.append(number)
            else:
                raise self._source.error(
                    f"{quoted(str(item))} stands where a sample should. Save one list of samples."
                )


def read_json(request: ReadRequest) -> Draft:
    """Read one signal from a JSON document, or from a stream of them."""
    request.check_bytes(request.size(), limits.JSON_BYTES)
    with open_text(request.path) as stream:
        text = stream.read()
    found = _Collector(request)
    breaks: list[int] = []
    try:
        for document in _documents(text):
            if document is None:
                breaks.append(len(found.samples))
            elif isinstance(document, list) and not any(isinstance(x, dict) for x in document[:1]):
                if len(document) < _SHORT_LIST:  # Perhaps a time and a value on each line.
                    found.row_lengths.append(len(document))
                found.add(document, 0)
            else:
                found.walk(document)
    except RecursionError:
        raise request.error(
            f"its JSON is nested deeper than the limit of {limits.JSON_NESTING}. Flatten it."
        ) from None
    except ValueError:
        raise request.error(
            f"over {_MOST_DAMAGE} of its lines are not JSON. Save it again."
        ) from None
    return _draft(found, breaks, request)


def _documents(text: str) -> Iterator[Any]:
    """Each JSON value in turn, and None for a damaged stretch."""
    decoder = json.JSONDecoder()
    at = len(text[:4096]) - len(_REMARKS.sub("", text[:4096], count=1))
    if not _OPENING.match(text, at) and (first := _CONNECTOR_KEY.search(text)):
        at = first.start()
    openings = _OPENING
    for _ in range(_MOST_DAMAGE):
        try:
            while opening := openings.search(text, at):
                at = opening.start()
                document, at = decoder.raw_decode(text, at)
                yield document
            return
        except ValueError:
            yield None
            openings, at = _OPENING_AFTER_DAMAGE, at + 1
    raise ValueError


def _draft(found: _Collector, breaks: list[int], request: ReadRequest) -> Draft:
    if not found.samples:
        keys = list(found.keys)
        if request.channel is not None:
            wanted_channels(keys, request)
        if (
            Role.SUMMARY in found.keys.values()
            or found.reports
            or any(map(names.is_thinkgear_word, keys))
        ):
            raise request.no_raw_signal("the headset's once-a-second summaries")
        problem = "its JSON is damaged or cut short" if breaks else "its JSON holds no samples"
        raise request.error(f"{problem}. Expected `rawEeg` values, or a key named by --channel.")
    if len(found.signal_keys) > 1:
        keys = list(found.signal_keys)
        raise request.error(f"several keys hold samples ({names.listed(keys)}). Use --channel.")
    _check_rows_are_seconds(found, request)
    name, units = names.split_units(next(iter(found.signal_keys.values()), "raw"))
    draft = Draft(
        [Channel(name, np.array(found.samples), units or found.units)],
        found.rate_hz,
        from_mindwave="rawEeg" in found.keys or any(map(names.is_thinkgear_word, found.keys)),
        contact=contact_reports(found.reports),
        gaps=[Gap(at, at) for at in sorted(set(breaks)) if 0 < at < len(found.samples)],
    )
    if len(found.reports) < len(found.samples) or "rawEeg" in found.keys:
        draft.samples_per_summary = samples_per_summary([at for at, _ in found.reports])
    for level, logged in found.levels.items():
        changes = changes_in([value for _, value in logged])
        draft.levels[level] = logged[:1] + [logged[at] for at in changes]
    if draft.samples_per_summary is None:
        arrivals = [at for at, _ in draft.levels.get("attention", [])[1:]]
        draft.samples_per_summary = samples_per_summary(arrivals)
    if "rawEeg" in found.keys:
        request.account.tool = "ThinkGear Connector"
    if found.stamps:
        samples, texts = zip(*found.stamps, strict=True)
        draft.stamps = parse_stamps(samples, texts, found.time_key)
    if breaks:
        request.notify(f"skipped {len(breaks):,} damaged line(s) of JSON.")
    return draft


def _check_rows_are_seconds(found: _Collector, request: ReadRequest) -> None:
    """Lists in a list are joined end to end, which would be wrong for channels."""
    lengths = [length for length in found.row_lengths if length]
    rate_hz = request.rate_hz or found.rate_hz or MINDWAVE_RATE_HZ
    if len(lengths) > 1 and abs(np.median(lengths) / rate_hz - 1) > 0.02:
        raise request.error(
            f"its {len(lengths):,} lists of about {np.median(lengths):,.0f} values could be "
            "channels or stretches of one signal. Save one flat list, or CSV with a column for "
            "each channel; if each list is one second, pass its length as --rate."
        )
