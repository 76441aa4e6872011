import math
import random
import threading
import time
import warnings

import numpy as np
import pytest

from edgeaffect.cli.live.demo import MODEL
from edgeaffect.engine import Engine
from edgeaffect.errors import EdgeAffectWarning, LinkError, RecordingError, SettingsError
from edgeaffect.firmware_bridge import Emulator, Fault, Headset, Wearer
from edgeaffect.firmware_bridge.emulator.faults import KINDS
from edgeaffect.firmware_bridge.links.serial_port import SerialLink
from edgeaffect.recording import Recording
from edgeaffect.recordings import read_recording, write_recording
from support.wire import is_disconnected, is_ok, read_until, wearer_bytes

CAPTURE = wearer_bytes(10)


def has_label(reading):
    return reading.label is not None


def is_broken(reading):
    return reading.state in ("gap", "disconnected")


def test_a_port_and_a_file_give_the_engines_own_readings(tmp_path):
    expected = Engine(MODEL).feed(CAPTURE)
    assert has_label(expected[-1])
    (tmp_path / "a.bin").write_bytes(CAPTURE)
    with Headset(tmp_path / "a.bin", MODEL) as headset:
        assert list(headset) == expected
    with Emulator(CAPTURE, speed=40) as emulator, Headset(emulator.port, MODEL) as headset:
        assert read_until(headset, lambda reading: reading.t == 10) == expected


def test_a_real_capture_gets_labels_through_the_port_once_it_is_worn(real_data):
    with (
        Emulator(real_data / "captures/rest.bin", speed=math.inf) as emulator,
        # The model knows only simulated wearers, so a real one is often unfamiliar to it.
        Headset(emulator.port, MODEL, seconds=60, allow_unfamiliar=True) as headset,
    ):
        readings = list(headset)
    assert not any(has_label(reading) for reading in readings if reading.t <= 13)
    assert np.mean([has_label(reading) for reading in readings if reading.t > 25]) > 0.9


@pytest.mark.parametrize("fault", [Fault("hangup", 0.2), Fault("stall", math.inf)], ids=repr)
def test_a_dead_link_says_so_and_comes_back_without_its_old_label(fault, tmp_path):
    statuses = []
    options = {"stall_s": 0.4, "journal": tmp_path / "a.eaj", "on_status": statuses.append}
    with Emulator(speed=20) as emulator, Headset(emulator.port, MODEL, **options) as headset:
        read_until(headset, has_label)
        emulator.inject(fault)
        down = read_until(headset, is_disconnected)[-1]
        broke_at = headset.engine.samples_seen
        assert (down.label, down.features) == (None, {})
        assert headset.problem == statuses[-1]
        assert read_until(headset, has_label)[-1].t - down.t > 3
        assert headset.problem is None
    assert statuses[-1] == f"Reading {emulator.port}."
    recording = read_recording(tmp_path / "a.eaj")
    assert recording.samples.shape[1] == headset.engine.samples_seen
    assert (broke_at, broke_at) in [(gap.start, gap.stop) for gap in recording.gaps]


@pytest.mark.slow
def test_it_survives_a_hundred_mixed_faults():
    rng = random.Random(0)
    readings = []
    with (
        Emulator(speed=30) as emulator,
        Headset(emulator.port, MODEL, stall_s=0.5, on_status=lambda _status: None) as headset,
    ):
        for kind in rng.sample(KINDS * 20, 100):
            readings += read_until(headset, has_label)
            fault = Fault(kind, rng.uniform(0.1, 0.9))
            if kind == "stall":  # It lasts until it is noticed, however late this thread looks.
                emulator.inject(Fault("stall", 1000))
                readings += read_until(headset, is_disconnected)
            emulator.inject(fault)
            returns_at = time.monotonic() + fault.seconds
            if kind == "hangup":
                readings += read_until(headset, is_disconnected)
            if kind in ("stall", "hangup"):
                readings += read_until(headset, lambda reading: not is_disconnected(reading))
                assert time.monotonic() - returns_at < 5
            elif kind != "drift":
                # A busy machine can stall the emulator, and the restart wipes out the gap.
                while is_disconnected((more := read_until(headset, is_broken))[-1]):
                    readings += more + read_until(headset, has_label)
                    emulator.inject(fault)
                readings += more
    down_at = -math.inf
    for reading in readings:
        down_at = reading.t if is_disconnected(reading) else down_at
        assert not has_label(reading) or reading.t - down_at > 3


def test_a_mistyped_port_fails_at_once_and_leaves_no_journal(tmp_path):
    with pytest.raises(LinkError, match=r"no such port or file.*--wait"):
        Headset(tmp_path / "rfcom0", journal=tmp_path / "a.eaj")
    assert not list(tmp_path.iterdir())


def test_it_can_wait_for_a_port(tmp_path):
    with pytest.warns(EdgeAffectWarning, match="no such port"):
        headset = Headset(tmp_path / "port", wait=True)
    with headset:
        assert is_disconnected(next(headset))
        with Emulator(speed=20, port=tmp_path / "port"):
            read_until(headset, is_ok)


def test_time_spent_disconnected_counts_towards_seconds(tmp_path):
    with Headset(tmp_path / "port", wait=True, seconds=0.3, on_status=print) as headset:
        assert {reading.state for reading in headset} == {"disconnected"}


def test_a_failed_start_releases_the_port(tmp_path):
    with Emulator(speed=20) as emulator:
        with pytest.raises(RecordingError, match="Cannot create"):
            Headset(emulator.port, journal=tmp_path / "no-folder/a.eaj")
        with Headset(emulator.port) as headset:
            read_until(headset, is_ok)


def test_a_failure_in_the_dialling_thread_reaches_the_caller(tmp_path, monkeypatch):
    with Headset(tmp_path / "port", wait=True, on_status=print) as headset:
        monkeypatch.setattr(SerialLink, "__init__", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            read_until(headset, is_ok)


def test_another_thread_can_stop_it_in_a_silence():
    with (
        Emulator(faults=[Fault("stall", 60)]) as emulator,
        Headset(emulator.port, stall_s=60) as headset,
    ):
        threading.Timer(0.1, headset.stop).start()
        assert list(headset) == []


def test_off_the_head_there_is_no_label_although_samples_come():
    with Emulator(speed=30) as emulator, Headset(emulator.port, MODEL) as headset:
        read_until(headset, has_label)
        emulator.wearer.on_head = False
        off = read_until(headset, lambda reading: reading.poor_signal == 200)[-1]
    assert (off.state, off.label, len(off.samples)) == ("no_contact", None, 64)


def test_a_file_can_keep_to_real_time(tmp_path):
    (tmp_path / "a.bin").write_bytes(CAPTURE)
    started = time.monotonic()
    with Headset(tmp_path / "a.bin", realtime=True, seconds=0.5) as headset:
        assert [reading.t for reading in headset] == [0.125, 0.25, 0.375, 0.5]
    assert time.monotonic() - started >= 0.5


def test_a_file_keeps_its_own_rate_unless_a_model_needs_another(tmp_path):
    microvolts = Wearer(rate_hz=256).samples(2560)[np.newaxis] * 0.22
    write_recording(Recording(microvolts, 256, ("AF7",), ("uV",)), tmp_path / "walk.csv")
    with warnings.catch_warnings(action="error"), Headset(tmp_path / "walk.csv") as headset:
        assert len(list(headset)[-1].samples) == 32
    with pytest.warns(EdgeAffectWarning, match="256"):
        headset = Headset(tmp_path / "walk.csv", MODEL)
    assert has_label(list(headset)[-1])


def test_a_file_is_copied_whole_into_a_journal(tmp_path):
    original = Wearer().record(20.05)
    write_recording(original, tmp_path / "walk.csv")
    with Headset(tmp_path / "walk.csv", journal=tmp_path / "a.eaj") as headset:
        list(headset)
    copy = read_recording(tmp_path / "a.eaj")
    assert np.array_equal(copy.samples, original.samples)
    assert [event.label for event in copy.events] == [event.label for event in original.events]
    assert copy.simulated


def test_events_need_a_journal():
    with (
        Emulator() as emulator,
        Headset(emulator.port) as headset,
        pytest.raises(SettingsError, match="journal"),
    ):
        headset.mark("cue")
