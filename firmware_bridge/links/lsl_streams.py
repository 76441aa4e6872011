"""Telling LSL streams apart, so that two wearers are never mixed up.

A stream's name need not be unique. Its `source_id` is meant to name the device and outlast a
restart, but may be empty or copied. Its `uid` is unique, and changes at each restart.
"""

import math
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote, unquote

from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge.links.base import WhichSourceError

SIGNAL_TYPES = ("EEG", "EXG")

# In the order of their use in telling streams apart. Each is a method of pylsl's StreamInfo.
_PROPERTIES = ("source_id", "hostname", "type", "uid")
# liblsl repeats its query twice a second, and a twin may miss the first.
_WAITS_S = (1.0, 3.0)


class StreamFinder:
    """Finds the one stream that a SOURCE means, and after that only the same source again."""

    def __init__(self, pylsl: Any, source: str) -> None:
        self._pylsl = pylsl
        self._name, self._wanted = _parse(source)
        self._chosen: Any = None
        self._alive_at = -math.inf
        self._has_twin = False  # Once true, our `source_id` is known not to name one device.

    def find(self) -> Any:
        """Return the stream's StreamInfo.

        Raises `WhichSourceError` if several fit at first, and `LinkError` if none does.
        """
        # Names are compared here, since liblsl would paste them into a query.
        for wait_s in _WAITS_S:
            seen = self._pylsl.resolve_streams(wait_s)
            if matches := self._first(seen) if self._chosen is None else self._again(seen):
                self._chosen = matches[0]
                self._has_twin |= len(self._lookalikes(seen)) > 1
                return self._chosen
        if self._chosen is not None:
            name = self._chosen.name()
            if any(info.name() == name and info.type() == self._chosen.type() for info in seen):
                raise LinkError(
                    f"lsl://{name} went away. Another stream has its name, but may be someone "
                    "else's, so it is not used. To take that one, start again."
                )
            raise LinkError(f"lsl://{name} went away. Start its program again.")
        kind = f"named {self._name!r}" if self._name else "of type EEG or EXG"
        kind += "".join(f" with {key} {value!r}" for key, value in self._wanted.items())
        others = ", ".join(sorted({source_for(info, seen) for info in seen})) or "none"
        raise LinkError(f"There is no LSL stream {kind} (found: {others}). Start its program.")

    def note_alive(self, clock_s: float) -> None:
        """Take note that our stream was still sending at this time, by its own computer's clock."""
        self._alive_at = clock_s

    def _first(self, seen: Sequence[Any]) -> list[Any]:
        fitting = [
            info
            for info in seen
            if self._name in ("", info.name())
            and all(getattr(info, key)() == value for key, value in self._wanted.items())
        ]
        # One device often gives its EEG, motion and markers the same name.
        by_type = [[info for info in fitting if info.type().upper() == t] for t in SIGNAL_TYPES]
        matches = next(filter(None, by_type), fitting if self._name or self._wanted else [])
        if len(matches) > 1:
            listed = ", ".join(sorted(f"{source_for(i, seen)} on {i.hostname()}" for i in matches))
            raise WhichSourceError(f"Several LSL streams fit. Give one as SOURCE: {listed}.")
        return matches

    def _again(self, seen: Sequence[Any]) -> list[Any]:
        if same := [info for info in seen if info.uid() == self._chosen.uid()]:
            return same
        restarted = self._lookalikes(seen)
        # A stream that began while ours was sending is no restart of it.
        self._has_twin |= len(restarted) > 1 or any(
            self._chosen.created_at() <= info.created_at() < self._alive_at for info in restarted
        )
        return restarted if self._chosen.source_id() and not self._has_twin else []

    def _lookalikes(self, seen: Sequence[Any]) -> list[Any]:
        return [info for info in seen if _identity(info) == _identity(self._chosen)]


def source_for(info: Any, seen: Sequence[Any]) -> str:
    """The shortest SOURCE that picks the stream `info` from among those `seen`."""
    namesakes = [each for each in seen if each.name() == info.name() and each.uid() != info.uid()]
    if info.type().upper() == SIGNAL_TYPES[0]:
        namesakes = [each for each in namesakes if each.type().upper() == SIGNAL_TYPES[0]]
    for key in _PROPERTIES if namesakes else ():
        value = getattr(info, key)()
        if value and all(getattr(each, key)() != value for each in namesakes):
            return f"lsl://{info.name()}?{key}={quote(value, safe=':')}"
    return f"lsl://{info.name()}"


def _identity(info: Any) -> tuple[str, ...]:
    return (info.name(), info.type(), info.source_id(), info.hostname())


def _parse(source: str) -> tuple[str, dict[str, str]]:
    name = source.partition("://")[2]
    found = re.fullmatch(r"(?s)(.*)\?(\w+=[^?]*)", name)
    if not found:
        return name, {}
    pairs = [part.partition("=") for part in found[2].split("&")]
    if unknown := [key for key, _, _ in pairs if key not in _PROPERTIES]:
        raise SettingsError(
            f"An LSL stream cannot be chosen by {unknown[0]!r}. Use {', '.join(_PROPERTIES)}."
        )
    return found[1], {key: unquote(value) for key, _, value in pairs}
