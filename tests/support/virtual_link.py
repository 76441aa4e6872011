"""A headset link on a clock that only sleeping moves, so that minutes take milliseconds."""

import random

from edgeaffect.firmware_bridge import Wearer
from edgeaffect.firmware_bridge.emulator.tapes import WearerTape
from edgeaffect.firmware_bridge.links.base import WireLink

EPOCH_S = 1.8e9


class VirtualLink(WireLink):
    """Delivers a wearer's bytes in bursts, each 5 to 60 ms after its last sample was measured."""

    def __init__(self, monkeypatch, rate_hz=514.3):
        super().__init__("a virtual link")
        self.now_s = 0.0
        self.wakes = 0
        self.losing = range(0)
        """Samples that never arrive."""
        self.held_until_s = 0.0
        self._true_rate_hz = rate_hz
        self._tape = WearerTape(Wearer())
        self._rng = random.Random(1)
        self._taken = 0
        self._plan_burst()
        for module in ("headset", "feeds.live"):
            monkeypatch.setattr(f"edgeaffect.firmware_bridge.{module}.time", self)
        monkeypatch.setattr(
            "edgeaffect.firmware_bridge.headset.opener_for", lambda *_: lambda: self
        )

    @property
    def true_sample(self):
        return self.now_s * self._true_rate_hz

    def monotonic(self):
        return self.now_s

    def time(self):
        return EPOCH_S + self.now_s

    def sleep(self, seconds):
        self.wakes += 1
        self.now_s += seconds

    def close(self):
        pass

    def _plan_burst(self):
        self._burst = self._rng.choice((16, 32, 48, 64))
        self._burst = min(self._burst, 512 - self._taken % 512)
        measured_s = (self._taken + self._burst) / self._true_rate_hz
        self._arrives_s = measured_s + self._rng.uniform(0.005, 0.06)

    def _read_some(self):
        data = b""
        while self.now_s >= max(self._arrives_s, self.held_until_s):
            burst, _ = self._tape.take(self._burst)
            data += b"" if self._taken in self.losing else burst
            self._taken += self._burst
            self._plan_burst()
        return data
