"""ThinkGear bytes on standard input."""

import os
import select
import sys

from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.links.base import READ_LIMIT_BYTES, LinkOptions, Opener, WireLink


def opener(_source: str, _options: LinkOptions) -> Opener:
    """Standard input has no address to read."""
    return StandardInputLink


class StandardInputLink(WireLink):
    def __init__(self) -> None:
        super().__init__("standard input")
        if sys.stdin is None:
            raise SettingsError("Standard input is closed. Pipe a capture in, or name a port.")

    def close(self) -> None:
        """Standard input is the program's to close."""

    def _read_some(self) -> bytes:
        if not select.select([sys.stdin], [], [], 0)[0]:
            return b""
        data = os.read(sys.stdin.fileno(), READ_LIMIT_BYTES)
        if not data:
            raise EOFError
        return data
