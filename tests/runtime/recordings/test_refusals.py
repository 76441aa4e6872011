"""What cannot be read without guessing is refused with its cause and the next step."""

import gzip
import json
import os

import numpy as np
import pytest

from edgeaffect.errors import RecordingError, SettingsError
from edgeaffect.recordings import is_recording_file, limits, read_recording
from support.recordings import counts, read, rows

X = counts()
SCORES = 40 + np.arange(60) * 7 % 30

REFUSED = {
    "file is empty": "",
    "no rows of numbers": "Dear diary,\ntoday was fine.\n",
    "only the headset's once-a-second.*edgeaffect record": rows(
        SCORES, SCORES, header="lowAlpha,attention"
    ),
    "only the headset's once-a-second summaries\\.": json.dumps({"eSense": {"attention": [1, 2]}}),
    "summaries \\(Attention": rows(range(60), ["Attention"] * 60, SCORES, header="time,type,value"),
    "one value a second": rows(1.7e9 + np.arange(60), SCORES),
    "short lists": rows(range(9), ['"[1, 2, 3, 4, 5, 6, 7, 8]"'] * 9, header="time,power"),
    "table of spectra": rows(
        *np.ones((200, 9)), header="Time," + ",".join(str(at / 4) for at in range(199))
    ),
    "two columns, or one number": rows(
        f"{x / 7:.1f}".replace(".", ",").replace("-0,", "1,") for x in X
    ),
    "line 1002: 'oops' is not a number": rows([*X[:1000], *["oops"] * 100, *X], header="raw"),
    "shortened when it was printed": rows(range(3), ['"[1 2 3 ... 4 5 6]"'] * 3, header="time,raw"),
    "header names 2 columns, but its rows have 3": rows(["0,5"] * X.size, X, header="time,raw"),
    "channels or conditions": rows(X, ["calm"] * 1280 + ["sad"] * 1280, header="value,type"),
    "lists overlap": rows(
        (f'"{X[at : at + 512].tolist()}"' for at in range(0, 900, 100)), header="raw"
    ),
    "514 numbers, where a second has 512": rows(*X.reshape(-1, 512).T, SCORES[:5], SCORES[:5]),
    "pass --rate 256": rows(*X.reshape(-1, 256).T),
    "nested deeper than the limit": '{"a":' * 50 + "1" + "}" * 50,
    "nested deeper": "[" * 200_000,
    "damaged or cut short": json.dumps({"raw": X.tolist()})[:-99],
    "cut short": json.dumps({"attention": SCORES.tolist(), "raw": X.tolist()}, indent=1)[:-99],
    "2 lists of about 2,560 values": json.dumps({"data": [X.tolist(), X.tolist()]}),
    "2,560 lists of about 2 values": rows([at, x] for at, x in enumerate(X.tolist())),
    "several keys hold samples .Fp1, Cz": json.dumps(
        [{"name": name, "data": X.tolist()} for name in ("Fp1", "Cz")]
    ),
    "show about one value a second": json.dumps(
        [{"raw": int(x), "attention": int(score)} for x, score in zip(X, SCORES, strict=False)]
    ),
    "one value a second or fewer": json.dumps(
        {"raw": X[:60].tolist(), "attention": SCORES.tolist()}
    ),
    "neither text nor ThinkGear": np.random.default_rng(0).bytes(200_000),
    "gzip": gzip.compress(rows(X).encode())[:-20],
    "Git LFS": "version https://git-lfs.github.com/spec/v1\nsize 12\n",
    "damaged .npy": b"\x93NUMPY\x01\x00garbage",
    "damaged zip": b"PK\x03\x04garbage",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_names_the_cause(tmp_path, cause):
    with pytest.raises(RecordingError, match=rf"walk\.csv.*{cause}"):
        read(tmp_path / "walk.csv", REFUSED[cause])


def test_what_is_not_a_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("absent", "no such file"), ("pipe", "not an ordinary"), (".", "folder")):
        with pytest.raises(RecordingError, match=cause):
            read_recording(tmp_path / name)


def test_flags_out_of_range(tmp_path):
    for flags in ({"rate_hz": 0}, {"rate_hz": float("nan")}, {"units": "furlongs"}):
        with pytest.raises(SettingsError):
            read(tmp_path / "walk.csv", rows(X), **flags)


def test_an_unknown_channel_lists_the_known_ones(tmp_path):
    with pytest.raises(RecordingError, match="--channel one of: C3, C4"):
        read(tmp_path / "walk.csv", rows(X, X, header="C3,C4"), channel="Fp1")


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "walk.csv").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(RecordingError, match="too large"):
        read_recording(tmp_path / "walk.csv")


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("LINE_CHARACTERS", "1," * 5000, "line is longer"),
        ("SAMPLES", rows(X), "limit is 1,000 samples"),
        ("JSON_BYTES", json.dumps({"raw": X.tolist()}), "too large"),
    ],
    ids=["line", "samples", "json"],
)
def test_limits(tmp_path, monkeypatch, limit, content, cause):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(RecordingError, match=cause):
        read(tmp_path / "walk.csv", content)


def test_only_recordings_count_in_a_class_folder(tmp_path):
    (tmp_path / "take").mkdir()
    others = [".DS_Store", "README.txt", "a_events.tsv", "face.JPG", "take/sigqual.csv"]
    for name in [*others, "a.csv", "b.edf", "take/rawwave.csv"]:
        (tmp_path / name).touch()
    found = {path.name for path in tmp_path.rglob("*") if is_recording_file(path)}
    assert found == {"a.csv", "b.edf", "take", "rawwave.csv"}
