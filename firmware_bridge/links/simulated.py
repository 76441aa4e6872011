"""SOURCE `simulated`: a Mobile 2 on a simulated person, inside this process.

It sends real ThinkGear bytes, each second of which is marked as simulated.
"""

import math
import random
import re
import time
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qsl

from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge.emulator.actor import Actor
from edgeaffect.firmware_bridge.emulator.encoder import NOMINAL_RATE_HZ
from edgeaffect.firmware_bridge.emulator.tapes import WearerTape
from edgeaffect.firmware_bridge.links.base import LinkOptions, WireLink

NAME = "the simulated wearer"

_BURST_SAMPLES = 8
_LONGEST_BACKLOG_S = 16.0  # Of signal. A reader that is further behind does not get it all later.
_NEVER = (math.inf, math.inf)


def _speed(text: str) -> float:
    if not 0.1 <= (speed := float(text)) <= 1000:
        raise ValueError
    return speed


def _count(text: str) -> int:
    if not text.isdecimal():
        raise ValueError
    return int(text)


def _yes(text: str) -> bool:
    return ("no", "0", "false", "yes", "1", "true").index(text.lower()) >= 3


def _stretch(text: str) -> tuple[float, float]:
    found = re.fullmatch(r"(\d*\.?\d+)(?:-(\d*\.?\d+)?)?", text)
    if not found or float(found[2] or math.inf) <= float(found[1]):
        raise ValueError
    return float(found[1]), float(found[2] or math.inf)


_OPTIONS: dict[str, tuple[Callable[[str], Any], str]] = {
    "speed": (_speed, "a number from 0.1 to 1000"),
    "person": (_count, "a whole number from 0"),
    "seed": (_count, "a whole number from 0"),
    "obeys": (_yes, "yes or no"),
    "off_head": (_stretch, "seconds as START or START-END"),
    "lost": (_stretch, "seconds as START or START-END"),
}


def opener(source: str, options: LinkOptions) -> "SimulatedHeadset":
    """Read `simulated[?option=value&...]`. Raises `SettingsError` for a bad option."""
    options.require_thinkgear(source, "Leave them out")
    chosen = {}
    for name, text in parse_qsl(source.partition("?")[2], keep_blank_values=True):
        if name not in _OPTIONS:
            raise SettingsError(
                f"The simulated wearer has no option {name!r}. Use {', '.join(_OPTIONS)}."
            )
        read, wanted = _OPTIONS[name]
        try:
            chosen[name] = read(text)
        except ValueError:
            raise SettingsError(
                f"The simulated wearer's {name} takes {wanted}, not {text!r}."
            ) from None
    return SimulatedHeadset(**chosen)


class SimulatedHeadset:
    """Call it to open a link. The `wearer` stays the same through reconnections.

    Args:
        speed: Times real time.
        person, seed, obeys: As for `Actor`. Without a seed, each sitting has new noise.
        off_head: The first and last second of signal for which the headset is taken off.
        lost: The second of signal at which the link is lost, and the one at which it returns.
    """

    def __init__(
        self,
        speed: float = 1.0,
        person: int = 0,
        seed: int | None = None,
        obeys: bool = True,
        off_head: tuple[float, float] = _NEVER,
        lost: tuple[float, float] = _NEVER,
    ) -> None:
        self.wearer = Actor(person, random.getrandbits(32) if seed is None else seed, obeys=obeys)
        self.samples_per_s = speed * self.wearer.rate_hz
        self._tape = WearerTape(self.wearer)
        self._outage_s = (lost[1] - lost[0]) / speed if lost != _NEVER else 0.0
        self._back_at = 0.0
        script = {"take off": off_head[0], "put on": off_head[1], "lose": lost[0]}
        self._script = sorted((at_s * NOMINAL_RATE_HZ, what) for what, at_s in script.items())

    def __call__(self) -> "SimulatedLink":
        """Open a new link. Raises `LinkError` while the wearer is out of range."""
        self.take(0)
        return SimulatedLink(self)

    def take(self, count: int) -> bytes:
        """The bytes of up to `count` more samples. Raises `LinkError` while the link is lost."""
        now = time.monotonic()
        while self._script and self._script[0][0] <= self.wearer.played:
            if (what := self._script.pop(0)[1]) == "lose":
                self._back_at = now + self._outage_s
            else:
                self.wearer.on_head = what == "put on"
        if not self.wearer.in_range or now < self._back_at:
            raise LinkError("The simulated wearer has walked out of range.")
        next_change = self._script[0][0] - self.wearer.played if self._script else math.inf
        return self._tape.take(math.ceil(min(count, next_change)))[0]


class SimulatedLink(WireLink):
    """Gives the samples that the clock has made due. Nothing runs between two reads."""

    def __init__(self, headset: SimulatedHeadset) -> None:
        super().__init__(NAME)
        self._headset = headset
        self._greeting = WearerTape.greeting
        self._made_until = time.monotonic()
        self._failure: LinkError | None = None

    def wait_for(self, samples: int, since: float, until: float) -> bool:
        """Sleep until that many samples are due, or `until`."""
        due = self._made_until + (max(samples, _BURST_SAMPLES) + 1) / self._headset.samples_per_s
        time.sleep(max(0, min(due, until) - time.monotonic()))
        return True

    def close(self) -> None:
        """There is nothing to release."""

    def _read_some(self) -> bytes:
        if self._failure:  # A lost link stays lost, however soon the wearer is back.
            raise self._failure
        headset, now = self._headset, time.monotonic()
        backlog_s = _LONGEST_BACKLOG_S * NOMINAL_RATE_HZ / headset.samples_per_s
        self._made_until = max(self._made_until, now - backlog_s)
        due = int((now - self._made_until) * headset.samples_per_s)
        if due < _BURST_SAMPLES:
            return b""
        before = headset.wearer.played
        try:
            data, self._greeting = self._greeting + headset.take(due), b""
        except LinkError as error:
            self._failure = error
            raise
        self._made_until += (headset.wearer.played - before) / headset.samples_per_s
        return data
