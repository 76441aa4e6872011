"""A fake headset that any serial program can open."""

import math
import os
import random
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge.emulator.encoder import CLOCK_HZ
from edgeaffect.firmware_bridge.emulator.faults import Fault, corrupt
from edgeaffect.firmware_bridge.emulator.pseudo_terminal import (
    PseudoTerminal,
    check_has_pseudo_terminals,
)
from edgeaffect.firmware_bridge.emulator.tapes import Playable, load_tape
from edgeaffect.firmware_bridge.emulator.wearer import Wearer

_BURST_SAMPLES = (8, 48)  # Bluetooth delivers 15 to 95 ms at a time.
_DRIFT = 1.02
_LOOK_S = 0.03
_WAIT_SLICE_S = 0.25
_FLUSH_PATIENCE_S = 1.0  # A reader such as `cat` never flushes.


class Emulator:
    """Plays a `Wearer`, capture bytes, a `Recording` or a file on a pseudo-terminal at `port`.

    It plays only while a reader has the port open, and waits for a slow one, so only faults lose
    signal. A replay ends with a hang-up once it has all been read, unless it loops.

    Args:
        source: What to play. By default, a new `Wearer`.
        speed: Times real time. With `math.inf` it plays as fast as the reader reads.
        rate_hz: The headset's true sampling rate. By default, a real headset's 514.3.
        loop: Start a replay again at its end.
        faults: What goes wrong with the link, in the order of their `at_s`.
        port: The path to make. By default, one in a temporary folder.

    Raises:
        LinkError: The system has no pseudo-terminals (use SOURCE `simulated`), or `port` is taken.
        RecordingError: The file cannot be read, or is empty.
        SettingsError: `speed` or `rate_hz` is out of range.
    """

    def __init__(
        self,
        source: Playable | None = None,
        *,
        speed: float = 1.0,
        rate_hz: float | None = None,
        loop: bool = False,
        faults: Iterable[Fault] = (),
        port: str | os.PathLike[str] | None = None,
    ) -> None:
        check_has_pseudo_terminals()
        if rate_hz is not None and not 1 <= rate_hz <= 1e5:
            raise SettingsError(f"rate_hz must lie between 1 and 100000, not {rate_hz}.")
        self._source = Wearer(rate_hz=rate_hz or CLOCK_HZ) if source is None else source
        self._tape = load_tape(self._source, loop)
        self._rate_hz = rate_hz or (source.rate_hz if isinstance(source, Wearer) else CLOCK_HZ)
        self.speed = speed
        self.sent_samples = 0
        """Samples played so far, lost ones included."""
        self._schedule = iter(faults)
        self._scheduled = next(self._schedule, None)
        self._injected: deque[Fault] = deque()
        self._ends_at_sample = {"corrupt": 0.0, "loss": 0.0, "drift": 0.0}
        self._stalled_until = 0.0
        self._rng = random.Random(0)
        self._closing = threading.Event()
        self._ended = threading.Event()
        self._failure: Exception | None = None
        self._cleanup = ExitStack()
        if port is None:
            folder = self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="edgeaffect-"))
            port = Path(folder, "emulator")
        self.port = os.fspath(port)
        self._plug_in()
        self._thread = threading.Thread(target=self._run, name="emulator", daemon=True)
        self._thread.start()

    @property
    def wearer(self) -> Wearer:
        """The person that it plays. A replay has none, and raises `AttributeError`."""
        if not isinstance(self._source, Wearer):
            raise AttributeError("An emulator that replays a recording has no wearer.")
        return self._source

    @property
    def speed(self) -> float:
        """Times real time, from 0.01. It may be set while playing."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        if not speed >= 0.01:
            raise SettingsError(f"speed must be 0.01 or more, not {speed}.")
        self._speed = speed

    def inject(self, fault: Fault) -> None:
        """Start `fault` with the next burst, whatever its `at_s`."""
        self._injected.append(fault)

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait for the end of a replay, or for `stop`; False if the time ran out first."""
        deadline = time.monotonic() + (math.inf if timeout_s is None else timeout_s)
        # In slices, because a wait on a lock can sleep through a signal.
        while not self._ended.wait(min(deadline - time.monotonic(), _WAIT_SLICE_S)):
            if time.monotonic() >= deadline:
                return False
        return True

    def stop(self) -> None:
        """End playing. Safe from any thread, and from a signal handler."""
        self._closing.set()

    def close(self) -> None:
        """Stop, remove the port, and raise any error that ended playing early."""
        self.stop()
        self._thread.join()
        self._cleanup.close()
        if self._failure is not None:
            raise self._failure

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def _plug_in(self) -> None:
        try:
            self._terminal = PseudoTerminal(Path(self.port))
        except OSError as error:
            raise LinkError(
                f"Cannot make the port {self.port}: {error.strerror}. Give a free path."
            ) from error
        self._plugged_in = True

    def _unplug(self) -> None:
        if self._plugged_in:
            self._plugged_in = False
            self._terminal.close()

    def _run(self) -> None:
        try:
            while self._await_reader():
                self._serve_reader()
        except Exception as error:
            self._failure = error
        finally:
            self._unplug()
            self._ended.set()

    def _await_reader(self) -> bool:
        """Wait until a reader is past the flush that would cost it the first bytes."""
        nobody_at = time.monotonic()
        while not self._closing.is_set():
            flushed = self._terminal.was_flushed()  # First: a reader may come between the two.
            if not self._terminal.has_reader():
                nobody_at = time.monotonic()
            elif flushed or time.monotonic() > nobody_at + _FLUSH_PATIENCE_S:
                return True
            self._closing.wait(_LOOK_S)
        return False

    def _serve_reader(self) -> None:
        """Play until the reader leaves, the port hangs up, or the tape ends."""
        due = None
        while self._terminal.has_reader() and not self._closing.is_set():
            # A reader can close and reopen between two looks; its flush gives it away.
            if due is None or self._terminal.was_flushed():
                due, greeting = time.monotonic(), self._tape.greeting
                if math.isinf(self._stalled_until):
                    self._stalled_until = 0.0
            if fault := self._next_fault():
                if fault.kind == "hangup":
                    self._hang_up(fault.seconds)
                    return
                self._begin(fault)
            elif time.monotonic() < self._stalled_until:
                self._closing.wait(_LOOK_S)
            else:
                due = self._play_burst(greeting, due)
                greeting = b""

    def _next_fault(self) -> Fault | None:
        if self._injected:
            return self._injected.popleft()
        fault = self._scheduled
        if fault is None or fault.at_s * self._rate_hz > self.sent_samples:
            return None
        self._scheduled = next(self._schedule, None)
        return fault

    def _begin(self, fault: Fault) -> None:
        if fault.kind == "stall":
            self._stalled_until = time.monotonic() + fault.seconds
        else:
            self._ends_at_sample[fault.kind] = self.sent_samples + fault.seconds * self._rate_hz

    def _hang_up(self, seconds: float) -> None:
        self._unplug()
        if not self._closing.wait(min(seconds, threading.TIMEOUT_MAX)):
            self._plug_in()

    def _play_burst(self, greeting: bytes, due: float) -> float:
        """Send one burst when its last sample has been measured, and return that time."""
        active = {
            kind: end for kind, end in self._ends_at_sample.items() if end > self.sent_samples
        }
        burst = self._rng.randint(*_BURST_SAMPLES) * min(self._speed, 32)
        wanted = min([burst, *(end - self.sent_samples for end in active.values())])
        data, count = self._tape.take(math.ceil(wanted))
        if not count:
            self._await_drained()
            self.stop()
            return due
        due += count / (self._rate_hz * self._speed * (_DRIFT if "drift" in active else 1))
        self._closing.wait(due - time.monotonic())
        if "corrupt" in active:
            data = corrupt(data, self._rng)
        data = greeting + (b"" if "loss" in active else data)
        while data and self._terminal.has_reader() and not self._closing.is_set():
            data = data[self._terminal.write(data, _LOOK_S) :]
        self.sent_samples += count
        return due

    def _await_drained(self) -> None:
        """A hang-up discards what is unread, and the kernel passes bytes on with a delay."""
        empty_looks = 0
        while empty_looks < 5 and self._terminal.has_reader() and not self._closing.wait(_LOOK_S):
            empty_looks = 0 if self._terminal.has_unread() else empty_looks + 1
