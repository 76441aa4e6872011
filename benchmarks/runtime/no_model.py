"""How well the readings that need no model do on real recordings.

It prints how `alpha_index` and BrainFlow's restfulness separate pairs of states, how many spliced
double blinks are found, and how many are reported in recordings where nobody was asked for one.
"""

import csv
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from harness import REAL_CAPTURE  # isort: skip

import numpy as np
from brainflow.data_filter import DataFilter
from brainflow.ml_model import (
    BrainFlowClassifiers,
    BrainFlowMetrics,
    BrainFlowModelParams,
    MLModel,
)
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from edgeaffect import Engine, Reading, Recording, read_recording
from edgeaffect.recordings import to_single_channel
from edgeaffect.units import MICROVOLTS_PER_COUNT, counts_per

Signal = NDArray[np.float64]

DATA = REAL_CAPTURE.parents[1]
SPAN_S = 6
RATE = 512
BLINK_BEFORE, BLINK_AFTER = round(0.2 * RATE), round(0.45 * RATE)
CONTRASTS = (
    ("sets/workload", "rest", "task"),
    ("sets/arithmetic", "rest", "task"),
    ("sets/muse-states", "relaxed", "concentrating"),
    ("sets/muse-states", "relaxed", "neutral"),
)


def load(path: Path) -> Recording:
    return to_single_channel(read_recording(path))


def readings_of(recording: Recording) -> list[Reading]:
    return list(Engine(rate_hz=recording.rate_hz).replay(recording))


def indices(recording: Recording, restfulness: Callable[[Signal], Signal]) -> list[list[float]]:
    """Ours and BrainFlow's, once a second, on the same six seconds."""
    microvolts = recording.samples * counts_per(recording.units[0]) * MICROVOLTS_PER_COUNT
    rate, pairs = round(recording.rate_hz), []
    for reading in readings_of(recording)[::8]:
        end = round(reading.t * rate)
        if reading.alpha_index is not None and end >= SPAN_S * rate:
            span = np.array(microvolts[:, end - SPAN_S * rate : end], np.float64)
            bands = DataFilter.get_avg_band_powers(span, [0], rate, True)[0]
            pairs.append([reading.alpha_index, float(restfulness(bands)[0])])
    return pairs


def contrasts() -> dict[str, list[tuple[list[Path], list[Path]]]]:
    """For each contrast and person, the files with more alpha expected and those with less."""
    states = DATA / "states"
    found = {
        "states: eyes closed, open": [([states / "eyes-closed.dat"], [states / "eyes-open.dat"])]
    }
    for folder, high, low in CONTRASTS:
        files: dict[str, dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
        with (DATA / folder / "manifest.csv").open(encoding="utf-8") as manifest:
            for row in csv.DictReader(manifest):
                files[row["subject"]][row["label"]].append(DATA / folder / row["path"])
        found[f"{folder}: {high}, {low}"] = [(own[high], own[low]) for own in files.values()]
    return found


def print_alpha() -> None:
    kind = BrainFlowMetrics.RESTFULNESS.value, BrainFlowClassifiers.DEFAULT_CLASSIFIER.value
    MLModel.disable_ml_logger()
    model = MLModel(BrainFlowModelParams(*kind))
    model.prepare()
    print(f"{'Mean AUC within a person':<42}{'people':>7}{'ours':>7}{'BrainFlow':>10}  our medians")
    for name, people in contrasts().items():
        areas, medians = [], []
        for classes in people:
            high, low = (
                np.array([pair for path in paths for pair in indices(load(path), model.predict)])
                for paths in classes
            )
            if len(high) and len(low):
                truth = [1] * len(high) + [0] * len(low)
                areas.append([roc_auc_score(truth, each) for each in np.vstack([high, low]).T])
                medians.append([np.median(high[:, 0]), np.median(low[:, 0])])
        (ours, theirs), (more, less) = np.mean(areas, axis=0), np.median(medians, axis=0)
        print(f"{name:<42}{len(areas):7}{ours:7.2f}{theirs:10.2f}  {more:.2f}, {less:.2f}")
    model.release()


def lone_blinks(recording: Recording) -> list[Signal]:
    """The blinks with a second of calm on each side, cut out and faded to zero at both ends."""
    readings = readings_of(recording)
    times = np.array([at for reading in readings for at in reading.blinks])
    calm = np.diff([0, *times, recording.duration_s]) > 1
    fade = np.hanning(52)
    taper = np.r_[fade[:26], np.ones(BLINK_BEFORE + BLINK_AFTER - 52), fade[26:]]
    signal = recording.samples[0] - np.median(recording.samples[0])
    peaks = np.rint(times[calm[:-1] & calm[1:]] * RATE).astype(int)
    return [signal[peak - BLINK_BEFORE : peak + BLINK_AFTER] * taper for peak in peaks]


def print_spliced() -> None:
    """Pairs of one person's blinks, 0.3 to 0.7 s apart, added to another's EEG every 4 s."""
    rng = np.random.default_rng(0)
    background = load(DATA / "states/eyes-open.dat")
    onsets_s = np.arange(3, background.duration_s - 3, 4)
    print(f"\n{'Spliced double blinks':<42}{'pairs':>7}{'found':>7}")
    for path in [*sorted(DATA.glob("blinks/*.csv")), REAL_CAPTURE]:
        blinks, found = lone_blinks(load(path)), []
        for _ in range(5):
            signal = background.samples[0].copy()
            seconds_s = onsets_s + rng.uniform(0.3, 0.7, len(onsets_s))
            for peak in np.rint(np.r_[onsets_s, seconds_s] * RATE).astype(int):
                signal[peak - BLINK_BEFORE : peak + BLINK_AFTER] += blinks[
                    rng.integers(len(blinks))
                ]
            spliced = replace(background, samples=signal[np.newaxis])
            times = np.array([reading.t for reading in readings_of(spliced) if reading.gestures])
            found += [np.any((times > at) & (times < at + 0.6)) for at in seconds_s]
        print(f"{path.relative_to(DATA).as_posix():<42}{len(found):7}{sum(found):7}")


def print_unasked() -> None:
    print(f"\n{'Double blinks that nobody asked for':<42}{'minutes':>8}{'blinks':>7}{'doubles':>8}")
    for pattern in (
        *("captures/rest.bin", "captures/mains-60hz.bin", "states/eyes-*.dat", "blinks/*.csv"),
        *("emotion/*/*/rawwave.csv", "sets/workload/*/*.edf", "sets/muse-states/*/*.edf"),
    ):
        counts = np.zeros(3)
        for path in DATA.glob(pattern):
            recording = load(path)
            readings = readings_of(recording)
            counts += (
                recording.duration_s / 60,
                sum(len(reading.blinks) for reading in readings),
                sum(len(reading.gestures) for reading in readings),
            )
        print(f"{pattern:<42}{counts[0]:8.1f}{counts[1]:7.0f}{counts[2]:8.0f}")


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"This needs the real recordings in {DATA}.")
    warnings.simplefilter("ignore")
    print_alpha()
    print_spliced()
    print_unasked()
