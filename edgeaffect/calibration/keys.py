"""The wearer's answers from standard input, read without ever blocking the headset."""

import contextlib
import os
import queue
import re
import select
import stat
import sys
import threading
from collections.abc import Iterator

_STDIN = 0
_ESCAPE_SEQUENCE = re.compile(r"\x1b(\[[0-9;]*[@-~]|O.)?")
_LONGEST_WORD = 16
_MOST_WAITING = 64


class Keys:
    """Key presses from a terminal, or words from a pipe. Use it in a `with` block.

    Set `stdin_is_free` to False when standard input carries the signal.
    """

    def __init__(self, *, stdin_is_free: bool = True) -> None:
        self.interactive = stdin_is_free and _is_our_terminal()
        """A person is typing, and each key counts as it is pressed."""
        self.ended = not (self.interactive or (stdin_is_free and _is_stream()))
        """Nothing more will come."""
        self._waiting: queue.Queue[str | None] = queue.Queue(maxsize=_MOST_WAITING)
        self._restore = contextlib.ExitStack()

    def __enter__(self) -> "Keys":
        if self.interactive:
            self._restore.enter_context(_unbuffered_terminal())
        elif not self.ended:
            # Windows cannot ask a pipe whether it has anything, so a thread waits on it.
            threading.Thread(target=self._read, name="keys", daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._restore.close()

    def take(self) -> str | None:
        """The next key or word, if one has come."""
        if self.interactive and not self.ended and self._waiting.empty():
            for pressed in _key_presses()[:_MOST_WAITING]:
                self._waiting.put(pressed)
        try:
            key = self._waiting.get_nowait()
        except queue.Empty:
            return None
        self.ended = key is None
        return key

    def _read(self) -> None:
        with contextlib.suppress(OSError):
            for word in _words():
                self._waiting.put(word)
        self._waiting.put(None)


def _is_our_terminal() -> bool:
    if sys.__stdin__ is None or not os.isatty(_STDIN):
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        # To `isatty`, NUL is a terminal too. Only a console has a mode.
        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(_STDIN)), ctypes.c_ulong()
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    try:
        # A job in the background is suspended as soon as it touches the keyboard.
        return os.tcgetpgrp(_STDIN) == os.getpgrp()
    except (AttributeError, OSError):
        return True


def _is_stream() -> bool:
    return sys.__stdin__ is not None and not stat.S_ISCHR(os.fstat(_STDIN).st_mode)


@contextlib.contextmanager
def _unbuffered_terminal() -> Iterator[None]:
    try:
        import termios
    except ImportError:  # Windows gives single keys as it is. Elsewhere they come after Enter.
        yield
        return
    before = termios.tcgetattr(_STDIN)
    *modes, local_modes, in_speed, out_speed, special = termios.tcgetattr(_STDIN)
    local_modes &= ~(termios.ECHO | termios.ICANON)
    special[termios.VMIN], special[termios.VTIME] = 1, 0
    # Ctrl-Z would strand the shell in the full screen; `p` pauses instead.
    special[termios.VSUSP] = os.fpathconf(_STDIN, "PC_VDISABLE")
    during = [*modes, local_modes, in_speed, out_speed, special]
    termios.tcsetattr(_STDIN, termios.TCSAFLUSH, during)
    try:
        yield
    finally:
        with contextlib.suppress(termios.error):  # the terminal may have hung up
            termios.tcsetattr(_STDIN, termios.TCSAFLUSH, before)


def _key_presses() -> list[str | None]:
    """The keys that are waiting, or [None] if the terminal has gone.

    It never waits: a blocked read would outlive the sitting, and on Windows would swallow Ctrl-C.
    """
    if sys.platform == "win32":
        import msvcrt

        keys: list[str | None] = []
        while msvcrt.kbhit():
            if (key := msvcrt.getwch()) not in "\x00\xe0":
                keys.append(key)
            elif msvcrt.kbhit():  # An arrow or function key has a second half, and a typed à none.
                msvcrt.getwch()
        return keys
    try:
        if not select.select([_STDIN], [], [], 0)[0]:
            return []
        chunk = os.read(_STDIN, 256)
    except OSError:
        chunk = b""
    # Page Up arrives as ESC [ 5 ~, which is not a rating of 5.
    return [*_ESCAPE_SEQUENCE.sub("", chunk.decode(errors="ignore"))] if chunk else [None]


def _words() -> Iterator[str]:
    word = ""
    while chunk := os.read(_STDIN, 4096):
        # Blank lines count, as empty words, so that an endless stream of them fills the queue.
        *words, word = re.split(r"[\s,;]+", word + chunk.decode("utf-8-sig", errors="replace"))
        yield from words
        word = word[:_LONGEST_WORD]
    yield word
