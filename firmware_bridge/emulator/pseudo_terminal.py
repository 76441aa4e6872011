"""The headset's end of a pseudo-terminal, under a path that outlasts hang-ups."""

import fcntl
import os
import select
import struct
import termios
import tty
from pathlib import Path


class PseudoTerminal:
    """A pseudo-terminal that `path` links to until `close`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        if path.is_symlink() and not path.exists() and path.readlink().match("/dev/pts/*"):
            path.unlink()  # Left by an emulator that was killed.
        self._master, slave = os.openpty()
        self._device = os.ttyname(slave)
        tty.setraw(slave)
        # With no end of ours open, the master reports a hang-up whenever there is no reader.
        os.close(slave)
        # Packet mode reports the flush with which pyserial opens a port.
        fcntl.ioctl(self._master, termios.TIOCPKT, struct.pack("i", 1))
        os.set_blocking(self._master, False)
        try:
            path.symlink_to(self._device)
        except OSError:
            os.close(self._master)
            raise

    def close(self) -> None:
        self._path.unlink(missing_ok=True)
        os.close(self._master)

    def has_reader(self) -> bool:
        return not self._poll(0, timeout_s=0) & select.POLLHUP

    def was_flushed(self) -> bool:
        """Whether a reader threw its input away since the last call. Ignores what it wrote."""
        flushed = False
        try:
            while packet := os.read(self._master, 4096):
                flushed |= bool(packet[0] & termios.TIOCPKT_FLUSHREAD)
        except OSError:
            pass  # Nothing more to read, or nobody there.
        return flushed

    def write(self, data: bytes, timeout_s: float) -> int:
        """Write what fits, waiting for room up to `timeout_s`; return the count."""
        self._poll(select.POLLOUT, timeout_s)
        try:
            return os.write(self._master, data)
        except OSError:
            return 0

    def has_unread(self) -> bool:
        slave = os.open(self._device, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        try:
            return any(fcntl.ioctl(slave, termios.FIONREAD, bytes(4)))
        finally:
            os.close(slave)

    def _poll(self, events: int, timeout_s: float) -> int:
        poller = select.poll()
        poller.register(self._master, events)
        return sum(found for _, found in poller.poll(timeout_s * 1000))
