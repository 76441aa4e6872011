"""Signals that are not EEG, for `familiarity.py`. Each has unit variance."""

from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy import signal

TONES_HZ = (1, 2.3, 4, 6, 7.7, 10, 14, 20, 31, 40, 73)


def not_eeg(rate_hz, seconds, peripheral: Path, seed=0):
    """Yields the kind, a name and the samples of each signal."""
    for kind, name, samples in _signals(rate_hz, round(seconds * rate_hz), peripheral, seed):
        yield kind, str(name), (samples - samples.mean()) / samples.std()


def through_headset(samples):
    """Samples at 512 Hz, cut to a MindWave's 3 to 100 Hz, as anything on its electrode is."""
    stages = [signal.butter(1, 3, "high", fs=512, output="sos")]
    stages.append(signal.butter(3, 100, fs=512, output="sos"))
    filtered = signal.sosfilt(np.vstack(stages), samples - samples[0])
    return filtered / filtered.std()


def _signals(rate_hz, count, peripheral, seed):
    random = np.random.default_rng(seed)
    t = np.arange(count) / rate_hz
    hz = np.maximum(np.fft.rfftfreq(count, 1 / rate_hz), rate_hz / count)

    def noise(slope=0.0, low=0.0, high=np.inf):
        shape = hz ** (-slope / 2) * ((hz >= low) & (hz <= high))
        samples = np.fft.irfft(np.fft.rfft(random.standard_normal(count)) * shape, count)
        return samples / samples.std()

    def resampled(samples, own_hz):
        ratio = Fraction(round(rate_hz), own_hz)
        samples = samples - samples.mean()
        return signal.resample_poly(samples, ratio.numerator, ratio.denominator)[:count]

    for take in range(3):
        yield "white noise", take, noise()
        yield "pink noise", take, noise(1)
        yield "brown noise", take, noise(2, low=(0, 0.1, 0.5)[take])
    yield "white noise", "uniform", random.uniform(size=count)
    yield "pink noise", "above 1 Hz", noise(1, low=1)
    for tone in TONES_HZ:
        phase = 2 * np.pi * tone * t + 0.1
        yield "sine", tone, np.sin(phase)
        yield "square", tone, signal.square(phase)
        yield "sawtooth, triangle", tone, signal.sawtooth(phase, random.choice([0.5, 1]))
        yield "sine in noise", tone, np.sin(phase) + random.choice([0.1, 0.3, 0.7]) * noise()
    for low, high in ((1, 40), (0.5, 100), (1, 20), (8, 13), (4, 30), (20, 100), (1, 8)):
        yield "band-limited noise", f"{low}-{high}", noise(0, low, high)
    for low, high in ((1, 40), (0.5, 100), (3, 100), (1, 70)):
        yield "band-limited pink noise", f"{low}-{high}", noise(1, low, high)
    for period_s, top in ((2, 40), (5, 50), (10, 40), (10, 100), (30, 45)):
        yield "chirp", f"{period_s} s", signal.chirp(t % period_s, 1, period_s, top)
    for tones in (2, 3, 5, 5, 8, 12):
        at = random.uniform(1, 45, tones)[:, None]
        yield "sum of sines", tones, (np.sin(2 * np.pi * at * t + at) / at**0.5).sum(axis=0)
    for mains in (50, 60):
        hum = np.sin(2 * np.pi * mains * t) + 0.3 * np.sin(2 * np.pi * 3 * mains * t)
        for share in (0.1, 0.5):
            yield "hum and noise", f"{mains} {share}", hum + share * noise()
        pops = signal.lfilter([1], [1, -np.exp(-8 / rate_hz)], random.random(count) < 0.5 / rate_hz)
        wire = hum * (1 + 0.3 * noise(2, 0.1, 2)) + noise(2, 0.2) + 3 * pops + 0.2 * noise()
        yield "floating wire", mains, wire
    for per_s in (1, 10):
        clicks = (random.random(count) < per_s / rate_hz) * random.normal(size=count)
        yield "clicks", per_s, clicks + 0.02 * noise()
    for pitch in (110, 190):
        voice = signal.sawtooth(
            2 * np.pi * np.cumsum(pitch * (1 + 0.1 * noise(2, 0.3, 3))) / rate_hz
        )
        yield "voice-like", pitch, np.abs(noise(0, 1, 5)) * (voice + 0.2 * noise())
    for name in ("bio_eventrelated_100hz.csv", "bio_resting_5min_100hz.csv"):
        table = np.genfromtxt(peripheral / name, delimiter=",", names=True, max_rows=14000)
        for column in sorted({"ECG", "PPG", "RSP", "EDA"}.intersection(table.dtype.names)):
            kind = "ECG" if column == "ECG" else "pulse, breath, skin"
            yield kind, f"{column} {name}", resampled(table[column], 100)
            straight = np.interp(t, np.arange(len(table)) / 100, table[column])
            yield kind, f"{column} {name} interpolated", straight
            yield kind, f"{column} {name} at the wrong rate", np.resize(table[column], count)
            for slope in (0, 1):
                share = random.choice([0.05, 0.15, 0.4]) * straight.std()
                yield f"{kind} in noise", f"{column} {name}", straight + share * noise(slope)
    emg = np.loadtxt(peripheral / "emg_1.txt")
    yield "EMG", "start", resampled(emg, 1000)
    yield "EMG", "end", resampled(emg[::-1], 1000)
