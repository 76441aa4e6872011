"""A labelled dataset from simulated wearers."""

import csv
import itertools
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from edgeaffect._atomic import replacing
from edgeaffect.errors import DatasetError, SettingsError
from edgeaffect.firmware_bridge.emulator.encoder import encode_recording
from edgeaffect.firmware_bridge.emulator.wearer import MOODS, Wearer, check_mood
from edgeaffect.recording import Recording

DEFAULT_MOODS = ("happy", "calm", "sad", "stressed")
_COLUMNS = ("path", "label", "subject", "session", "valence", "arousal", "simulated")
_PAUSE_S = 4.0
_RATING_SD = 0.9


def write_simulated_dataset(
    folder: str | os.PathLike[str],
    *,
    people: int = 8,
    trials: int = 5,
    seconds: float = 12.0,
    moods: Sequence[str] = DEFAULT_MOODS,
    sessions: int = 1,
    seed: int = 0,
    effect: float = 1.0,
    progress: Callable[[str, int, int], None] | None = None,
) -> Path:
    """Write a ThinkGear capture a trial into a new or empty folder; return the manifest's path.

    Each capture is marked as simulated in its own bytes, so the mark survives copying.

    Args:
        folder: Where to write.
        people: The number of simulated people, each with traits of their own.
        trials: The number for each mood, in each session of each person.
        seconds: The length of a trial.
        moods: The classes, from `MOODS`.
        sessions: The number for each person.
        seed: The same seed gives the same files.
        effect: Scales what moods do to the signal. With 0 there is nothing to learn.
        progress: Called with a stage's name, the trials written, and the trials in all.

    Raises:
        DatasetError: The folder is not empty, or cannot be made.
        SettingsError: An argument is out of range.
    """
    moods = [check_mood(mood) for mood in dict.fromkeys(moods)]
    if min(people, trials, sessions, len(moods)) < 1 or seed < 0 or not 1 <= seconds <= 3600:
        raise SettingsError(
            "A dataset needs at least one person, session, mood and trial, "
            "a seed of 0 or more, and trials of 1 to 3600 seconds."
        )
    root = Path(folder)
    subjects = [f"sim{person + 1:02d}" for person in range(people)]
    rng = np.random.default_rng(seed)
    rows: list[tuple[object, ...]] = []
    manifest = root / "manifest.csv"
    with _filling(root, subjects):
        for person, session in itertools.product(range(people), range(1, sessions + 1)):
            wearer = Wearer(person, seed=int(rng.integers(2**32)), effect=effect)
            subject = subjects[person]
            order = [str(mood) for mood in rng.permutation(moods * trials)]
            (root / subject).mkdir(exist_ok=True)
            for number, (mood, trial) in enumerate(_sit(wearer, order, seconds), start=1):
                path = f"{subject}/session{session}-trial{number:03d}.bin"
                with (root / path).open("xb") as file:
                    file.write(encode_recording(trial))
                valence, arousal = np.clip(np.rint(rng.normal(MOODS[mood], _RATING_SD)), 1, 9)
                rows.append((path, mood, subject, session, int(valence), int(arousal), "true"))
                if progress:
                    progress("Simulating", len(rows), people * sessions * len(order))
        with (
            replacing(manifest) as scratch,
            scratch.open("w", encoding="utf-8", newline="") as table,
        ):
            csv.writer(table, lineterminator="\n").writerows([_COLUMNS, *rows])
    return manifest


@contextmanager
def _filling(root: Path, subjects: Sequence[str]) -> Iterator[None]:
    """Leave `root` empty if broken off: with no manifest, people would be read as classes."""
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise DatasetError(f"{root} is already in use. Name a new or empty folder.")
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DatasetError(f"Cannot create {root}: {error.strerror}. Name another.") from error
    try:
        yield
    except BaseException:
        for subject in subjects:
            shutil.rmtree(root / subject, ignore_errors=True)
        raise


def _sit(wearer: Wearer, order: Sequence[str], seconds: float) -> Iterator[tuple[str, Recording]]:
    for mood in order:
        wearer.mood = mood
        wearer.record(_PAUSE_S)
        yield mood, wearer.record(seconds)
