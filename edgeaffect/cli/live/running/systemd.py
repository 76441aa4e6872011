"""Telling systemd that we are ready, and still reading. Does nothing outside a service."""

import math
import os
import socket
import time
from contextlib import suppress
from pathlib import Path

from edgeaffect.reading import Reading


class Supervisor:
    """Speaks sd_notify(3), and keeps the file `state` in the unit's RuntimeDirectory.

    That file holds a word and a sentence, which the Pi's status.sh shows on the LED and the card.
    """

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._interval_s = math.inf
        timeout_us = os.environ.get("WATCHDOG_USEC", "")
        is_ours = os.environ.get("WATCHDOG_PID") in (None, str(os.getpid()))
        if timeout_us.isdecimal() and is_ours:
            self._interval_s = int(timeout_us) / 1e6 / 3
        self._reported_at = time.monotonic()
        self._folder = os.environ.get("RUNTIME_DIRECTORY", "").partition(":")[0]
        self._state: tuple[str, str] | None = None

    def tell(self, message: str) -> None:
        """Send systemd a message, such as READY=1."""
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.setblocking(False)
                sender.sendto(message.encode(errors="replace"), self._address)

    def status(self, text: str) -> None:
        """The line that `systemctl status` shows."""
        self.tell(f"STATUS={' '.join(text.split())}")

    def show(self, reading: Reading, problem: str | None) -> None:
        """Write the state file if `reading`, or the link's `problem`, changes what it says."""
        if not self._folder:
            return
        if reading.state == "disconnected":
            state = ("seeking", " ".join((problem or "").split()))
        elif reading.state in ("no_contact", "flat"):
            state = ("no_contact", "")
        elif reading.withheld == "unfamiliar":
            state = (
                "running",
                "The signal is unlike any that the model knows, so it gets no label.",
            )
        else:
            state = ("running", "The headset is sending.")
        if state != self._state:
            self._state = state
            with suppress(OSError):
                scratch = Path(self._folder, "state.part")
                scratch.write_text("{}\n{}\n".format(*state), "utf-8", "replace")
                scratch.replace(scratch.with_name("state"))

    def still_reading(self) -> None:
        """Call on each reading, so that a hung loop, and only that, gets us restarted."""
        now = time.monotonic()
        if now - self._reported_at >= self._interval_s:
            self._reported_at = now
            self.tell("WATCHDOG=1")
