"""One channel of a Lab Streaming Layer stream, which brings in other makers' headsets."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from edgeaffect.errors import EdgeAffectWarning, LinkError, SettingsError
from edgeaffect.firmware_bridge.links.base import Block, Link, LinkOptions, Opener, Problem
from edgeaffect.outputs.lsl import import_pylsl
from edgeaffect.recording import Amplifier
from edgeaffect.recordings import names
from edgeaffect.units import counts_per

_TIMEOUT_S = 3.0
_BUFFER_S = 10
_MOST_SAMPLES = 4096
# Many outlets stamp each chunk as it arrives, so smaller steps are only jitter.
_GAP_S = 0.25


def opener(source: str, options: LinkOptions) -> Opener:
    """Read lsl://[NAME]."""
    pylsl = import_pylsl("An LSL source")
    return lambda: LslLink(pylsl, source.partition("://")[2], options)


class LslLink(Link):
    """The stream of this name; with an empty name, the one of type EEG."""

    device = Amplifier("LSL stream")

    def __init__(self, pylsl: Any, wanted: str, options: LinkOptions) -> None:
        found = _resolve(pylsl, wanted)
        self.name = f"lsl://{found.name()}"
        self.rate_hz = found.nominal_srate() or options.rate_hz or 0.0
        if found.channel_format() == pylsl.cf_string:
            raise SettingsError(f"{self.name} carries text, not a signal. Name an EEG stream.")
        if not self.rate_hz:
            raise SettingsError(f"{self.name} does not give its sampling rate. Pass --rate.")
        if options.rate_hz not in (None, self.rate_hz):
            raise SettingsError(f"{self.name} runs at {self.rate_hz:g} Hz. Leave out --rate.")
        try:
            # Without recovery a lost stream raises, and comes back through the usual reconnection.
            self._inlet = pylsl.StreamInlet(found, max_buflen=_BUFFER_S, recover=False)
            info = self._inlet.info(_TIMEOUT_S)
            self._inlet.open_stream(_TIMEOUT_S)
        except RuntimeError as error:
            raise LinkError(f"{self.name} does not answer. Restart its program.") from error
        labels, units = zip(*_channels(info), strict=True)
        self._index = self._choose(labels, options.channel)
        self.channel = labels[self._index]
        self.simulated = info.desc().child_value("simulated") == "true"
        self._counts_per_unit = counts_per(self._settle_units(units[self._index], options.units))
        self._last_stamp = math.inf

    def read(self) -> Sequence[Block]:
        try:
            rows, stamps = self._inlet.pull_chunk(timeout=0.0, max_samples=_MOST_SAMPLES)
        except RuntimeError as error:
            raise LinkError(f"{self.name} went away.") from error
        if not stamps:
            return []
        counts = (np.array(rows)[:, self._index] * self._counts_per_unit).astype(np.float32)
        jumps = np.flatnonzero(np.diff(stamps, prepend=self._last_stamp) > _GAP_S)
        self._last_stamp = stamps[-1]
        first, *rest = np.split(counts, jumps)
        return [Block(first), *(Block(part, after_gap=True) for part in rest)]

    def close(self) -> None:
        self._inlet.close_stream()

    def explain_silence(self) -> Problem:
        text = f"{self.name} is there, but sends no samples. Start streaming in its program."
        return Problem("no_bytes", text)

    def _choose(self, labels: Sequence[str], wanted: str | None) -> int:
        if wanted is not None:
            index = names.find_channel(labels, str(wanted))
            if index is None:
                raise SettingsError(f"In {self.name} {names.no_such_channel(labels, wanted)}")
            return index
        if len(labels) == 1:
            return 0
        index = names.forehead_channel(labels)
        if index is None:
            raise SettingsError(
                f"No channel of {self.name} is named as a forehead electrode. "
                f"Give --channel one of: {names.listed(labels)}."
            )
        _notify(f"Using {labels[index]}, of {len(labels)} channels. --channel picks another.")
        return index

    def _settle_units(self, stated: str, given: str | None) -> str:
        """The user's word wins, since outlets often state the wrong units."""
        if units := given or names.standard_units(stated):
            return units
        if stated:
            raise SettingsError(f"{self.name} is in {stated!r}. Pass --units counts, uV, mV or V.")
        _notify(f"{self.name} does not give its units; taking them as uV. --units settles it.")
        return "uV"


def _resolve(pylsl: Any, wanted: str) -> Any:
    """Names are compared here, since liblsl would paste them into a query."""
    seen = []
    for wait_s in (0.5, _TIMEOUT_S):
        seen = pylsl.resolve_streams(wait_s)
        matches = [
            info
            for info in seen
            if (info.name() == wanted if wanted else info.type().upper() == "EEG")
        ]
        if len(matches) == 1:
            return matches[0]
        if matches:
            listed = ", ".join(sorted(f"{info.name()} on {info.hostname()}" for info in matches))
            raise LinkError(f"Several LSL streams fit: {listed}. Name one, as in lsl://NAME.")
    kind = f"named {wanted!r}" if wanted else "of type EEG"
    others = ", ".join(sorted({info.name() for info in seen})) or "none"
    raise LinkError(f"There is no LSL stream {kind} (found: {others}). Start its program.")


def _channels(info: Any) -> Iterator[tuple[str, str]]:
    """Each channel's label and units. pylsl's own getters print to standard output."""
    channel = info.desc().child("channels").child("channel")
    for number in range(1, info.channel_count() + 1):
        yield channel.child_value("label") or str(number), channel.child_value("unit")
        channel = channel.next_sibling()


def _notify(message: str) -> None:
    warnings.warn(message, EdgeAffectWarning, stacklevel=3)
