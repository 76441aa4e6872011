"""Files as the well-known recorders write them, around a signal that the test supplies."""

import numpy as np

from support.recordings import UNIX_START, arrivals, rows, spelled

MUSE = ("TP9", "AF7", "AF8", "TP10")
EMOTIV = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")


def eeg(length, seed=0, channels=None):
    """Whole numbers with EEG's falling spectrum: one signal, or channels by time."""
    noise = np.random.default_rng(seed).normal(0, 1, (channels or 1, length))
    spectrum = np.fft.rfft(noise) / (0.02 + np.fft.rfftfreq(length))
    signal = np.fft.irfft(spectrum, length)
    signal = (60 * signal / signal.std()).round().astype(int)
    return signal if channels else signal[0]


def table(lines, delimiter=","):
    return "".join(delimiter.join(map(str, line)) + "\n" for line in lines)


def band_powers(random):
    return random.integers(300, [900_000, 200_000, 40_000, 40_000, 20_000, 20_000, 9000, 9000])


def mind_monitor(signals, events=(), rate_hz=256):
    """`events` are pairs of the sample that follows and a text."""
    bands = [f"{band}_{site}" for band in ("Delta", "Alpha") for site in MUSE]
    others = [
        "AUX_RIGHT",
        "Mellow",
        "Accelerometer_X",
        "Gyro_X",
        "Optics1",
        "HeadBandOn",
        "HSI_TP9",
    ]
    header = [
        "TimeStamp",
        *bands,
        *(f"RAW_{site}" for site in MUSE),
        *others,
        "Battery",
        "Elements",
    ]
    times = spelled(arrivals(signals.shape[1], rate_hz), "%Y-%m-%d %H:%M:%S.%f")
    lines = [
        [time[:-3], *[0.5] * 8, *values, 800 + at % 7, 40, 0.2, at % 3, 5, 1, 1.0, 80.0]
        for at, (time, values) in enumerate(zip(times, signals.T, strict=True))
    ]
    for at, text in sorted(events, reverse=True):
        lines.insert(at, [times[min(at, len(times) - 1)][:-3], *[""] * (len(header) - 2), text])
    return table([header, *lines])


def openbci(signals, kept=None, version=3, rate_hz=250):
    """Only the samples at `kept` arrive. Version 0 is BrainFlow's own file."""
    count, length = signals.shape
    kept = np.arange(length) if kept is None else kept
    counter = {4: 101 + kept // 2 % 100, 16: 2 * kept % 256}.get(count, kept % 256)
    times = arrivals(length, rate_hz)[kept]
    motion = [np.where(kept % 10, 0, 0.3 + kept % 7 / 100)] * 3
    first = [counter, *signals[:, kept], *motion]
    if version == 0:
        unused = [kept * 0] * (5 if count == 4 else 10)
        return rows(*first, *unused, times.round(6), kept * 0, delimiter="\t")
    clock = [time[:-3] for time in spelled(times, "%H:%M:%S.%f")]
    notes = f"%OpenBCI Raw EEG Data\n%\n%Sample Rate = {rate_hz}.0 Hz\n"
    if version < 5:
        return notes + "%First Column = SampleIndex\n" + rows(*first, clock, delimiter=", ")
    header = [
        *("Sample Index", *(f"EXG Channel {at}" for at in range(count))),
        *(f"Accel Channel {at}" for at in range(3)),
        *("Other", "Timestamp", "Timestamp (Formatted)"),
    ]
    board = f"%Board = OpenBCI_GUI$Board{'GanglionBLE' if count == 4 else 'CytonSerial'}\n"
    body = [*first, kept * 0 + 192, times.round(6), clock]
    return notes + board + rows(*body, header=", ".join(header), delimiter=", ")


def emotiv(signals, kept, pro):
    """EmotivPRO's export, or TestBench's, whose first line names the columns. Marker 7 at 1 s."""
    marker, zero = np.where(kept == 128, 7, 0), kept * 0
    if pro:
        header = ["Timestamp", "EEG.Counter", "EEG.Interpolated", *(f"EEG.{x}" for x in EMOTIV)]
        header += ["EEG.RawCq", "MarkerIndex", "MarkerValueInt", "CQ.AF3", "PM.Attention.Scaled"]
        sparse = [value or "" for value in marker]
        columns = [UNIX_START + kept / 128, kept % 128, zero, *signals[:, kept], kept % 5 * 90]
        columns += [[value and 1 for value in sparse], sparse, zero + 4, zero + 0.5]
        return "title:a, sampling rate:eeg_128;mot_32, samples:9\n" + rows(
            *columns, header=",".join(header)
        )
    labels = (
        f"COUNTER INTERPOLATED {' '.join(EMOTIV)} GYROX MARKER TIME_STAMP_s TIME_STAMP_ms CQ_AF3"
    )
    columns = [kept % 129, zero, *signals[:, kept], 1650 + kept % 3, marker, kept // 128]
    columns += [kept % 128 * 1000 // 128, zero + 4]
    notes = f"title:a, recorded:01.02.17 10.11.12, sampling:128, labels:{labels}, units:emotiv\n"
    return notes + rows(*columns, delimiter=", ")
