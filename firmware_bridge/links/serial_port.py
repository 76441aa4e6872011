"""Serial ports and pyserial URLs, with the RF dongle's handshake and the TGAM's raw switch."""

import errno
import importlib.util
import itertools
import os
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import serial

from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge.links.base import (
    READ_LIMIT_BYTES,
    LinkOptions,
    Opener,
    Problem,
    WireLink,
)
from edgeaffect.firmware_bridge.links.discovery import find_port
from edgeaffect.thinkgear import Decoder

if sys.platform == "win32":
    _PORT_ERRORS = (OSError, ValueError)
else:
    import termios

    _PORT_ERRORS = (OSError, ValueError, termios.error)

HEADSET_BAUD, DONGLE_BAUD, TGAM_BAUD = 57600, 115200, 9600
LISTEN_S = 1.2
"""How long a baud rate gets to show a frame: the slowest devices send one a second."""

_DONGLE_CONNECTED, _DONGLE_STATUS = 0xD0, 0xD4
_CONNECT_BY_ID, _DISCONNECT, _CONNECT_TO_ANY = b"\xc0", b"\xc1", b"\xc2"
_RAW_AT_57600 = b"\x02"

_ADVICE = {
    errno.ENOENT: "there is no such port or file. Check the name, and that it is plugged in",
    errno.EACCES: "permission denied. On Linux, run `sudo usermod -aG dialout $USER` and log in "
    "again",
    errno.EBUSY: "another program has it open. Close that program; on Linux it may be ModemManager",
    errno.EAGAIN: "another program has it open. Close that program",
}


def opener(source: str | None, options: LinkOptions) -> Opener:
    """Read a port's name or a pyserial URL. With none, each attempt looks for a likely port."""
    if source is not None and not source.strip():
        raise SettingsError("The source is empty. Give a port, a Bluetooth address or a file.")
    url = re.match(r"(\w+)://", source or "")
    if url and not importlib.util.find_spec(f"serial.urlhandler.protocol_{url[1].lower()}"):
        raise SettingsError(
            f"Unknown kind of source {url[0]}. Use thinkgear://, lsl://, "
            "or a pyserial URL such as socket://HOST:PORT."
        )
    return lambda: SerialLink(source or find_port(), options)


class SerialLink(WireLink):
    """Writes only when the user asked for it, or when a dongle has introduced itself."""

    def __init__(self, name: str, options: LinkOptions) -> None:
        super().__init__(name)
        self._options = options
        self._bauds = itertools.cycle(_bauds_to_try(options))
        self._noise_since: float | None = None
        self._asked_for_raw = False
        self._asked_dongle_at = -LISTEN_S
        self._dongle_code: int | None = None
        with self._failing_as(f"Cannot open {name}"):
            self._port = serial.serial_for_url(
                name, baudrate=next(self._bauds), timeout=0, exclusive=True
            )
        if options.dongle is not None:
            self._ask_dongle()

    def close(self) -> None:
        with suppress(*_PORT_ERRORS):
            if self._dongle_code is not None:
                self._port.write(_DISCONNECT)
        with suppress(*_PORT_ERRORS):
            self._port.close()

    def explain_silence(self) -> Problem:
        if self._dongle_code is None:
            problem = super().explain_silence()
            if problem.code == "no_bytes" and self._options.dongle is None:
                return replace(problem, text=f"{problem.text} An RF dongle may need --dongle any.")
            return problem
        return Problem(
            "no_headset",
            f"The dongle on {self.name} answers, but has no headset yet. "
            "Switch the headset on, bring it near, and check the ID if you gave one.",
        )

    def _descriptor(self) -> int | None:
        try:
            return int(self._port.fileno())
        except (OSError, AttributeError):  # Windows, and most pyserial URLs
            return None

    def _read_some(self) -> bytes:
        try:
            return bytes(self._port.read(READ_LIMIT_BYTES))
        except _PORT_ERRORS as error:
            raise LinkError(f"{self.name} hung up.") from error

    def _negotiate(self, data: bytes) -> None:
        now = time.monotonic()
        statuses = self._listener.feed(data).dongle
        heard = self._listener.stats
        if statuses:
            status = statuses[-1]
            self._dongle_code = status.code
            scanning = status.code == _DONGLE_STATUS and status.value == 1
            busy = scanning or status.code == _DONGLE_CONNECTED or heard.samples
            if not busy and now - self._asked_dongle_at >= LISTEN_S:
                self._ask_dongle()
        elif heard.samples or self._dongle_code is not None:
            return
        elif heard.summaries and self._options.enable_raw and not self._asked_for_raw:
            # A TGAM takes any stray byte as a command, so wait for proof of the baud rate.
            self._write(_RAW_AT_57600)
            self._change_baud(HEADSET_BAUD)
            self._asked_for_raw = True  # A summary may still be on its way.
        elif heard.bytes and not heard.frames:
            self._noise_since = self._noise_since or now
            if now - self._noise_since >= LISTEN_S:
                self._change_baud(next(self._bauds))

    def _ask_dongle(self) -> None:
        self._asked_dongle_at = time.monotonic()
        wanted = self._options.headset_id
        self._write(_CONNECT_TO_ANY if wanted is None else _CONNECT_BY_ID + wanted.to_bytes(2))

    def _write(self, command: bytes) -> None:
        with self._failing_as(f"Cannot write to {self.name}"):
            self._port.write(command)
            self._port.flush()

    def _change_baud(self, baud: int) -> None:
        self._listener = Decoder()
        self._noise_since, self._asked_for_raw = None, False
        with self._failing_as(f"Cannot set {self.name} to {baud} baud"):
            self._port.baudrate = baud

    @contextmanager
    def _failing_as(self, action: str) -> Iterator[None]:
        try:
            yield
        except _PORT_ERRORS as error:
            code = getattr(error, "errno", None) or getattr(error.__context__, "errno", None)
            reason = os.strerror(code) if isinstance(code, int) and code > 0 else str(error)
            advice = _ADVICE.get(code or 0, f"{reason}. Check that it is the headset's port")
            raise LinkError(f"{action}: {advice}.") from error


def _bauds_to_try(options: LinkOptions) -> tuple[int, ...]:
    if options.baud is not None:
        return (options.baud,)
    if options.dongle is not None:
        return (DONGLE_BAUD, HEADSET_BAUD)
    if options.enable_raw:
        return (TGAM_BAUD, HEADSET_BAUD)
    return (HEADSET_BAUD, DONGLE_BAUD, TGAM_BAUD)
