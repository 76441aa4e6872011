"""What we write is read back the same, by us and by others."""

import csv
from dataclasses import replace

import mne
import numpy as np
import pytest

from edgeaffect.errors import EdgeAffectWarning, RecordingError
from edgeaffect.recording import Contact, Event, Gap, Recording
from edgeaffect.recordings import read_recording, write_recording
from support.recordings import counts, read

EVENTS = (Event(0.5, 1.25, "快乐"), Event(2.0, 0.0, '=cmd,"a";+b 100%'))


def eventful(length=2563):
    samples = counts(length)[None].astype(float)
    samples[0, 700:710] = np.nan
    contact = (Contact(512, 200), Contact(1024, 0))
    gaps = (Gap(100, 100), Gap(1200, 1500, 37))
    return Recording(samples, 512.0, ("raw",), ("counts",), EVENTS, contact, gaps, simulated=True)


@pytest.mark.parametrize("name", ["out.csv", "out.EDF"])
@pytest.mark.parametrize("length", [2560, 2563, 2592])
def test_everything_survives_a_round_trip(tmp_path, name, length):
    written = eventful(length)
    write_recording(written, tmp_path / name)
    recording, _ = read(tmp_path / name)
    np.testing.assert_array_equal(recording.samples, written.samples)
    for field in ("rate_hz", "channels", "units", "events", "contact", "gaps", "simulated"):
        assert getattr(recording, field) == getattr(written, field), field


@pytest.mark.parametrize("length", [2560, 2563])
def test_mne_reads_our_edf(tmp_path, length):
    written = eventful(length)
    write_recording(written, tmp_path / "out.edf")
    raw = mne.io.read_raw_edf(tmp_path / "out.edf", verbose="error")
    present = np.isfinite(written.samples[0])
    in_counts = raw.get_data()[0, :length] / (1.8 / 4096 / 2000)
    np.testing.assert_allclose(in_counts[present], written.samples[0, present], atol=1e-6)
    found = {each["description"]: (each["onset"], each["duration"]) for each in raw.annotations}
    for event in EVENTS:
        assert found[event.label] == (event.onset_s, event.duration_s)
    assert found["BAD_gap 37"] == pytest.approx((1200 / 512, 300 / 512), abs=1e-5)
    assert ("BAD_ACQ_SKIP" in found) == (raw.n_times > length) == (length == 2563)
    with pytest.warns(EdgeAffectWarning, match="lack a value"):
        assert read_recording(raw).gaps == written.gaps


@pytest.mark.parametrize("rate_hz", [250.0, 173.61, 0.5])
@pytest.mark.parametrize("name", ["out.csv", "out.edf"])
def test_several_channels_in_other_units(tmp_path, name, rate_hz):
    samples = np.array([counts() * 0.37, counts(seed=1) * 1e-3 + 36, np.full(2560, 2.5)])
    written = Recording(samples, rate_hz, ("Fp1", "time", "alpha"), ("uV", "degC", ""))
    write_recording(written, tmp_path / name)
    recording, _ = read(tmp_path / name)
    step = np.ptp(samples, axis=1, keepdims=True) / 65535 + 1e-9 if name == "out.edf" else 0
    assert (np.abs(recording.samples - samples) <= step).all()
    assert (recording.channels, recording.units) == (written.channels, written.units)
    assert recording.rate_hz == pytest.approx(rate_hz, rel=1e-12)


def test_csv_holds_no_formula_at_any_delimiter(tmp_path):
    write_recording(replace(eventful(), channels=("=A1",)), tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()[:12]
    for delimiter in ",;\t":
        cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
        assert not any(cell.startswith(tuple("=+@")) for cell in cells)
    assert read(tmp_path / "out.csv")[0].channels == ("=A1",)


def test_notes_stay_with_their_samples_when_rows_are_deleted(tmp_path):
    write_recording(eventful(), tmp_path / "out.csv")
    notes, header, body = (tmp_path / "out.csv").read_text("utf-8").partition("time_s,raw\n")
    kept = "".join(body.splitlines(keepends=True)[256:1400])
    recording, _ = read(tmp_path / "out.csv", notes + header + kept)
    assert [event.onset_s for event in recording.events] == [0, 1.5]
    assert recording.gaps == (Gap(944, 1144, 37),)
    assert recording.contact == (Contact(256, 200), Contact(768, 0))


def test_numpy_reads_our_csv(tmp_path):
    write_recording(eventful(), tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()
    table = np.genfromtxt([line for line in lines if line[0] != "#"], delimiter=",", names=True)
    np.testing.assert_array_equal(table["raw"], eventful().samples[0])


def test_a_name_that_edf_cannot_hold_is_reported(tmp_path):
    with pytest.warns(EdgeAffectWarning, match="额头 is channel1"):
        write_recording(replace(eventful(), channels=("额头",)), tmp_path / "out.edf")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "out.edf").write_text("old")
    with pytest.raises(RecordingError, match="EDF cannot hold"):
        write_recording(replace(eventful(), samples=counts()[None] * 1e30), tmp_path / "out.edf")
    with pytest.raises(RecordingError, match=r"\.csv or \.edf"):
        write_recording(eventful(), tmp_path / "out.wav")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("rate_hz", [128, 200, 250, 256, 500, 512, 1000])
def test_edf_of_any_length_opens_elsewhere(tmp_path, rate_hz):
    pyedflib = pytest.importorskip("pyedflib")
    random = np.random.default_rng(rate_hz)
    for length in [round(7.7 * rate_hz), *random.integers(2 * rate_hz, 12 * rate_hz, 6).tolist()]:
        signal = counts(length + 310)[:length]
        events = [
            (at / rate_hz, 0.5, "cue") for at in sorted(random.integers(0, rate_hz, 3).tolist())
        ]
        written = Recording(
            signal[None] * 1.0,
            rate_hz,
            ("Fp1",),
            ("counts",),
            tuple(Event(*each) for each in events),
        )
        write_recording(written, path := tmp_path / "a.edf")
        with pyedflib.EdfReader(str(path)) as file:
            strict = (
                file.getSampleFrequency(0),
                file.readSignal(0),
                zip(*file.readAnnotations(), strict=True),
            )
        raw = mne.io.read_raw_edf(path, verbose="error")
        noted = ((each["onset"], each["duration"], each["description"]) for each in raw.annotations)
        for rate, microvolts, found in (
            strict,
            (raw.info["sfreq"], raw.get_data()[0] * 1e6, noted),
        ):
            found = list(found)
            assert rate == rate_hz
            np.testing.assert_allclose(
                microvolts[:length], signal * 1.8 / 4096 / 2000 * 1e6, atol=1e-9
            )
            assert found[:3] == [pytest.approx(event, abs=1e-6) for event in events]
            # Eight characters cannot state the duration of one sample at a power of two.
            is_padded = microvolts.size > length and rate_hz in (128, 256, 512)
            assert [label for _, _, label in found[3:]] == ["BAD_ACQ_SKIP"] * is_padded
            assert microvolts.size == length or is_padded
        back, _ = read(path)
        assert (back.rate_hz, back.events) == (rate_hz, written.events)
        np.testing.assert_array_equal(back.samples, written.samples)
