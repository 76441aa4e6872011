"""A board that prints numbers on a pseudo-terminal, and can fail as a real one does."""

import os
import termios
import threading
import time
import tty
from contextlib import suppress
from itertools import chain, cycle, islice
from pathlib import Path

NOISE = bytes.fromhex("00 f8 80 78 00 80 f8 78") * 8


class TextBoard:
    """Prints `banner` and then `lines` over and over, `rate_hz` a second, at the path `port`.

    Like an Arduino it restarts when the port is opened, which it sees by the baud rate being set.
    At any rate but `baud` the reader gets noise.
    """

    def __init__(self, port, lines, rate_hz=512, banner=(), baud=115200):
        self.port = str(port)
        self.silent = False
        """While this is set, what is measured is lost."""
        self._lines, self._banner, self._rate_hz = list(lines), banner, rate_hz
        self._speed = getattr(termios, f"B{baud}")
        self._thread = None

    def plug_in(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        Path(self.port).symlink_to(os.ttyname(self._slave))
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self):
        if self._thread:
            self._done.set()
            self._thread.join()
            self._thread = None
            Path(self.port).unlink()
            os.close(self._master)
            os.close(self._slave)

    def _run(self):
        lines = chain(self._banner, cycle(self._lines))
        started, sent, unsent = None, 0, b""
        while not self._done.wait(0.02):
            speed = termios.tcgetattr(self._slave)[4]
            if speed == termios.B38400 and started is None:  # Nobody has opened it yet.
                continue
            if speed != self._speed:
                unsent = NOISE
            elif not unsent:
                started = started or time.monotonic() + 0.2  # After the reader's flush
                due = max(0, int((time.monotonic() - started) * self._rate_hz) - sent)
                text, sent = "".join(f"{line}\r\n" for line in islice(lines, due)), sent + due
                unsent = b"" if self.silent else text.encode("latin-1")
            with suppress(BlockingIOError):
                unsent = unsent[os.write(self._master, unsent) :]

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_exception):
        self.unplug()
