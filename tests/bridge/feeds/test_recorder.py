"""Recordings and engines that start and stop on one connection."""

import numpy as np
import pytest

from edgeaffect.cli.live.demo import MODEL
from edgeaffect.engine import Engine
from edgeaffect.errors import ModelError, RecordingError, SettingsError
from edgeaffect.firmware_bridge import Headset
from edgeaffect.firmware_bridge.feeds.recorder import FeedRecorder
from edgeaffect.recording import MINDWAVE
from edgeaffect.recordings import read_recording
from edgeaffect.thinkgear import decode_capture
from support.signals import raw_frames
from support.virtual_link import VirtualLink
from support.wire import read_until, wearer_bytes


def run_to(headset, seconds):
    return read_until(headset, lambda reading: reading.t >= seconds)


def test_a_recording_begun_midway_holds_the_signal_and_events_from_there(monkeypatch, tmp_path):
    VirtualLink(monkeypatch)
    with Headset("virtual") as headset:
        readings = run_to(headset, 3)
        began_s = headset.start_recording(tmp_path / "a.eaj")
        with pytest.raises(RecordingError, match="exists"):
            headset.start_recording(tmp_path / "a.eaj")
        headset.mark("cue", onset_s=5.0)
        readings += run_to(headset, 8)
        headset.stop_recording()
        readings += run_to(headset, 9)
        with pytest.raises(SettingsError, match="journal"):
            headset.mark("late")
    recording = read_recording(tmp_path / "a.eaj")
    live = np.concatenate([reading.samples for reading in readings])[round(began_s * 512) :]
    assert recording.duration_s == pytest.approx(5, abs=0.3)
    assert np.array_equal(recording.samples[0], live[: recording.samples.shape[1]])
    assert [event.onset_s + began_s for event in recording.events] == [5.0]
    assert (recording.gaps, recording.simulated, recording.device) == ((), True, MINDWAVE)


@pytest.mark.parametrize("cut", range(80, 88))
def test_a_frame_that_straddles_the_start_is_kept(cut, tmp_path):
    wire, engine, recorder = raw_frames(range(30)), Engine(), FeedRecorder()
    engine.feed(wire[:cut])
    recorder.write_wire(wire[:cut], engine.samples_seen)
    recorder.start(tmp_path / "a.eaj", "a port", None, 512, engine.samples_seen)
    recorder.write_wire(wire[cut:], 30)
    recorder.stop()
    recording = read_recording(tmp_path / "a.eaj")
    assert (list(recording.samples[0]), recording.gaps) == (list(range(10, 30)), ())


def test_a_restart_changes_the_model_without_hanging_up(monkeypatch, tmp_path):
    link, closed = VirtualLink(monkeypatch), []
    link.close = lambda: closed.append(True)
    with Headset("virtual", journal=tmp_path / "a.eaj") as headset:
        run_to(headset, 3)
        with pytest.raises(ModelError):
            headset.restart(tmp_path / "absent.onnx")
        assert next(headset).t > 3
        headset.restart(MODEL, tmp_path / "b.eaj")
        readings = run_to(headset, 8)
        assert not closed
    assert (readings[0].t, bool(readings[-1].label)) == (0.125, True)
    durations = [read_recording(tmp_path / name).duration_s for name in ("a.eaj", "b.eaj")]
    assert durations == pytest.approx([3.1, 8], abs=0.3)


def test_a_copy_of_a_file_keeps_attention_and_meditation(tmp_path):
    capture = wearer_bytes(6.5)
    (tmp_path / "a.bin").write_bytes(capture)
    with Headset(tmp_path / "a.bin", journal=tmp_path / "a.eaj") as headset:
        list(headset)
    esense = read_recording(tmp_path / "a.eaj").esense
    assert len(esense) == len(decode_capture(capture).contact) == 6
    assert esense == read_recording(tmp_path / "a.bin").esense
