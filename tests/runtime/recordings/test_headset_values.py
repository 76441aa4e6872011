"""Attention, meditation, the clock and the device, through the readers and writers."""

import time

import numpy as np
import pytest

from edgeaffect.recording import MINDWAVE, Amplifier, ClockMark, ESense, Gap, Recording
from edgeaffect.recordings import resample, write_recording
from edgeaffect.recordings.journal_writer import JournalWriter
from support.recordings import (
    UNIX_START,
    arrivals,
    connector_json,
    counts,
    read,
    rows,
    spelled,
    thinkgear_frames,
)

SIGNAL = counts()
ENDS = range(512, 2561, 512)


def test_a_capture_keeps_them(tmp_path):
    recording, _ = read(tmp_path / "a.bin", b"".join(thinkgear_frames(SIGNAL)))
    assert recording.esense == tuple(ESense(at, 48, 48) for at in ENDS)
    assert (recording.device, recording.start_time) == (MINDWAVE, None)


def test_connector_json_keeps_them(tmp_path):
    recording, _ = read(tmp_path / "a.json", connector_json(SIGNAL))
    assert recording.esense == tuple(ESense(at, 40, 50) for at in ENDS)


def test_held_columns_give_a_report_each_second(tmp_path):
    attention, meditation = np.repeat([[0, 30, 30, 30, 70], [0, 60, 60, 61, 61]], 512, axis=1)
    text = rows(arrivals(2560), SIGNAL, attention, meditation, header="time,raw,attention,med")
    recording, _ = read(tmp_path / "a.csv", text)
    assert recording.esense[:5] == (
        ESense(0, None, None),
        ESense(512, 30, 60),
        ESense(1024, 30, 60),
        ESense(1536, 30, 61),
        ESense(2048, 70, 61),
    )
    assert recording.device == MINDWAVE


def test_the_clock_follows_drift_and_gaps(tmp_path):
    true = np.delete(UNIX_START + np.arange(60_000) / 514, np.s_[20_000:25_000])
    recording, _ = read(tmp_path / "a.csv", rows(true, counts(true.size), header="time,raw"))
    for sample in (0, 19_997, 20_002, 40_000, 54_999):
        assert recording.time_at(sample) == pytest.approx(true[sample], abs=0.03)
    assert resample(recording, 256).time_at(20_000) == pytest.approx(true[40_000], abs=0.03)


@pytest.mark.parametrize(("zone", "start"), [("+02:00", UNIX_START - 7200), ("", None)])
def test_only_a_date_with_a_zone_is_a_clock(tmp_path, zone, start):
    times = spelled(UNIX_START + np.arange(2560) / 512, f"%Y-%m-%dT%H:%M:%S.%f{zone}")
    recording, _ = read(tmp_path / "a.csv", rows(times, SIGNAL, header="time,raw"))
    assert recording.start_time == (start and pytest.approx(start, abs=0.01))
    assert recording.device is None


@pytest.mark.parametrize("suffix", ["csv", "edf"])
@pytest.mark.parametrize("device", [MINDWAVE, Amplifier("My amplifier"), None])
def test_the_writers_keep_them(tmp_path, suffix, device):
    known = {
        "esense": (ESense(512, None, None), ESense(1024, 100, 1)),
        "clock": (ClockMark(0, UNIX_START),),
        "gaps": (Gap(600, 600, 512),),
        "device": device,
    }
    path = tmp_path / f"a.{suffix}"
    written = Recording(SIGNAL[None] * 1.0, 512.0, ("Fp1",), ("counts",), **known)
    write_recording(written, path, annotate_esense=suffix == "edf")
    recording, _ = read(path)
    assert {name: getattr(recording, name) for name in known} == known
    assert not recording.events
    assert recording.time_at(1024) == UNIX_START + 3


def test_a_journal_keeps_them(tmp_path):
    board, before = Amplifier("Cyton", (-187500.0, 187500.0)), time.time()
    writer = JournalWriter(tmp_path / "a.eaj", source="test", rate_hz=512)
    writer.write_device(board)
    writer.write_samples(SIGNAL[:512] * 1.0)
    writer.write_esense(ESense(512, 12, None))
    writer.close()
    recording, _ = read(tmp_path / "a.eaj")
    assert (recording.esense, recording.device) == ((ESense(512, 12, None),), board)
    assert before - 0.01 <= recording.time_at(511) <= time.time()
