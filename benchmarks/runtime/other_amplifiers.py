"""What hum, drift and an offset cost `auto` on real EEG, with conditioning and without.

Each fault is added to every recording of the arithmetic set, and people are held out.
"""

import sys
import warnings
import zlib
from collections.abc import Callable
from dataclasses import replace

from harness import REAL_CAPTURE  # isort: skip

import numpy as np
from numpy.typing import NDArray

from edgeaffect import EdgeAffectError, Recording, training
from edgeaffect.training.datasets.trial import Trial

Signal = NDArray[np.float64]
Fault = Callable[[Signal, float, np.random.Generator], Signal]
"""From the times in seconds and the EEG's RMS in µV, the µV to add."""

ARITHMETIC = REAL_CAPTURE.parents[1] / "sets/arithmetic"


def hum(t: Signal, rms: float, rng: np.random.Generator) -> Signal:
    """Ten times the EEG, a little off 50 Hz, with two harmonics."""
    phase = 2 * np.pi * (rng.uniform(49.9, 50.1) * t + rng.random())
    wave = np.sin(phase) + 0.1 * np.sin(2 * phase) + 0.2 * np.sin(3 * phase)
    return np.asarray(10 * rms * wave / wave.std())


def drift(t: Signal, rms: float, rng: np.random.Generator) -> Signal:
    """A ramp of up to 220 µV a second, and a sway of 500 µV every ten seconds."""
    return rng.uniform(-220, 220) * t + 500 * np.sin(2 * np.pi * (0.1 * t + rng.random()))


FAULTS: dict[str, Fault] = {
    "nothing": lambda t, rms, rng: np.zeros_like(t),
    "hum": hum,
    "drift": drift,
    "offset": lambda t, rms, rng: np.full_like(t, 50_000),
    "all three": lambda t, rms, rng: hum(t, rms, rng) + drift(t, rms, rng) + 50_000,
}


def with_fault(dataset: training.Dataset, fault: Fault) -> training.Dataset:
    def read(trial: Trial) -> Recording:
        recording = dataset.read(trial)
        assert recording.units == ("uV",)
        t = np.arange(recording.samples.shape[1]) / recording.rate_hz
        rng = np.random.default_rng(zlib.crc32(f"{trial.subject} {trial.label}".encode()))
        added = fault(t, float(recording.samples.std()), rng)
        return replace(recording, samples=recording.samples + added, device=None)

    return replace(dataset, read=read)


def score(dataset: training.Dataset, conditioning: bool) -> str:
    options = {"conditioning": conditioning}
    try:
        found = training.evaluate(dataset, options=options, split="subject", permutations=0, jobs=1)
    except EdgeAffectError:
        return "too little signal"
    return f"{found.balanced_accuracy:.2f}, {found.coverage:.2f}"


if __name__ == "__main__":
    if not ARITHMETIC.is_dir():
        sys.exit(f"This needs the real recordings in {ARITHMETIC}.")
    warnings.simplefilter("ignore")
    clean = training.load_dataset(ARITHMETIC)
    print(f"{'Accuracy, coverage':<20}{'conditioned':>20}{'--no-conditioning':>20}")
    for name, added_fault in FAULTS.items():
        spoiled = with_fault(clean, added_fault)
        print(f"{name:<20}{score(spoiled, True):>20}{score(spoiled, False):>20}", flush=True)
