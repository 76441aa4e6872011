"""Plans, stimulus folders and manifests for the tests of calibration and the pages."""

import csv
import os
import subprocess
import sys
import wave

import numpy as np

from edgeaffect import Engine, Event, read_recording
from edgeaffect.calibration import Action, Calibration, CalibrationRequest, Command, Ratings
from edgeaffect.calibration.plan import TrialTiming, make_plan
from edgeaffect.calibration.stimuli import find_stimuli
from edgeaffect.firmware_bridge.emulator.tapes import WearerTape
from edgeaffect.recordings.journal_writer import JournalWriter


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


def without_posix(*arguments, status=0):
    """What a command prints with no POSIX-only modules or signals, and with cp1252 output."""
    program = """
import runpy, signal, sys
sys.modules.update(dict.fromkeys(["pty", "termios", "fcntl", "tty"]))
for name in ("SIGHUP", "SIGPIPE", "SIGKILL", "SIGQUIT", "SIGALRM", "SIGWINCH", "SIGUSR1"):
    delattr(signal, name)
runpy.run_module("edgeaffect", run_name="__main__")
"""
    done = subprocess.run(
        [sys.executable, "-c", program, *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="cp1252",
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        timeout=240,
    )
    assert done.returncode == status, done.stderr
    return done.stderr + done.stdout


class SteppedHeadset:
    """A headset with no clock: a hop a reading, so that a seeded sitting is always the same."""

    simulated = True

    def __init__(self, wearer):
        self.wearer, self.engine = wearer, Engine()
        self._tape, self._journal = WearerTape(wearer), None

    def __iter__(self):
        while True:
            data, _ = self._tape.take(self.engine.settings.hop)
            readings = self.engine.feed(data)
            self._journal.write_wire(data, self.engine.samples_seen)
            yield from readings

    def sample_now(self):
        return self.engine.samples_seen

    def start_recording(self, path):
        self._journal = JournalWriter(path, source="a test", rate_hz=512)
        return 0.0

    def stop_recording(self):
        self._journal.close()

    def mark(self, label, duration_s, *, onset_s, **details):
        self._journal.write_event(Event(onset_s, duration_s, label, details))


class ReadyScreen:
    """A wearer who starts at once, and rates everything 5. It keeps each view and its time."""

    attended = False

    def __init__(self):
        self.views = []

    def show(self, view, reading):
        self.views.append((reading.t, view))

    def commands(self):
        for _, view in self.views[-1:]:
            yield Command(Action.START)
            yield Command(Action.SHOWN, view.turn)
            yield Command(Action.RATE, view.turn, ratings=Ratings(5, 5))


class SplicedWearer:
    """Real signal: a recording for each class, joined a second after each prompt.

    Only `between`, which no trial contains, is ever played twice.
    """

    on_head = True

    def __init__(self, by_class, between):
        self._tapes = {label: self._counts(path) for label, path in by_class.items()}
        self._between = self._counts(between)
        self._label, self._cued_for = None, 0

    def cue(self, label, classes):
        if label != self._label:
            self._label, self._cued_for = label, 0

    def samples(self, count):
        self._cued_for += count
        if self._label not in self._tapes or self._cued_for <= 512:
            self._between = np.roll(self._between, -count)
            return self._between[-count:]
        played, self._tapes[self._label] = np.split(self._tapes[self._label], [count])
        assert len(played) == count, f"the recording of {self._label} has run out"
        return played

    @staticmethod
    def _counts(path):
        return read_recording(path, channel="column3").samples[0].astype(np.int16)


def spliced_eyes(real_data):
    states = real_data / "states"
    by_class = {label: states / f"{label}.dat" for label in ("eyes-open", "eyes-closed")}
    return SplicedWearer(by_class, states / "blinking.dat")


def sit(folder, wearer, **request):
    """Run a whole sitting at once. Return it, and what the screen showed."""
    screen = ReadyScreen()
    with Calibration(folder, CalibrationRequest(**{"seed": 0, **request})) as calibration:
        return calibration.run(SteppedHeadset(wearer), screen), screen.views
