"""Standard error during a run. It may be the same stalled pipe or terminal as standard output."""

import os
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from edgeaffect._shell import printable
from edgeaffect.errors import EdgeAffectWarning
from edgeaffect.outputs.files import write_all
from edgeaffect.outputs.mailbox import Mailbox

Say = Callable[[str], None]

_KEPT = 200
_CLOSE_TIMEOUT_S = 1.0


@contextmanager
def notices() -> Iterator[Say]:
    """Yield a function that prints without waiting. Warnings take the same way."""
    # The live view leaves the cursor at its top, and draws itself again under each notice.
    erase = "\r\x1b[J" if is_terminal(1) and is_terminal(2) else ""
    encoding = getattr(sys.stderr, "encoding", "utf-8")

    def write(text: str) -> None:
        with suppress(OSError):
            text = printable(text)
            if erase:
                width = terminal_size(2)[0]
                text = textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
            write_all(2, f"{erase}{text}\n".encode(encoding, "backslashreplace"))

    mailbox = Mailbox("notices", write, _KEPT)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", EdgeAffectWarning)
            warnings.showwarning = lambda text, *_where, **_more: mailbox.put(f"Warning: {text}")
            yield mailbox.put
    finally:
        mailbox.close()
        mailbox.join(_CLOSE_TIMEOUT_S)


def terminal_size(descriptor: int) -> tuple[int, int]:
    """Columns and lines now: $LINES may be stale, and a serial console reports zeros."""
    columns, lines = os.get_terminal_size(descriptor)
    return columns or 80, lines or 24


def is_terminal(descriptor: int) -> bool:
    """Whether the descriptor is a terminal that can move its cursor."""
    if sys.platform == "win32":
        from rich.console import detect_legacy_windows

        # NUL counts as a terminal there, and an old console prints escape codes as text.
        if detect_legacy_windows():
            return False
    return os.isatty(descriptor) and os.environ.get("TERM") != "dumb"
