"""A known signal in random combinations of layouts comes back whole, or is refused.

EDGEAFFECT_FUZZ_SCALE and EDGEAFFECT_FUZZ_SEED give more cases, and others.
"""

import gzip
import json
import os
import zipfile

import numpy as np
from scipy.io import savemat, wavfile

from edgeaffect.errors import RecordingError
from support.loggers import band_powers, eeg, mind_monitor, openbci, table
from support.recordings import UNIX_START, arrivals, read, spelled

CASES = round(120 * float(os.environ.get("EDGEAFFECT_FUZZ_SCALE", "1")))
SEED = int(os.environ.get("EDGEAFFECT_FUZZ_SEED", "0"))


class Case:
    """One file: its text or bytes, the flags that its owner would know, and the truth."""

    def __init__(self, number, folder):
        self.random = np.random.default_rng([SEED, number])
        self.path = folder / f"{number}.dat"
        self.rate_hz = self.pick(512, 512, 512, 256, 250)
        self.length = self.rate_hz * int(self.random.integers(3, 9))
        self.signal = eeg(self.length, self.random.integers(2**31))
        self.truth, self.flags, self.lost = self.signal[None], {}, 0
        self.delimiter = self.pick(",", ",", ";", "\t", " ")
        self.layout = self.pick(
            *[self.by_sample] * 4, *[self.by_row] * 3, self.lists, self.recorder, self.binary
        )
        if text := self.layout():
            self.path.write_bytes(self.dressed(text))
        # Without a rate in the file, 512 Hz is assumed with a warning: others must be given.
        if self.rate_hz != 512 or self.maybe():
            self.flags["rate_hz"] = self.rate_hz
        self.pack()

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def maybe(self, chance=0.5):
        return self.random.random() < chance

    def times(self, length):
        even = UNIX_START + np.arange(length) / self.rate_hz
        times = self.pick(even, arrivals(length, self.rate_hz))
        return self.pick(
            times.round(4), (times - UNIX_START).round(4), np.array(spelled(times, "%H:%M:%S.%f"))
        )

    def by_sample(self):
        at, headed = np.arange(self.length), self.maybe(0.8)
        columns = {}
        if self.maybe():
            columns[self.pick("time", "Timestamp", "Time(s,elapsed)")] = self.times(self.length)
        if counted := self.maybe(0.4):
            columns[self.pick("counter", "sample_index")] = at % self.pick(256, 2**31)
        columns["raw"] = self.signal % 2**16 if self.maybe(0.2) else self.signal
        if self.rate_hz == 512 and self.maybe(0.3):
            columns |= {"attention": 30 + at // 512, "meditation": 70 - at // 512}
        if self.maybe(0.4):
            columns["label"] = np.array(["rest", "eyes closed"])[at // 700 % 2]
        lines = [list(line) for line in zip(*columns.values(), strict=True)]
        if counted and self.maybe():
            first, self.lost = self.random.integers(50, self.length - 100), self.pick(1, 7, 40)
            del lines[first : first + self.lost]
            self.truth = np.delete(self.truth, np.s_[first : first + self.lost], axis=1)
        elif headed and self.maybe(0.25):
            run, other = self.pick(1, self.rate_hz), list(columns).index("raw")
            twins = [
                [*line[:other], 7 - value, *line[other + 1 :]]
                for line, value in zip(lines, self.signal[::-1], strict=True)
            ]
            lines = [
                [name, *line]
                for start in range(0, self.length, run)
                for name, own in (("ann", lines), ("bo", twins))
                for line in own[start : start + run]
            ]
            columns = {"subject": None, **columns}
            self.flags |= {"subject": "ann"} if self.maybe(0.8) else {}
        return table([list(columns)] * headed + lines, self.delimiter)

    def by_row(self):
        size = self.pick(self.rate_hz, self.rate_hz, 2 * self.rate_hz)
        cuts = np.arange(size, self.length, size)
        is_even = self.maybe(0.7)
        parts = np.split(
            self.signal, cuts + (0 if is_even else self.random.integers(-2, 3, cuts.size))
        )
        before = self.pick("", "", "clock", "word", "number")
        after = self.pick("", "bands", "bands and class", "word")
        lines = []
        for at, part in enumerate(parts):
            extras = {
                "": [],
                "clock": [f"12:00:{at * size // self.rate_hz:02}"],
                "word": [("happy", "sad")[at % 2]],
                "number": [at + 1000],
                "bands": [*band_powers(self.random)],
                "bands and class": [*band_powers(self.random), at // 3],
            }
            lines.append([*extras[before], *part, *extras[after]])
        return table(lines, self.delimiter)

    def lists(self):
        sizes = self.random.integers(0, self.pick(30, 600), self.length)
        ends = np.append(sizes.cumsum()[sizes.cumsum() < self.length], self.length)
        spell = self.pick(lambda x: "|".join(map(str, x)), lambda x: f'"{x.tolist()}"')
        cells = map(spell, np.split(self.signal, ends[:-1]))
        lines = zip((ends / self.rate_hz).round(4), cells, strict=True)
        return table([("time", "raw"), *lines], self.pick(",", ";", "\t"))

    def recorder(self):
        if self.maybe():
            self.rate_hz, self.truth = 256, 800 + eeg(self.length // 4, channels=4) / 4
            return mind_monitor(
                self.truth, [(at, "/blink") for at in self.random.integers(0, 180, 3)]
            )
        signals, self.lost = eeg(self.length // 3, channels=8) / 8, self.pick(0, 1, 30)
        kept = np.delete(np.arange(signals.shape[1]), np.s_[150 : 150 + self.lost])
        self.rate_hz, self.truth = 250, signals[:, kept]
        return openbci(signals, kept, self.pick(0, 3))

    def binary(self):
        if self.maybe():
            wavfile.write(self.path, self.rate_hz, self.signal.astype(np.int16))
        else:
            self.truth = eeg(self.length, channels=self.pick(1, 3))
            variables = {
                self.pick("eeg", "m"): self.pick(self.truth, self.truth.T),
                "fs": self.rate_hz,
            }
            savemat(str(self.path), variables, appendmat=False)

    def dressed(self, text):
        lines = text.splitlines()
        if self.maybe(0.25):
            for at in sorted(self.random.integers(1, len(lines), 2), reverse=True):
                lines.insert(at, f"# trial {at}: rest")
        if self.maybe(0.25):
            lines += json.dumps({"samples": 9, "ratings": [6, 3]}, indent=2).splitlines()
        ending, encoding = self.pick("\n", "\r\n"), self.pick("utf-8", "utf-8-sig", "utf-16")
        return (ending.join(lines) + ending).encode(encoding)

    def pack(self):
        data, packing = self.path.read_bytes(), self.pick("", "", "", "zip", "gzip")
        if packing == "gzip":
            self.path.write_bytes(gzip.compress(data, 1))
        elif packing == "zip":
            with zipfile.ZipFile(self.path, "w") as archive:
                archive.writestr("walk.dat", data)


def test_the_signal_comes_back_or_is_refused(tmp_path):
    wrong, refused = [], []
    for number in range(CASES):
        case = Case(number, tmp_path)
        try:
            recording, _ = read(case.path, **case.flags)
        except RecordingError as error:
            refused.append(str(error))
            continue
        lost = sum(gap.missing or 0 for gap in recording.gaps)
        if not np.array_equal(recording.samples, case.truth) or (recording.rate_hz, lost) != (
            case.rate_hz,
            case.lost,
        ):
            wrong.append(
                (
                    number,
                    case.layout.__name__,
                    recording.samples.shape,
                    case.truth.shape,
                    recording.rate_hz,
                    lost,
                    case.lost,
                )
            )
    assert wrong == []
    assert len(refused) < CASES / 5, "\n".join(refused)
