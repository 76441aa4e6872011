"""The handshake of the white MindWave's RF dongle. There is no I/O here."""

import math
from dataclasses import dataclass

from edgeaffect.firmware_bridge.links.base import Problem
from edgeaffect.thinkgear import Decoder

DISCONNECT = b"\xc1"
_CONNECT_BY_ID, _CONNECT_TO_ANY = b"\xc0", b"\xc2"
_CONNECTED, _REFUSED, _STATUS = 0xD0, 0xD3, 0xD4
_SCANNING = 1
_CONNECTED_ROW = b"\xaa\xaa\x04\xd0\x02"
_DISCONNECTING_S = 0.25


@dataclass
class HeadsetChoice:
    """The headset that a dongle may connect to. All the links of one source share it."""

    wanted: int | None
    """Its ID. None takes any, and becomes the ID of the first that connects."""


class DongleHandshake:
    """Says what to write to a dongle, and lets no sample through from another headset.

    A dongle that is connected refuses a new request and goes on with the headset it has. So a
    request for one headset begins with a disconnection, and ends when the dongle names that ID.
    """

    def __init__(self, choice: HeadsetChoice, expected: bool, retry_s: float) -> None:
        self.answered = False
        """Whether a dongle has shown itself on the port."""
        self._choice = choice
        self._retry_s = retry_s
        self._decoder = Decoder()
        self._confirmed = False
        self._stranger: int | None = None
        self._unnamed_samples = False
        self._should_ask = expected or choice.wanted is not None
        self._asked_at = -math.inf
        self._connect_at = math.inf

    @property
    def is_watchful(self) -> bool:
        """Whether all bytes must go through `admit`, even after samples have come."""
        return self.answered or self._choice.wanted is not None

    def admit(self, data: bytes) -> bytes:
        """Listen to bytes from the port, and return those that may go on to the engine."""
        decoded = self._decoder.feed(data)
        was_confirmed = self._confirmed
        for status in decoded.dongle:
            self.answered = True
            if status.code == _CONNECTED:
                if self._choice.wanted is None:
                    self._choice.wanted = status.value
                self._confirmed = status.value == self._choice.wanted
                self._stranger = None if self._confirmed else status.value
                self._should_ask = not self._confirmed
            elif status.code != _REFUSED or not self._confirmed:
                self._confirmed = False
                self._should_ask = (status.code, status.value) != (_STATUS, _SCANNING)
            was_confirmed &= self._confirmed
        if self._choice.wanted is None:
            self._should_ask &= not len(decoded.samples)
            return data
        if not self._confirmed:
            self._unnamed_samples |= len(decoded.samples) > 0
            self._should_ask |= len(decoded.samples) > 0 and not decoded.dongle
            return b""
        self._connect_at = math.inf
        return data if was_confirmed else data[max(0, data.rfind(_CONNECTED_ROW)) :]

    def command(self, now: float) -> bytes:
        """What to write at this monotonic time, which is mostly nothing."""
        wanted = self._choice.wanted
        if wanted is not None and now >= self._connect_at:
            self._connect_at, self._should_ask, self._asked_at = math.inf, False, now
            return _CONNECT_BY_ID + wanted.to_bytes(2)
        is_due = now - self._asked_at >= self._retry_s and self._connect_at == math.inf
        if not (self._should_ask and is_due):
            return b""
        self._should_ask, self._asked_at = False, now
        if wanted is None:
            return _CONNECT_TO_ANY
        self._connect_at = now + _DISCONNECTING_S
        return DISCONNECT

    def explain_silence(self, port: str) -> Problem | None:
        """Why no samples were admitted, if the dongle is the reason."""
        wanted = self._choice.wanted
        if wanted is not None and (self._stranger is not None or self._unnamed_samples):
            other = "another" if self._stranger is None else f"{self._stranger:04X}"
            return Problem(
                "wrong_headset",
                f"The signal on {port} has not come from headset {wanted:04X}, but from {other}, "
                "so it is not used. Switch yours on, check its ID, and plug the dongle in again.",
            )
        if not self.answered:
            return None
        which = "no headset" if wanted is None else f"not found headset {wanted:04X}"
        return Problem(
            "no_headset",
            f"The dongle on {port} answers, but has {which} yet. "
            "Switch the headset on, bring it near, and check the ID if you gave one.",
        )
