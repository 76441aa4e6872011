"""The headset's end of a pseudo-terminal, under a path that outlasts hang-ups.

POSIX-only modules are imported on use, so that this one loads on Windows too.
"""

import os
import select
import struct
from pathlib import Path

from edgeaffect.errors import LinkError

_DEVICES = ("/dev/pts/*", "/dev/ttys*")  # Linux, macOS


def check_has_pseudo_terminals() -> None:
    """Raise `LinkError` on a system without them, such as Windows."""
    try:
        import fcntl  # noqa: F401
        import termios  # noqa: F401
    except ImportError:
        raise LinkError(
            "The emulator needs pseudo-terminals, which this system lacks. "
            "Give `simulated` as the SOURCE instead, or a file and --realtime."
        ) from None


class PseudoTerminal:
    """A pseudo-terminal that `path` links to until `close`.

    It never uses `poll`, which on macOS does not report a device's hang-up.
    """

    def __init__(self, path: Path) -> None:
        import fcntl
        import termios
        import tty

        self._path = path
        self._flushed = False
        if path.is_symlink() and not path.exists() and any(map(path.readlink().match, _DEVICES)):
            path.unlink()  # Left by an emulator that was killed.
        self._master, slave = os.openpty()
        self._device = os.ttyname(slave)
        tty.setraw(slave)
        # Packet mode reports the flush with which pyserial opens a port.
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))
        # With no end of ours open, the master reads as hung up whenever there is no reader.
        os.close(slave)
        os.set_blocking(self._master, False)
        try:
            path.symlink_to(self._device)
        except OSError:
            os.close(self._master)
            raise

    def close(self) -> None:
        """Hang up, and remove the path."""
        self._path.unlink(missing_ok=True)
        os.close(self._master)

    def has_reader(self) -> bool:
        """Whether a program has the port open. Whatever it wrote is thrown away."""
        import termios

        try:
            while packet := os.read(self._master, 4096):
                self._flushed |= bool(packet[0] & termios.TIOCPKT_FLUSHREAD)
        except OSError as error:
            return isinstance(error, BlockingIOError)  # With no reader, Linux gives EIO.
        return False  # With no reader, macOS gives an end of file.

    def was_flushed(self) -> bool:
        """Whether a reader threw its input away since the last call."""
        self.has_reader()
        flushed, self._flushed = self._flushed, False
        return flushed

    def write(self, data: bytes, timeout_s: float) -> int:
        """Write what fits, waiting for room up to `timeout_s`; return the count."""
        select.select([], [self._master], [], timeout_s)
        try:
            return os.write(self._master, data)
        except OSError:
            return 0

    def has_unread(self) -> bool:
        """Whether bytes are still waiting for the reader."""
        import fcntl
        import termios

        slave = os.open(self._device, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            return any(fcntl.ioctl(slave, termios.FIONREAD, bytes(4)))
        finally:
            os.close(slave)
