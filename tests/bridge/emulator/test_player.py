import errno
import math
import os
import select
import time
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
import serial

from edgeaffect.errors import LinkError, RecordingError, SettingsError
from edgeaffect.firmware_bridge import Emulator, Fault, Wearer
from edgeaffect.firmware_bridge.emulator import encoder, faults
from edgeaffect.recordings import write_recording
from edgeaffect.thinkgear import Decoder, decode_capture
from support.waiting import PATIENCE_S, eventually, unnoticed_signal
from support.wire import wearer_bytes

CAPTURE = wearer_bytes(20)


def read_to_hang_up(path):
    data = b""
    with serial.Serial(path, timeout=0) as port, suppress(serial.SerialException):
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            data += port.read(65536)
            time.sleep(0.001)
    return data


def test_a_late_reader_that_flushes_gets_a_replay_whole():
    flawed = b"\x02\x80" + CAPTURE + b"\xaa\xaa\x04"
    with Emulator(flawed, speed=math.inf) as emulator:
        assert not emulator.wait(0.2)
        assert read_to_hang_up(emulator.port) == flawed
        assert emulator.wait(PATIENCE_S)
    assert not Path(emulator.port).parent.exists()


@pytest.mark.slow
def test_a_reader_that_never_flushes_is_served_too():
    with Emulator(CAPTURE, speed=math.inf) as emulator:
        port = os.open(emulator.port, os.O_RDONLY | os.O_NOCTTY)
        assert os.read(port, 6) == CAPTURE[:6]
        os.close(port)


def test_a_wearer_starts_like_a_mobile_2_and_keeps_to_the_clock():
    with Emulator(speed=10) as emulator:
        opened = time.monotonic()
        with serial.Serial(emulator.port, timeout=PATIENCE_S) as port:
            data = port.read(8 * 2048)
        assert time.monotonic() - opened > 2000 / 5143
    assert data.startswith(encoder.MOBILE_2_GREETING)
    recording = decode_capture(data)
    assert recording.simulated
    assert np.array_equal(recording.samples[0, :2000], Wearer().samples(2000))
    assert [report.sample for report in recording.contact] == [512, 1024, 1536]


def test_any_recording_file_can_be_played_in_a_loop(tmp_path):
    recording = Wearer().record(2)
    write_recording(recording, tmp_path / "walk.csv")
    with (
        Emulator(tmp_path / "walk.csv", speed=math.inf, loop=True) as emulator,
        serial.Serial(emulator.port, timeout=PATIENCE_S) as port,
    ):
        samples = decode_capture(port.read(20000)).samples[0]
    assert np.array_equal(samples[:2048], np.tile(recording.samples[0], 2))


@pytest.mark.parametrize(
    ("kind", "bad_frames", "least_lost", "most_lost"),
    [("loss", False, 258, 258), ("corrupt", True, 20, 60), ("stall", False, 0, 0)],
)
def test_faults_do_what_they_say(kind, bad_frames, least_lost, most_lost):
    with Emulator(CAPTURE, speed=100, faults=[Fault(kind, 0.5, at_s=5)]) as emulator:
        decoder = Decoder()
        decoder.feed(read_to_hang_up(emulator.port))
    assert bool(decoder.stats.bad_frames) == bad_frames
    assert least_lost <= 20 * 512 - decoder.stats.samples <= most_lost


def test_the_port_returns_under_the_same_path_after_a_hang_up():
    with Emulator(CAPTURE, speed=100, faults=[Fault("hangup", 0.1, at_s=5)]) as emulator:
        before = read_to_hang_up(emulator.port)
        eventually(Path(emulator.port).exists)
        after = read_to_hang_up(emulator.port)
    assert CAPTURE.startswith(before)
    assert CAPTURE.endswith(after)
    assert len(CAPTURE) / 2 < len(after) < len(CAPTURE) * 0.76


def test_a_path_in_use_is_left_alone(tmp_path):
    (tmp_path / "port").write_text("mine")
    with pytest.raises(LinkError, match="Give a free path"):
        Emulator(port=tmp_path / "port")
    assert (tmp_path / "port").read_text() == "mine"


def test_the_path_of_a_killed_emulator_is_taken_over(tmp_path):
    (tmp_path / "port").symlink_to("/dev/pts/99999")
    with Emulator(port=tmp_path / "port"):
        assert (tmp_path / "port").is_char_device()


def test_a_replay_is_whole_where_a_missing_reader_reads_as_the_end_of_a_file(monkeypatch):
    """As on macOS, which has no working `poll` for devices either."""
    read = os.read

    def read_as_macos_does(descriptor, count):
        try:
            return read(descriptor, count)
        except OSError as error:
            if error.errno != errno.EIO:
                raise
            return b""

    monkeypatch.setattr(os, "read", read_as_macos_does)
    monkeypatch.delattr(select, "poll")
    with Emulator(CAPTURE, speed=math.inf) as emulator:
        assert not emulator.wait(0.2)
        assert read_to_hang_up(emulator.port) == CAPTURE


def test_bad_arguments_are_refused():
    with pytest.raises(RecordingError, match="empty"):
        Emulator(b"")
    with pytest.raises(SettingsError, match="speed"):
        Emulator(speed=math.nan)
    for text in ("fire", "stall:0", "loss@", "loss:-1"):
        with pytest.raises(SettingsError, match="fault"):
            faults.parse_fault(text)


def test_faults_are_parsed_and_drawn():
    assert faults.parse_fault("hangup:3@20.5") == Fault("hangup", 3, 20.5)
    assert faults.parse_fault("stall:inf") == Fault("stall", math.inf)
    drawn = list(islice(faults.random_faults(10), 50))
    assert {fault.kind for fault in drawn} == set(faults.KINDS)
    assert drawn[-1].at_s == pytest.approx(500, rel=0.15)


def test_waiting_ends_on_a_signal_that_did_not_wake_it():
    with Emulator() as emulator, unnoticed_signal(lambda *_: emulator.stop()):
        deadline = time.monotonic() + PATIENCE_S
        assert emulator.wait(PATIENCE_S)
        assert time.monotonic() < deadline
