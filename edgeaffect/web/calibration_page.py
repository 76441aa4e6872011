"""The browser front end of a calibration: views go out, and commands come back."""

import json
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from edgeaffect._extras import needs_extra
from edgeaffect.calibration.advice import STATE_ADVICE
from edgeaffect.calibration.messages import RATINGS, Action, Command, Ratings, View
from edgeaffect.calibration.plan import CalibrationPlan
from edgeaffect.calibration.stimuli import MEDIA_TYPES, locate
from edgeaffect.reading import Reading
from edgeaffect.web.address import Address
from edgeaffect.web.feed import Feed

_READINGS_KEPT = 64  # the trace beside the contact check


def stimulus_files(plan: CalibrationPlan) -> dict[str, tuple[Path, str]]:
    """The plan's pictures, sounds and videos for `PageServer`, by trial number and not by name."""
    folder = plan.stimulus_folder
    return {
        f"/stimulus/{number}": (path, MEDIA_TYPES[path.suffix.lower()])
        for number, stimulus in enumerate(plan.trials, 1)
        if folder and stimulus.kind != "prompt" and (path := locate(folder, stimulus.content))
    }


class BrowserScreen:
    """A sitting's screen for a page that includes sitting.html.

    `sample_now` gives the index of the sample being measured, which times each command.
    `on_change` is called when `describe` has something new.
    """

    attended = True

    def __init__(self, sample_now: Callable[[], int], on_change: Callable[[], None]) -> None:
        self._sample_now, self._on_change = sample_now, on_change
        self._commands: deque[Command] = deque(maxlen=64)
        self._view: View | None = None

    def show(self, view: View, reading: Reading) -> None:
        """Take the sitting's newest view."""
        if view != self._view:
            self._view = view
            self._on_change()

    def describe(self, rate_hz: float) -> dict[str, Any] | None:
        """The newest view as the page wants it; None before the first."""
        if (view := self._view) is None:
            return None
        return {**asdict(view), "rate_hz": rate_hz, "advice": STATE_ADVICE}

    def commands(self) -> Iterator[Command]:
        """What the wearer has asked for since the last call."""
        for _ in range(len(self._commands)):
            yield self._commands.popleft()

    def pause(self) -> None:
        """Pause the sitting, as when nobody sees the page any more."""
        self._commands.append(Command(Action.PAUSE))

    def receive(self, text: str) -> None:
        """Queue a command, timed on arrival. Anything that the page would not send is ignored."""
        try:
            message = json.loads(text)
            action, turn = Action(message["action"]), message["turn"]
            ratings = None
            if action is Action.RATE:
                scores = (message["valence"], message["arousal"])
                ratings = Ratings(*(RATINGS[RATINGS.index(score)] for score in scores))
        except (KeyError, TypeError, ValueError, RecursionError):
            return
        if action is not Action.STOP_RATING:
            self._commands.append(Command(action, turn, self._sample_now(), ratings))


class CalibrationPage(BrowserScreen):
    """The page of `calibrate --web`, served at `url` from construction until `close`.

    Raises `LinkError` if the address cannot be used, and `MissingExtraError` without `web`.
    """

    def __init__(
        self, address: Address, plan: CalibrationPlan, rate_hz: float, sample_now: Callable[[], int]
    ) -> None:
        with needs_extra("web", "Calibrating in a browser"):
            from edgeaffect.web.server import PageServer

        self._feed = Feed(_READINGS_KEPT)
        super().__init__(sample_now, lambda: self._feed.set_view(self.describe(rate_hz)))
        self._server = PageServer(
            address,
            "calibrate.html",
            self._feed,
            files=stimulus_files(plan),
            on_message=self.receive,
            on_deserted=self.pause,
        )
        self.url = self._server.address.url

    def show(self, view: View, reading: Reading) -> None:
        """Send browsers the view, if it has changed, and the reading."""
        super().show(view, reading)
        self._feed.add(reading)

    def close(self) -> None:
        """Send browsers the last view, and free the port."""
        self._server.close()
