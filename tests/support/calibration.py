"""Plans, stimulus folders and manifests for the tests of calibration and the pages."""

import csv
import wave

from edgeaffect.calibration.plan import TrialTiming, make_plan
from edgeaffect.calibration.stimuli import find_stimuli


def small_plan(trials=2, folder=None, **timing):
    stimuli = find_stimuli(folder, None if folder else ("happy", "sad"))
    return make_plan(
        stimuli, TrialTiming(**timing), trials_per_class=trials, stimulus_folder=folder, seed=1
    )


def write_files(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(f"content of {name}".encode())
    return folder


def write_sound(path, seconds=30):
    with wave.open(str(path), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(2 * 8000 * seconds))


def manifest(folder, role="trial"):
    if not (folder / "manifest.csv").exists():
        return []
    with (folder / "manifest.csv").open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if row["role"] == role]
