"""Simulated multichannel sessions with planted effects, and files in DEAP's layout."""

import pickle
from pathlib import Path

import edfio
import numpy as np
from scipy import io, signal

from edgeaffect.recording import Recording
from edgeaffect.training.datasets.dataset import Dataset
from edgeaffect.training.datasets.trial import Trial

EEG = ("Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2")
BODY = ("vEOG", "zEMG", "GSR", "Resp", "Plet", "Temp")
_LEFT = "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz"
_RIGHT = "Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2"
GENEVA = (*_LEFT.split(), *_RIGHT.split())
DEAP_CHANNELS = (*GENEVA, "hEOG", "vEOG", "zEMG", "tEMG", "GSR", "Resp", "Plet", "Temp")
RATE_HZ = 128.0


def background(channels, seconds, random, rate_hz=RATE_HZ, heart_hz=1.1):
    """Pinkish noise on electrodes, and a plausible trace on each body sensor."""
    t = np.arange(round(seconds * rate_hz)) / rate_hz
    samples = signal.lfilter([5.0], [1, -0.7], random.normal(size=(len(channels), len(t))))
    traces = {
        "Plet": 100 * np.sin(np.pi * heart_hz * t + random.uniform(0, 6)) ** 4,
        "Resp": 100 * np.sin(2 * np.pi * random.uniform(0.2, 0.3) * t + random.uniform(0, 6)),
        "GSR": 5000 + np.cumsum(random.normal(size=len(t))),
        "Temp": 33 + 0.01 * random.normal() + 0 * t,
    }
    for row, name in enumerate(channels):
        if name in traces:
            samples[row] = traces[name] + samples[row] * (0.001 if name == "Temp" else 0.1)
    return samples


def rhythm(channel, frequency_hz, amplitude, start_s=0.0, stop_s=np.inf):
    """An effect: a sine on one channel, for a stretch after the cue."""

    def plant(samples, channels, t, random):
        wave = np.sin(2 * np.pi * frequency_hz * t + random.uniform(0, 2 * np.pi))
        samples[channels.index(channel)] += amplitude * wave * ((t >= start_s) & (t < stop_s))

    return plant


def racing_heart(samples, channels, t, random):
    samples[channels.index("Plet")] = background(["Plet"], len(t) / RATE_HZ, random, heart_hz=1.5)


def session(
    effect=None, *, channels=EEG, trials=24, seconds=4.0, rest_s=1.0, people=1, classes=2, seed=0
):
    """A dataset in memory. `effect` goes in class "b", or is a list with one for each class."""
    random = np.random.default_rng(seed)
    effects = effect if isinstance(effect, list) else [None, effect, None]
    t = np.arange(round((rest_s + seconds) * RATE_HZ)) / RATE_HZ - rest_s
    recordings, listed = {}, []
    for person in range(people):
        path, blocks = Path(f"person{person}.edf"), []
        for number, label in enumerate(random.permutation(np.arange(trials) % classes)):
            heart_hz = random.uniform(1.0, 1.2)
            blocks.append(background(channels, rest_s + seconds, random, heart_hz=heart_hz))
            if effects[label]:
                effects[label](blocks[-1], channels, t, random)
            onset_s = number * (rest_s + seconds) + rest_s
            where = f"{path} trial {number + 1}"
            listed.append(Trial(path, where, "abc"[label], path.stem, "", onset_s, seconds))
        units = ("uV",) * len(channels)
        recordings[path] = Recording(np.hstack(blocks), RATE_HZ, channels, units, simulated=True)
    names = tuple("abc"[:classes])
    return Dataset(tuple(listed), names, lambda t: recordings[t.path], RATE_HZ, simulated=True)


def deap_person(trials=40, seconds=60, seed=0):
    """DEAP's arrays. Alpha at O1 grows with valence, and the heart rate with arousal."""
    random = np.random.default_rng(seed)
    labels = np.column_stack([random.permutation(np.linspace(1, 9, trials)) for _ in range(4)])
    t = np.arange(round((3 + seconds) * RATE_HZ)) / RATE_HZ - 3
    data = np.empty((trials, len(DEAP_CHANNELS), len(t)))
    for block, (valence, arousal, *_) in zip(data, labels, strict=True):
        block[:] = background(DEAP_CHANNELS, 3 + seconds, random, heart_hz=0.9 + arousal / 15)
        rhythm("O1", 10, 1.5 * valence)(block, DEAP_CHANNELS, t, random)
    return {"data": data, "labels": labels, "simulated": np.ones(1)}


def write_deap(path, arrays, protocol=4):
    if path.suffix == ".mat":
        io.savemat(path, arrays)
    else:
        path.write_bytes(pickle.dumps(arrays, protocol))
    return path


def write_deap_ratings(folder, labels, videos, person=1):
    """`videos` are numbered from 1, in the order shown; `labels` are sorted by video."""
    lines = [
        "Participant_id,Trial,Experiment_id,Start_time,Valence,Arousal,Dominance,Liking,Familiarity"
    ]
    for place, video in enumerate(videos, 1):
        lines.append(f"{person},{place},{video},0,{','.join(map(str, labels[video - 1]))},")
    folder.mkdir(exist_ok=True)
    (folder / "participant_ratings.csv").write_text("\n".join(lines) + "\n")


def write_deap_bdf(
    path, signals, codes, rate_hz, status_names=("Status",), idle=0, skin_units="nS"
):
    """`signals` by name, and marker `codes` by second, as BioSemi stores them."""
    length = len(next(iter(signals.values())))
    status = np.zeros(length)
    for second, code in codes.items():
        status[round(second * rate_hz) :][:4] = code
    full = (-(2**23), 2**23 - 1)
    stored = [
        edfio.BdfSignal(
            values,
            rate_hz,
            label=name,
            physical_dimension={"Temp": "Celsius", "GSR1": skin_units}.get(name, "uV"),
            physical_range=(-262144, 262143),
        )
        for name, values in signals.items()
    ]
    for place, name in enumerate(status_names, 1):
        # The amplifier's own flags sit above the markers, and make the number negative.
        values = status + (idle or -0x640000) if place == len(status_names) else status * 0
        stored.append(edfio.BdfSignal(values, rate_hz, label=name, physical_range=full))
    edfio.Bdf(stored, patient=edfio.Patient(name="simulated")).write(path)
    return path


def back_to_back(labels, seconds=5.0, *, channels=EEG, seed=0, effect=None, rate_hz=RATE_HZ):
    """One recording of white noise, cut into trials with no pause. `effect` goes in class "b"."""
    length, random = round(seconds * rate_hz), np.random.default_rng(seed)
    samples = 10 * random.normal(size=(len(channels), (len(labels) + 1) * length))
    path, trials = Path("noise.edf"), []
    for number, label in enumerate(labels, 1):  # The first stretch is a lead-in, for baselines.
        if effect and label == "b":
            own = samples[:, number * length : (number + 1) * length]
            effect(own, channels, np.arange(length) / rate_hz, random)
        trials.append(Trial(path, f"trial {number}", label, "", "", number * seconds, seconds))
    recording = Recording(samples, rate_hz, channels, ("uV",) * len(channels), simulated=True)
    classes = tuple(sorted(set(labels)))
    return Dataset(tuple(trials), classes, lambda trial: recording, rate_hz, simulated=True)
