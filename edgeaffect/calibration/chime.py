"""A sound for a wearer whose eyes are shut, from the terminal."""

import shutil
import sys
import tempfile
import wave
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from edgeaffect.calibration.player import Player

_PLAYERS = ("afplay", "pw-play", "paplay", "aplay")
_RATE_HZ, _PITCH_HZ, _LENGTH_S = 22050, 880, 0.5


@contextmanager
def chiming() -> Iterator[Callable[[], None]]:
    """Yield a function that starts a short tone through the speakers, where that is possible.

    Many terminals keep their own bell silent, so the bell alone would not do.
    """
    with tempfile.TemporaryDirectory(prefix="edgeaffect-", ignore_cleanup_errors=True) as folder:
        path = _write_tone(Path(folder, "chime.wav"))
        program = next(filter(shutil.which, _PLAYERS), None)
        player = Player(program, path.parent) if program else None

        def chime() -> None:
            if player:
                player.play(path.name)
            elif sys.platform == "win32":
                with suppress(ImportError, RuntimeError):  # There may be no sound card.
                    import winsound

                    winsound.PlaySound(str(path), winsound.SND_FILENAME | winsound.SND_ASYNC)

        try:
            yield chime
        finally:
            if player:
                player.stop(patience_s=2 * _LENGTH_S)  # The last trial's tone must still be heard.


def _write_tone(path: Path) -> Path:
    t = np.arange(round(_LENGTH_S * _RATE_HZ)) / _RATE_HZ
    tone = np.sin(2 * np.pi * _PITCH_HZ * t) * np.minimum(t / 0.01, 1) * np.exp(-t / 0.12)
    with wave.open(str(path), "wb") as sound:
        sound.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
        sound.writeframes((16000 * tone).astype(np.int16).tobytes())
    return path
