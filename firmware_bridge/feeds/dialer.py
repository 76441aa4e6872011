"""Opening a link again and again, without holding up the caller."""

import time
from concurrent.futures import Future
from threading import Thread

from edgeaffect.firmware_bridge.links.base import Link, Opener

_FIRST_PAUSE_S = 0.1
_LONGEST_PAUSE_S = 2.0


class Dialer:
    """Calls `opener` until it succeeds, with growing pauses.

    Each attempt runs in a thread, since a Bluetooth connection can take many seconds to fail.
    """

    def __init__(self, opener: Opener) -> None:
        self._opener = opener
        self._attempt: Future[Link] | None = None
        self._pause_s = _FIRST_PAUSE_S
        self._not_before = 0.0

    def poll(self) -> Link | None:
        """Start an attempt if one is due. Return its link when ready, or raise its error."""
        if self._attempt is None:
            if time.monotonic() >= self._not_before:
                self._attempt = Future()
                Thread(target=self._dial, args=[self._attempt], name="dialer", daemon=True).start()
            return None
        if not self._attempt.done():
            return None
        attempt, self._attempt = self._attempt, None
        self._not_before = time.monotonic() + self._pause_s
        self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)
        return attempt.result()

    def forgive(self) -> None:
        """Go back to short pauses. Call it once samples flow."""
        self._pause_s = _FIRST_PAUSE_S

    def close(self) -> None:
        """Have an attempt that is still running close its link when it ends."""
        if self._attempt is not None:
            self._attempt.add_done_callback(_discard)
            self._attempt = None

    def _dial(self, attempt: Future[Link]) -> None:
        try:
            attempt.set_result(self._opener())
        except Exception as error:
            attempt.set_exception(error)


def _discard(attempt: Future[Link]) -> None:
    if attempt.exception() is None:
        attempt.result().close()
