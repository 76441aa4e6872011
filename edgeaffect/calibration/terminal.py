"""The terminal front end: keys become commands, and views become a screen or plain lines."""

import contextlib
import io
import sys
import time
import warnings
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.live import Live

from edgeaffect._shell import printable
from edgeaffect.calibration.chime import chiming
from edgeaffect.calibration.keys import Keys
from edgeaffect.calibration.messages import RATINGS, Action, Command, Phase, Ratings, View
from edgeaffect.calibration.plan import CalibrationPlan
from edgeaffect.calibration.player import Player
from edgeaffect.calibration.terminal_layout import as_line, as_screen
from edgeaffect.errors import EdgeAffectWarning, SettingsError
from edgeaffect.reading import Reading

NEEDS_PLAYER = 'A terminal needs a program to play files: add --player "mpv --fs", or use --web.'

_PIPE_WAIT_S = 10.0
_DIGITS = {str(rating): rating for rating in RATINGS}
_ACTIONS = {"q": Action.QUIT, "p": Action.PAUSE, "r": Action.REPEAT, "s": Action.SKIP}
_ENTER, _BACKSPACE = ("\n", "\r", " "), ("\x7f", "\b")


class TerminalScreen:
    """A `Screen` that draws on standard error. Use it in a `with` block.

    Args:
        plan: The trials that it will show.
        sample_now: `Headset.sample_now`, to time each stimulus.
        keys: Where answers come from. By default, standard input.
        player: The command that plays pictures, sounds and videos.

    Raises:
        SettingsError: The plan has such files, and there is no player that can be run.
    """

    def __init__(
        self,
        plan: CalibrationPlan,
        sample_now: Callable[[], int],
        keys: Keys | None = None,
        player: str | None = None,
    ) -> None:
        if plan.has_media and not player:
            raise SettingsError(NEEDS_PLAYER)
        self._keys, self._sample_now = keys or Keys(), sample_now
        folder = plan.stimulus_folder
        self._player = Player(player, folder) if player and folder else None
        self._needs_sound = any(stimulus.eyes_closed for stimulus in plan.trials)
        self._chime: Callable[[], None] = lambda: None
        self._console = Console(file=sys.stderr, highlight=False, markup=False, emoji=False)
        self._live: Live | None = None
        self._stack = contextlib.ExitStack()
        self._view: View | None = None
        self._drawn: object = None
        self._shown: Command | None = None
        self._valence: int | None = None
        self._phase_began = 0.0

    @property
    def attended(self) -> bool:
        """Whether a person is at the keyboard."""
        return self._keys.interactive

    def __enter__(self) -> "TerminalScreen":
        self._stack.enter_context(self._keys)
        if self._player:
            self._stack.callback(self._player.stop)
        if self._needs_sound and (self.attended or self._console.is_terminal):
            self._chime = self._stack.enter_context(chiming())
        if self._console.is_terminal and not self._console.is_dumb_terminal:
            # Warnings would vanish with the full screen, so they wait until it has closed.
            held = io.StringIO()
            self._stack.callback(lambda: self._console.file.write(held.getvalue()))
            self._stack.enter_context(contextlib.redirect_stderr(held))
            live = Live(
                console=self._console, screen=True, auto_refresh=False, redirect_stderr=False
            )
            self._live = self._stack.enter_context(live)
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def show(self, view: View, reading: Reading) -> None:
        """Draw what has changed, and start or stop any sound or file."""
        before, self._view = self._view, view
        if view.chimes > (before.chimes if before else 0):
            self._ring()
        entered = before is None or (before.phase, before.turn) != (view.phase, view.turn)
        if entered:
            self._valence, self._phase_began = None, time.monotonic()
            if self._player:
                self._player.stop()
        self._draw(view, reading)
        if entered and view.phase is Phase.STIMULUS and view.stimulus:
            if self._player and view.stimulus.kind != "prompt":
                self._player.play(view.stimulus.content)
            self._shown = Command(Action.SHOWN, view.turn, self._sample_now())

    def commands(self) -> Iterator[Command]:
        """What the keys, or the words of a pipe, have asked for since the last call."""
        if (view := self._view) is None:
            return
        if shown := self._shown:
            self._shown = None
            yield shown
        if self._player and self._player.failed:
            yield Command(Action.UNPLAYABLE, view.turn)
        yield from self._typed(view) if self._keys.interactive else self._piped(view)

    def _ring(self) -> None:
        # The bell reaches a wearer who is logged in from another computer.
        print("\a", end="", file=self._console.file, flush=True)
        self._chime()

    def _draw(self, view: View, reading: Reading) -> None:
        seen = (view, self._valence, reading.state, reading.simulated)
        if self._live is None:
            line = printable(as_line(view, reading, self._valence, self.attended))
            if line and line != self._drawn:
                self._console.print(line, soft_wrap=True)
            self._drawn = line
        elif (seen, self._console.size) != self._drawn:
            self._drawn = (seen, self._console.size)
            screen = as_screen(view, reading, self._valence)
            self._live.update(screen, refresh=True)

    def _typed(self, view: View) -> Iterator[Command]:
        while (key := self._keys.take()) is not None:
            if action := _ACTIONS.get(key.lower()):
                yield Command(action, view.turn)
            elif key.lower() == "t" and view.phase is Phase.READY and self._needs_sound:
                self._ring()
            elif key in _ENTER:
                yield Command(Action.START)
            elif key in _BACKSPACE:
                self._valence = None
            elif key in _DIGITS and view.phase is Phase.RATING:
                yield from self._rate(view, _DIGITS[key])
        if self._keys.ended:
            yield Command(Action.QUIT)

    def _piped(self, view: View) -> Iterator[Command]:
        if view.phase is Phase.READY:
            yield Command(Action.START)
        if view.phase is not Phase.RATING:
            return
        word = self._keys.take()
        if word in _DIGITS:
            yield from self._rate(view, _DIGITS[word])
        elif word or self._keys.ended or time.monotonic() - self._phase_began > _PIPE_WAIT_S:
            cause = f"gave {word[:20]!r}, not a rating from 1 to 9" if word else "gave no rating"
            warnings.warn(
                f"Standard input {cause}; going on without ratings.",
                EdgeAffectWarning,
                stacklevel=1,
            )
            yield Command(Action.STOP_RATING)

    def _rate(self, view: View, rating: int) -> Iterator[Command]:
        if self._valence is None:
            self._valence = rating
        else:
            yield Command(Action.RATE, view.turn, ratings=Ratings(self._valence, rating))
