"""The person under SOURCE `simulated`, who does what a calibration asks.

As with moods, what each state does to the signal is invented, and far clearer than in a real head.
"""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from edgeaffect.firmware_bridge.emulator.encoder import NOMINAL_RATE_HZ
from edgeaffect.firmware_bridge.emulator.wearer import MOODS, Wearer

SCENE_S = 15
"""Seconds of signal that each state lasts while nobody gives a cue."""
MOOD_SCRIPT = ("calm", "stressed", "happy", "sad")

# The change in the log power of theta, alpha, beta and gamma.
_TASKS = {
    "eyes-open": (0.0, -0.5, 0.2, 0.2),
    "eyes-closed": (0.3, 1.8, -0.2, -0.4),
    "focus": (0.6, -0.6, 0.6, 0.2),
    "relax": (0.0, 0.6, -0.3, -0.2),
}
_KNOWN = (*_TASKS, *MOOD_SCRIPT, "neutral")
_AT_REST = ("baseline", "")
# For class names of the user's own: every way to raise or lower the four rhythms, with those that
# change an even number of them first, since they lie furthest apart.
_SIGNS = sorted(itertools.product((-1, 1), repeat=4), key=lambda signs: (sum(signs) % 4, signs))
_OWN_STATES = 0.6 * np.array([_SIGNS[place] for place in (1, 6, 2, 5, 3, 4, 0, 7, *range(8, 16))])
_SCENE = round(SCENE_S * NOMINAL_RATE_HZ)


def state_at(time_s: float, script: Sequence[str] = MOOD_SCRIPT) -> str:
    """The state in which an actor without cues made the sample that ends at `time_s`."""
    return script[int(max(0.0, time_s - 0.5 / NOMINAL_RATE_HZ) // SCENE_S) % len(script)]


class Actor(Wearer):
    """A `Wearer` who takes cues, and otherwise moves through `states` by themselves.

    It is `Headset.wearer` when the source is `simulated`. Any thread may cue it or set `on_head`
    and `in_range`. Its own changes follow the count of samples, so they are the same at any speed.

    Args:
        person: Fixes lasting traits, such as the alpha peak.
        seed: Fixes the noise of this sitting.
        obeys: With False it rests through every cue, which leaves a model nothing to learn.
    """

    def __init__(self, person: int = 0, seed: int = 0, *, obeys: bool = True) -> None:
        super().__init__(person, seed)
        self.in_range = True
        """Set it to False to lose the link, and to True to let it come back."""
        self.states: tuple[str, ...] = _KNOWN[:-1]
        """What it moves through without a cue."""
        self.played = 0
        """The number of samples made so far."""
        self._obeys = obeys
        self._cued: str | None = None
        self._cued_among: tuple[str, ...] = ()

    @property
    def state(self) -> str:
        """What it is doing now: one of `states`, the last cue, or `neutral` at rest."""
        if (cued := self._cued) is None:
            return state_at((self.played + 1) / NOMINAL_RATE_HZ, self.states)
        return cued if self._obeys and cued not in _AT_REST else "neutral"

    def rehearse(self, classes: Iterable[str]) -> None:
        """Make `classes` its `states`; with none, the four moods.

        A name that it does not know gets a signal by its place among the unknown names in
        alphabetical order, so the same set of names gives the same signals in a later connection.
        """
        names = set(classes) or set(MOOD_SCRIPT)
        self.states = (*(name for name in _KNOWN if name in names), *sorted(names - set(_KNOWN)))

    def cue(self, state: str | None, classes: Iterable[str] = ()) -> None:
        """Hold `state` until the next cue. `baseline` is rest, and None lets it move on by itself.

        The signal follows within a second. `classes` are those that `state` is one of, if they
        are not its `states`.
        """
        self._cued_among, self._cued = tuple(classes), state

    def samples(self, count: int) -> NDArray[np.int16]:
        """The next `count` samples, in counts."""
        parts = [np.empty(0, np.int16)]
        end = self.played + count
        while self.played < end:
            self._take_on(self.state)
            scene, place = divmod(self.played, _SCENE)
            if place == 0 and scene % 2 and self._cued is None:
                self.blink(2)  # As a state begins, when no label could be right yet.
            parts.append(super().samples(min(end - self.played, _SCENE - place)))
            self.played += len(parts[-1])
        return np.concatenate(parts)

    def _take_on(self, state: str) -> None:
        self.mood = state if state in MOODS else "neutral"
        self._eyes_closed = state == "eyes-closed"
        if state in _KNOWN:
            self._task_gains = np.array(_TASKS.get(state, (0.0,) * 4))
        else:
            own = sorted({*(self._cued_among or self.states), state} - set(_KNOWN))
            self._task_gains = _OWN_STATES[own.index(state) % len(_OWN_STATES)]
