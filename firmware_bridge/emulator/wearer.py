"""A simulated person under a MindWave.

Amplitudes follow real captures: a quiet second spans about 215 counts and a blink about 700.
What moods do to the signal is invented. It exercises the software and says nothing about brains.
"""

import math

import numpy as np
from numpy.typing import NDArray

from edgeaffect.errors import SettingsError
from edgeaffect.firmware_bridge.emulator.encoder import CLOCK_HZ, NOMINAL_RATE_HZ, to_wire_counts
from edgeaffect.recording import Event, Recording

MOODS = {
    "happy": (7.5, 7.5),
    "calm": (7.5, 2.5),
    "sad": (2.5, 2.5),
    "stressed": (2.5, 7.5),
    "neutral": (5.0, 5.0),
}
"""Valence and arousal of each mood, on 9-point scales."""

# Theta, alpha, beta and gamma, and the change in each one's log power when
# valence (first column) or arousal (second) is high.
_RHYTHM_CENTRES_HZ = np.array([6.0, 10.0, 20.0, 37.0])
_RHYTHM_WIDTHS_HZ = np.array([1.5, 1.6, 5.0, 6.0])
_MOOD_EFFECT = np.array([[0.45, 0.0], [0.0, -0.6], [0.0, 0.45], [0.55, 0.0]])

# Rhythms wax and wane by themselves, which keeps a mood from being plain in any one span.
_WANDER_SD = 0.22
_WANDER_S = 8.0

_BLOCK = 256
_LONGEST_ARTIFACT = 4 * _BLOCK
_MUSCLE_BURSTS_PER_S = 1 / 45
_BLINK_AGAIN_S = 0.45
_BLINK_PAUSE_S = 1.5  # Keeps blinks on purpose apart from natural ones.


def check_mood(mood: str) -> str:
    """Return `mood`, or raise `SettingsError` if it is not one of `MOODS`."""
    if mood not in MOODS:
        raise SettingsError(f"Unknown mood {mood!r}: use one of {', '.join(MOODS)}.")
    return mood


class Wearer:
    """An endless forehead signal, the same for the same arguments in any chunking.

    `mood` and `on_head` may be set while it plays, and the signal follows within a second.

    Args:
        person: Fixes lasting traits, such as the alpha peak and the size of a blink.
        seed: Fixes the noise of this sitting.
        mood: One of `MOODS`.
        mains_hz: The frequency of the hum, or 0 for none.
        rate_hz: The headset's true sampling rate, from 256 to 1024.
        effect: Scales what moods do, from 0 to 5. With 0 there is nothing to learn.

    Raises:
        SettingsError: An argument is out of range.
    """

    def __init__(
        self,
        person: int = 0,
        seed: int = 0,
        mood: str = "neutral",
        mains_hz: int = 50,
        rate_hz: float = CLOCK_HZ,
        effect: float = 1.0,
    ) -> None:
        if min(person, seed) < 0 or not 0 <= effect <= 5 or not 256 <= rate_hz <= 1024:
            raise SettingsError(
                "A wearer needs a person and a seed of 0 or more, an effect from 0 to 5, "
                "and a rate_hz from 256 to 1024."
            )
        self.mood = mood
        self.on_head = True
        self.rate_hz = rate_hz
        self._mains_hz = mains_hz
        self._hz = np.fft.rfftfreq(2 * _BLOCK, 1 / rate_hz)
        self._draw_traits(np.random.default_rng([0, person]), effect)
        self._rng = np.random.default_rng([1, person, seed])
        self._wander = self._rng.normal(0, _WANDER_SD, len(_RHYTHM_CENTRES_HZ))
        self._hum_counts = self._rng.uniform(3, 9) if mains_hz else 0.0
        self._made = 0
        self._task_gains = np.zeros(len(_RHYTHM_CENTRES_HZ))
        self._eyes_closed = False
        self._blinks_asked = 0
        self._last_blink = -math.inf
        self._next_blink = self._rng.uniform(1, 5) * rate_hz
        self._ahead = np.zeros(_BLOCK + _LONGEST_ARTIFACT)
        self._ahead[:_BLOCK] = self._rhythms()[_BLOCK:]
        self._ready = np.empty(0, np.int16)
        self._artifacts: list[tuple[int, int, str]] = []

    @property
    def mood(self) -> str:
        """One of `MOODS`. Setting another raises `SettingsError`."""
        return self._mood

    @mood.setter
    def mood(self, mood: str) -> None:
        self._mood = check_mood(mood)

    def blink(self, times: int = 1) -> None:
        """Blink on purpose at the next chance: once, or with `times=2`, a double blink."""
        if times not in (1, 2):
            raise SettingsError(f"A wearer blinks 1 or 2 times on purpose, not {times}.")
        self._blinks_asked = times

    def samples(self, count: int) -> NDArray[np.int16]:
        """The next `count` samples, in counts."""
        # Remember only the artifacts that `record` could still report.
        position = self._made - len(self._ready)
        self._artifacts = [found for found in self._artifacts if found[0] >= position]
        blocks = math.ceil((count - len(self._ready)) / _BLOCK)
        signal = np.concatenate([self._ready, *(self._next_block() for _ in range(blocks))])
        self._ready = signal[count:]
        return signal[:count]

    def record(self, seconds: float) -> Recording:
        """The next stretch, with an event for each blink and burst of muscle that starts in it."""
        first = self._made - len(self._ready)
        signal = self.samples(round(seconds * NOMINAL_RATE_HZ))
        events = tuple(
            Event((start - first) / NOMINAL_RATE_HZ, length / NOMINAL_RATE_HZ, label)
            for start, length, label in sorted(self._artifacts)
            if start < first + len(signal)
        )
        samples = signal[np.newaxis].astype(np.float32)
        return Recording(samples, NOMINAL_RATE_HZ, ("Fp1",), ("counts",), events, simulated=True)

    def _draw_traits(self, rng: np.random.Generator, effect: float) -> None:
        hz = self._hz
        centres_hz = _RHYTHM_CENTRES_HZ + np.array([0, rng.uniform(-1, 1), 0, 0])
        self._bumps = np.exp(-0.5 * ((hz - centres_hz[:, None]) / _RHYTHM_WIDTHS_HZ[:, None]) ** 2)
        pass_band = hz**2 / (hz**2 + 4) / (1 + (hz / 45) ** 2) / (1 + (hz / 115) ** 6)
        one_over_f = 26 * (np.maximum(hz, 0.5) / 10) ** -rng.normal(1, 0.05)
        self._background = one_over_f * pass_band * rng.lognormal(0, 0.15)
        self._resting = rng.normal([0.1, 0.9, 0.45, 0.0], [0.15, 0.25, 0.15, 0.15])
        self._response = effect * _MOOD_EFFECT * rng.lognormal(0, 0.2, _MOOD_EFFECT.shape)
        self._offset_counts = rng.normal(60, 12)
        self._blink_counts = rng.uniform(300, 460)
        self._blink_interval_s = rng.uniform(4, 7)

    def _next_block(self) -> NDArray[np.int16]:
        self._ahead[: 2 * _BLOCK] += self._rhythms()
        if self._blinks_asked and self._made >= self._last_blink + _BLINK_PAUSE_S * self.rate_hz:
            self._blink_on_purpose()
        if self._next_blink < self._made + _BLOCK:
            self._last_blink = self._next_blink
            if not self._eyes_closed:
                self._add_artifact("blink", int(self._next_blink) - self._made, self._blink())
            self._next_blink += (1 + self._rng.gamma(2, self._blink_interval_s / 2)) * self.rate_hz
        if self._rng.random() < _MUSCLE_BURSTS_PER_S * _BLOCK / self.rate_hz:
            self._add_artifact("muscle", int(self._rng.integers(_BLOCK)), self._muscle())
        block = self._ahead[:_BLOCK]
        self._ahead = np.concatenate([self._ahead[_BLOCK:], np.zeros(_BLOCK)])
        phase = 2 * np.pi * self._mains_hz / self.rate_hz * (self._made + np.arange(_BLOCK))
        self._made += _BLOCK
        hum = np.sin(phase) + 0.4 * np.sin(3 * phase)
        if not self.on_head:
            # A loose electrode is an aerial, and its samples stay valid.
            return to_wire_counts(self._offset_counts + 300 * hum + self._rng.normal(0, 90, _BLOCK))
        return to_wire_counts(self._offset_counts + self._hum_counts * hum + block)

    def _blink_on_purpose(self) -> None:
        asked, self._blinks_asked = self._blinks_asked, 0
        for turn in range(asked):
            self._add_artifact("blink", round(turn * _BLINK_AGAIN_S * self.rate_hz), self._blink())
        self._last_blink = self._made + (asked - 1) * _BLINK_AGAIN_S * self.rate_hz
        self._next_blink = max(self._next_blink, self._last_blink + _BLINK_PAUSE_S * self.rate_hz)

    def _rhythms(self) -> NDArray[np.float64]:
        """Two blocks of EEG, tapered so that overlapping halves add up to steady power."""
        memory = math.exp(-_BLOCK / self.rate_hz / _WANDER_S)
        step_sd = _WANDER_SD * math.sqrt(1 - memory**2)
        self._wander = memory * self._wander + self._rng.normal(0, step_sd, len(self._wander))
        feeling = (np.array(MOODS[self._mood]) - 5) / 2.5
        log_gains = self._resting + self._wander + self._response @ feeling + self._task_gains
        noise = self._noise(self._background * np.exp(log_gains @ self._bumps))
        return noise * np.sin(np.pi * (np.arange(len(noise)) + 0.5) / len(noise))

    def _noise(self, counts2_per_hz: NDArray[np.float64]) -> NDArray[np.float64]:
        white = np.fft.rfft(self._rng.standard_normal(2 * _BLOCK))
        return np.fft.irfft(white * np.sqrt(counts2_per_hz * self.rate_hz / 2))

    def _blink(self) -> NDArray[np.float64]:
        """A quick rise as the lid closes, then the slower undershoot of the headset's filter."""
        t = np.arange(round(0.55 * self.rate_hz)) / self.rate_hz / self._rng.uniform(0.9, 1.1)
        closing = np.exp(-0.5 * ((t - 0.1) / 0.028) ** 2)
        opening = np.exp(-0.5 * ((t - 0.2) / np.where(t < 0.2, 0.03, 0.07)) ** 2)
        height = self._blink_counts * self._rng.lognormal(0, 0.15)
        return np.asarray(height * (closing - 0.75 * opening))

    def _muscle(self) -> NDArray[np.float64]:
        spectrum = np.exp(-0.5 * ((self._hz - 65) / 25) ** 2)
        burst = np.concatenate([self._noise(spectrum), self._noise(spectrum)])
        burst = burst[: self._rng.integers(_LONGEST_ARTIFACT // 3, _LONGEST_ARTIFACT)]
        envelope = np.sqrt(np.hanning(len(burst)))
        return np.asarray(burst / burst.std() * envelope * self._rng.uniform(120, 240))

    def _add_artifact(self, label: str, delay: int, shape: NDArray[np.float64]) -> None:
        self._ahead[delay : delay + len(shape)] += shape
        self._artifacts.append((self._made + delay, len(shape), label))
