"""A mutated file is read into a sound recording or refused in our own words."""

import gzip
import io
import json
import warnings
import zipfile
from random import Random

import edfio
import numpy as np
import pytest
from scipy.io import savemat, wavfile

from edgeaffect.errors import EdgeAffectError, EdgeAffectWarning
from edgeaffect.recording import Contact, Event, Gap, Recording
from edgeaffect.recordings import read_events, read_recording, read_table, write_recording
from edgeaffect.recordings.overview import describe, gate_eeg
from support.fuzzing import cases, mutate
from support.layouts import EVEN, LAYOUTS, SAVED, X
from support.loggers import band_powers, eeg, emotiv, mind_monitor, openbci, table
from support.recordings import read, rows, thinkgear_frames, xdf

FLAGS = [{}, {}, {}, {"rate_hz": 512}, {"rate_hz": 100, "units": "uV"}, {"channel": "2"}]
TABLE = (
    'Study\nPath;Onset;Duration;Label\nday\\a.csv;1,5;2;"fröhlich; sehr"\nb.csv;1.250;n/a;\'=x\n'
)


def written(folder, name):
    faults = (Event(1, 1, "calm"),), (Contact(9, 200),), (Gap(5, 6, 7),)
    write_recording(Recording(X[None] * 1.0, 512, ("raw",), ("counts",), *faults), folder / name)
    return (folder / name).read_bytes()


def text_seeds(folder):
    openvibe = "Time:512Hz,Epoch,C3,Event Id,Event Date,Event Duration\n0,0,1,1:2,0:0,0:1\n"
    texts = [*LAYOUTS.values(), *SAVED.values(), written(folder, "ours.csv")]
    texts += [openvibe + rows(EVEN[1:], X[1:] * 0, X[1:], [",,"] * (X.size - 1))]
    texts += ["\n".join(frame.hex(" ") for frame in thinkgear_frames(X))]
    many, random = eeg(300, channels=14), np.random.default_rng(0)
    texts += [mind_monitor(many[:4], [(9, "/blink")]), emotiv(many, np.arange(300), pro=True)]
    texts += [openbci(many[:8], version=version) for version in (0, 3, 5)]
    texts += [table(["sad", *row, *band_powers(random)] for row in eeg(512, channels=4))]
    texts += [rows(["p1", "p2"] * 150, many[0], header="subject,raw") + '{"fs": 512}']
    return [text.encode() if isinstance(text, str) else text for text in texts]


def binary_seeds(folder):
    array = io.BytesIO()
    np.save(array, np.c_[EVEN, X])
    mixed = [edfio.BdfSignal(X[:rate] * 1.0, rate, label=f"Fp{rate}") for rate in (256, 64, 1)]
    streams = (
        ("Cap", "EEG", 512, ["Fp1"], EVEN[:99], X[:99, None]),
        ("M", "", 0, ["m"], [0], [["go"]]),
    )
    sound, packed, matlab = io.BytesIO(), io.BytesIO(), io.BytesIO()
    wavfile.write(sound, 512, X.astype(np.int16))
    savemat(matlab, {"eeg": np.c_[X, X][:99], "fs": 512, "channels": ["Fp1", "Fp2"]})
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a/walk.csv", rows(X))
    wire = b"".join(thinkgear_frames(X))
    return [
        array.getvalue(),
        written(folder, "ours.edf"),
        edfio.Bdf(mixed).to_bytes(),
        xdf(*streams),
        wire,
        sound.getvalue(),
        packed.getvalue(),
        gzip.compress(wire),
        matlab.getvalue(),
    ]


def check(recording):
    channels, length = recording.samples.shape
    assert channels == len(recording.channels) == len(recording.units)
    assert length > 0
    assert not np.isinf(recording.samples).any()
    assert all(0 <= gap.start <= gap.stop <= length for gap in recording.gaps)
    assert all(
        0 <= each.sample <= length and 0 <= each.poor_signal <= 255 for each in recording.contact
    )
    json.dumps(
        describe(recording, gate_eeg(recording)), allow_nan=False, ensure_ascii=False
    ).encode()


def run(seeds, count, path, attempt):
    outcomes = set()
    for case in cases(count):
        random = Random(case)
        path.unlink(missing_ok=True)  # Overwriting would wait for the disk.
        path.write_bytes(mutate(random.choice(seeds), random))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", EdgeAffectWarning)
            try:
                attempt(random)
                outcomes.add("read")
            except EdgeAffectError:
                outcomes.add("refused")
            except Exception as error:
                error.add_note(f"Case {case}, kept as {path}")
                raise
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(("seeds", "count"), [(text_seeds, 150), (binary_seeds, 100)])
def test_recordings(tmp_path, seeds, count):
    path = tmp_path / "case"
    run(
        seeds(tmp_path),
        count,
        path,
        lambda random: check(read_recording(path, **random.choice(FLAGS))),
    )


def test_tables(tmp_path):
    path = tmp_path / "case"

    def attempt(_random):
        for row in read_table(path, expect=("path",)).rows:
            assert row.path("path").name is not None
        assert all(event.duration_s >= 0 for event in read_events(path))

    run([TABLE.encode(name) for name in ("utf-8", "utf-16", "cp1252")], 300, path, attempt)


def test_junk_in_one_cell_changes_no_other_sample(tmp_path):
    lines = rows(EVEN, X, header="time,raw").split("\n")
    for case in cases(40):
        random = Random(case)
        at = random.randrange(X.size - 1)
        junk = "".join(random.choices("abc,;:\"'[]#%|\t -_.", k=random.randint(0, 4)))
        damaged = [*lines[: at + 1], f"{EVEN[at]},{X[at]}x{junk}", *lines[at + 2 :]]
        recording, notices = read(tmp_path / "case", "\n".join(damaged))
        expected = np.where(np.arange(X.size) == at, np.nan, X)
        np.testing.assert_array_equal(recording.samples, [expected], f"Case {case}")
        assert f"line {at + 2}" in notices
