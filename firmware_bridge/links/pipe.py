"""Standard input, with ThinkGear bytes or numbers as text."""

import functools
import os
import queue
import select
import sys
import threading
from contextlib import suppress

from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.links.base import (
    READ_LIMIT_BYTES,
    LinkOptions,
    Opener,
    Problem,
    WireLink,
)
from edgeaffect.firmware_bridge.links.text import or_text

_NAME = "standard input"


def opener(_source: str, options: LinkOptions) -> Opener:
    """Standard input has no address to read."""
    return or_text(StandardInputLink, options, _NAME)


class StandardInputLink(WireLink):
    """Reads a pipe or a redirected file until it ends."""

    reopens = False

    def __init__(self) -> None:
        super().__init__(_NAME)
        if sys.stdin is None:
            raise SettingsError("Standard input is closed. Pipe a capture in, or name a port.")
        self._ended = False

    def close(self) -> None:
        """Leave it open, as it is the program's to close."""

    def explain_silence(self) -> Problem:
        problem = super().explain_silence()
        advice = {
            "no_bytes": "Nothing came on standard input. Pipe a signal in, or name a port.",
            "wrong_baud": "Standard input carries neither ThinkGear bytes nor lines of numbers. "
            "If it is a recording, give the file's name as SOURCE.",
        }
        return Problem(problem.code, advice.get(problem.code, problem.text))

    def _read_some(self) -> bytes:
        data = b"" if self._ended else _read_ready(sys.stdin.fileno())
        self._ended = data == b""
        if self._ended:
            raise EOFError
        return data or b""


def _read_ready(descriptor: int) -> bytes | None:
    """What can be read without waiting: None if nothing yet, and no bytes at the end."""
    if sys.platform == "win32":  # There, select takes only sockets.
        with suppress(queue.Empty):
            return _chunks_of(descriptor).get_nowait()
    elif select.select([descriptor], [], [], 0)[0]:
        return os.read(descriptor, READ_LIMIT_BYTES)
    return None


@functools.cache
def _chunks_of(descriptor: int) -> queue.Queue[bytes]:
    """Start the one thread that reads `descriptor`. A blocked read cannot be called off."""
    chunks: queue.Queue[bytes] = queue.Queue(maxsize=64)

    def pump() -> None:
        with suppress(OSError):
            while chunk := os.read(descriptor, READ_LIMIT_BYTES):
                chunks.put(chunk)
        while True:  # Every later reader meets the end too. The full queue holds this back.
            chunks.put(b"")

    threading.Thread(target=pump, name=_NAME, daemon=True).start()
    return chunks
