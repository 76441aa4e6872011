"""Archives, MATLAB, EEGLAB, BrainVision, WAV and XDF, each written by other code than reads it."""

import gzip
import io
import tempfile
import wave
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat, wavfile

from edgeaffect.errors import EdgeAffectWarning, RecordingError
from edgeaffect.recording import Contact, Gap
from edgeaffect.recordings import archives, is_recording_file, limits, to_single_channel
from support.loggers import eeg
from support.recordings import read, rows, xdf

X = eeg(2048)
CSV = "# rate_hz: 512\n" + rows(X, header="raw")
SIGNALS = eeg(1500, channels=4) / 4
SITES = ["Fp1", "Fp2", "O1", "O2"]


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def events(recording):
    return [(event.onset_s, event.duration_s, event.label) for event in recording.events]


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return tmp_path / "tmp"


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(CSV.encode()),
        zipped({"a/rest.csv": CSV, "__MACOSX/a/._rest.csv": "x", "README.txt": "x"}),
        zipped({"rest.csv.gz": gzip.compress(CSV.encode())}),
        zipped({"rest.csv": rows(X), "rest.json": '{"fs": 512}', "tone.wav": "x"}),
        zipped({"a\\rawwave.csv": CSV, "a\\att.csv": "", "a\\sigqual.csv": ""}),
    ],
    ids=range(5),
)
def test_an_archive_of_one_recording(tmp_path, temporary, data):
    recording, _ = read(tmp_path / "a.zip", data)
    np.testing.assert_array_equal(recording.samples, [X])
    assert recording.rate_hz == 512
    assert not list(temporary.iterdir())


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"rest.csv": CSV, "task.csv": CSV}, "rest.csv, task.csv"),
        ({"notes.md": "x"}, "no recording"),
        ({"../out.csv": CSV}, "outside"),
        ({"a\\..\\..\\out.csv": CSV}, "outside"),
        ({"rest.csv": "words"}, "a.zip/rest.csv: it holds no rows"),
        ({"b.zip": zipped({"c.zip": zipped({"d.csv": CSV})})}, "archives within archives"),
    ],
    ids=range(6),
)
def test_an_archive_that_cannot_be_read(tmp_path, temporary, files, cause):
    with pytest.raises(RecordingError, match=cause):
        read(tmp_path / "a.zip", zipped(files))
    assert {path.name for path in tmp_path.rglob("*")} == {"a.zip", "tmp"}


def test_an_archive_stays_within_the_limit_and_its_folder(tmp_path, temporary, monkeypatch):
    link = zipfile.ZipInfo("link")
    link.external_attr = 0o120777 << 16
    (tmp_path / "a.zip").write_bytes(zipped({link: str(tmp_path), "link/b.csv": CSV}))
    archives.unpack(tmp_path / "a.zip", temporary)
    assert not (temporary / "link").is_symlink()
    assert not (tmp_path / "b.csv").exists()
    monkeypatch.setattr(limits, "ARCHIVE_BYTES", 1000)
    for data in (gzip.compress(CSV.encode()), zipped({"rest.csv": CSV})):
        with pytest.raises(RecordingError, match="too large"):
            read(tmp_path / "b", data)


@pytest.mark.parametrize(
    "variables",
    [
        {"eeg": SIGNALS.T, "fs": 250, "channels": np.array(SITES, object)},
        {"data": SIGNALS, "Fs": 250.0, "labels": SITES, "baseline": np.ones(300)},
        {"run": {"x": SIGNALS, "info": {"samplingRate": 250, "clab": np.array(SITES, object)}}},
        {"t": np.arange(1500) / 250, **dict(zip(SITES, SIGNALS, strict=True))},
    ],
)
def test_matlab(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables, do_compression=True)
    recording, notices = read(tmp_path / "a.mat")
    np.testing.assert_array_equal(recording.samples, SIGNALS)
    assert (recording.rate_hz, list(recording.channels), notices) == (250, SITES, "")


def test_matlabs_hdf5_format(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, value in (
            ("eeg", SIGNALS),
            ("fs", [[250.0]]),
            ("label", [np.repeat([1.0, 2], 750)]),
        ):
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    recording, _ = read(tmp_path / "a.mat")
    np.testing.assert_array_equal(recording.samples, SIGNALS)
    assert events(recording) == [(0, 3, "1"), (3, 3, "2")]


def test_matlab_variables_that_need_a_choice_or_hold_trials(tmp_path):
    savemat(tmp_path / "a.mat", {"rest": SIGNALS, "task": -SIGNALS, "fs": 250})
    with pytest.raises(RecordingError, match=r"rest \(4, 1500\), task.*--channel"):
        read(tmp_path / "a.mat")
    np.testing.assert_array_equal(
        read(tmp_path / "a.mat", channel="task/2")[0].samples, -SIGNALS[[1]]
    )
    savemat(tmp_path / "a.mat", {"X": SIGNALS, "y": [0, 1, 1, 0], "fs": 250})
    recording, _ = read(tmp_path / "a.mat")
    np.testing.assert_array_equal(recording.samples, [SIGNALS.ravel()])
    assert events(recording) == [(0, 6, "0"), (6, 6, "1"), (12, 6, "1"), (18, 6, "0")]


def structs(fields, *items):
    return np.array(list(items), [(name, object) for name in fields.split()])


def eeglab(**fields):
    return {
        **{
            "nbchan": 4.0,
            "trials": 1.0,
            "pnts": 1500.0,
            "srate": 250.0,
            "xmin": 0.0,
            "xmax": 5.996,
        },
        "data": SIGNALS.astype(np.float32),
        "chanlocs": structs("labels", *((site,) for site in SITES)),
        "event": structs(
            "type latency duration", ("happy", 251.0, 500.0), ("boundary", 1000.5, 80.0)
        ),
        **fields,
    }


@pytest.mark.parametrize("name", ["one.set", "pair.set", "pair.fdt", "struct.mat"])
def test_eeglab(tmp_path, name):
    savemat(tmp_path / "one.set", eeglab())
    savemat(tmp_path / "struct.mat", {"EEG": eeglab()})
    savemat(tmp_path / "pair.set", {"EEG": eeglab(data="pair.fdt")})
    SIGNALS.T.astype("<f4").tofile(tmp_path / "pair.fdt")
    recording, notices = read(tmp_path / name)
    np.testing.assert_allclose(recording.samples, SIGNALS)
    assert (recording.rate_hz, list(recording.channels), notices) == (250, SITES, "")
    assert (events(recording), recording.gaps) == ([(1, 2, "happy")], (Gap(1000, 1000, 80),))
    assert recording.units == ("uV",) * 4
    assert is_recording_file(tmp_path / name) == (name != "pair.fdt")


def test_eeglabs_epochs(tmp_path):
    labels = ["sad", "happy", "sad"]
    fields = {
        **{"trials": 3.0, "pnts": 500.0, "xmin": -0.4, "xmax": 1.596},
        "data": SIGNALS.reshape(4, 3, 500).transpose(0, 2, 1),
        "event": structs(
            "type latency epoch", *((x, 101.0 + 500 * at, at + 1) for at, x in enumerate(labels))
        ),
        "epoch": structs("event eventtype", *enumerate(labels, 1)),
    }
    savemat(tmp_path / "a.set", {"EEG": eeglab(**fields)})
    recording, _ = read(tmp_path / "a.set")
    np.testing.assert_allclose(recording.samples, SIGNALS)
    assert events(recording) == [(0.4 + 2 * at, 1.6, label) for at, label in enumerate(labels)]


def test_brainvision(tmp_path):
    files = {
        "a.vhdr": "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
        "Codepage=UTF-8\nDataFile=a.eeg\nMarkerFile=a.vmrk\nDataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\nNumberOfChannels=4\nSamplingInterval=4000\n[Binary Infos]\n"
        "BinaryFormat=INT_16\n[Channel Infos]\n"
        + "".join(f"Ch{at}={site},,0.25,µV\n" for at, site in enumerate(SITES, 1)),
        "a.vmrk": "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0\nMk2=Stimulus,S  1,251,1,0\nMk3=New Segment,,1001,1,0\n",
        "a.eeg": (4 * SIGNALS.T).astype("<i2").tobytes(),
    }
    (tmp_path / "a.zip").write_bytes(zipped(files))
    zipfile.ZipFile(io.BytesIO(zipped(files))).extractall(tmp_path)
    for name in (*files, "a.zip"):
        recording, _ = read(tmp_path / name)
        np.testing.assert_allclose(recording.samples, SIGNALS)
        assert (events(recording), recording.gaps) == (
            [(1, 0, "Stimulus/S  1")],
            (Gap(1000, 1000),),
        )
    assert [name for name in files if is_recording_file(tmp_path / name)] == ["a.vhdr"]
    (tmp_path / "a.eeg").unlink()
    with pytest.raises(RecordingError, match=r"needs a\.eeg beside it"):
        read(tmp_path / "a.vhdr")


def test_a_mindwaves_wav(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((1, 2, 512, 0, "NONE", ""))
        file.writeframes(X.astype("<i2").tobytes())
    recording, notices = read(tmp_path / "a.wav")
    np.testing.assert_array_equal(recording.samples, [X])
    assert (recording.rate_hz, recording.units, notices) == (512, ("counts",), "")
    assert is_recording_file(tmp_path / "a.wav")
    (tmp_path / "b.csv").touch()
    assert not is_recording_file(tmp_path / "a.wav")


@pytest.mark.parametrize(("dtype", "step"), [("i2", 1), ("i4", 2**16), ("f4", 2**-15)])
@pytest.mark.parametrize("rate_hz", [8000, 44100])
def test_a_sound_card_is_resampled_for_use(tmp_path, dtype, step, rate_hz):
    def tone(rate_hz):
        return 900 * np.sin(2 * np.pi * 10 * np.arange(rate_hz) / rate_hz)

    wavfile.write(tmp_path / "a.wav", rate_hz, (tone(rate_hz) * step).astype(dtype))
    recording, _ = read(tmp_path / "a.wav")
    assert (recording.rate_hz, recording.samples.shape) == (rate_hz, (1, rate_hz))
    with pytest.warns(EdgeAffectWarning, match="Resampled"):
        single = to_single_channel(recording)
    np.testing.assert_allclose(single.samples[0, 50:-50], tone(512)[50:-50], atol=2)


TIMES = 100 + np.arange(2048) / 512
RAW = ("edgeaffect", "EEG", 512, ["EEG"], TIMES, X[:, None] / 4)


@pytest.mark.parametrize("added", [[], ["attention", "meditation"]], ids=["released", "today"])
def test_an_xdf_of_our_own_streams(tmp_path, added):
    hops, labels = TIMES[63::64], ["t", "state", "confidence", "poor_signal", "blinks", *added]
    values = [[at, 1, 0.7, 200 * (at >= 16), 0, 40, 60][: len(labels)] for at in range(32)]
    ours = "<states>ok blink</states><simulated>true</simulated>"
    data = xdf(
        (*RAW, {"desc": "<simulated>true</simulated>"}),
        ("edgeaffect-readings", "Readings", 0, labels, hops, values, {"desc": ours}),
        (
            "edgeaffect-labels",
            "Markers",
            0,
            ["label", "state"],
            hops,
            [["sad", "ok"]] * 32,
            {"desc": ours},
        ),
        ("cues", "Markers", 0, ["cue"], [101], [["go"]]),
    )
    recording, _ = read(tmp_path / "a.xdf", data)
    assert (recording.simulated, events(recording)) == (True, [(1, 0, "go")])
    assert recording.contact == (Contact(64, 0), Contact(1088, 200))
    assert {(each.attention, each.meditation) for each in recording.esense} == (
        {(40, 60)} if added else set()
    )


@pytest.mark.parametrize("form", ["int32", "float32"])
def test_xdf_markers_keep_their_digits(tmp_path, form):
    codes = ("codes", "Markers", 0, ["code"], [101, 102], [[1000001], [1000002]], {"form": form})
    recording, _ = read(tmp_path / "a.xdf", xdf(RAW, codes))
    assert [event.label for event in recording.events] == ["1000001", "1000002"]


@pytest.mark.parametrize(
    ("unit", "scale", "flag", "units"),
    [
        ("-6", 1, None, "uV"),
        ("0", 1e-6, None, "V"),
        ("0", 1, None, ""),
        ("0", 1, "uV", "uV"),
        ("-6", 1, "mV", "mV"),
        ("normalized", 1, "counts", "counts"),
    ],
)
def test_xdf_units_as_powers_of_ten(tmp_path, unit, scale, flag, units):
    data = xdf((*RAW[:-1], RAW[-1] * scale, {"unit": unit}))
    assert read(tmp_path / "a.xdf", data, units=flag)[0].units == (units,)
