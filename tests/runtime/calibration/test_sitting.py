import itertools

import numpy as np
import pytest

from edgeaffect import read_recording
from edgeaffect.calibration import Calibration, CalibrationRequest, sitting, terminal
from edgeaffect.calibration.keys import Keys
from edgeaffect.errors import EdgeAffectWarning, LinkError
from edgeaffect.firmware_bridge import Emulator, Headset
from edgeaffect.firmware_bridge.emulator.actor import Actor
from support import calibration as support
from support.calibration import ReadyScreen, manifest


def sit(path, emulator, keys):
    timing = {"stimulus_s": 1, "fixation_s": 0, "baseline_s": 0, "reading_s": 0}
    request = CalibrationRequest(
        classes=("happy", "sad"), trials_per_class=1, timing=timing, min_usable=0
    )
    with Headset(emulator.port) as headset, Calibration(path, request) as calibration:
        screen = terminal.TerminalScreen(calibration.plan, headset.sample_now, keys)
        calibration.run(headset, screen)


def test_unattended_it_gives_up_on_a_headset_that_nobody_wears(tmp_path, monkeypatch):
    monkeypatch.setattr(sitting, "_UNATTENDED_WAIT_S", 0.5)
    with Emulator(speed=30) as emulator:
        emulator.wearer.on_head = False
        with pytest.raises(LinkError, match="No usable signal"):
            sit(tmp_path, emulator, Keys(stdin_is_free=False))
    assert manifest(tmp_path) == []


def test_a_pipe_that_stays_silent_does_not_hang_it(tmp_path, monkeypatch):
    monkeypatch.setattr(terminal, "_PIPE_WAIT_S", 0.1)
    keys = Keys(stdin_is_free=False)
    keys.ended = False
    with Emulator(speed=30) as emulator, pytest.warns(EdgeAffectWarning, match="no rating"):
        sit(tmp_path, emulator, keys)
    assert [row["valence"] for row in manifest(tmp_path)] == ["", ""]


def test_sittings_share_an_open_headset_with_a_live_view(tmp_path):
    seen = []
    request = CalibrationRequest(preset="eyes", trials_per_class=1, again=True, min_usable=0)
    with Headset("simulated?speed=100&seed=0") as headset:
        for _ in range(2):
            seen += itertools.islice(headset, 50)
            with Calibration(tmp_path, request) as calibration:
                calibration.run(headset, ReadyScreen(), on_reading=seen.append)
    assert [each.t for each in seen] == [hop / 8 for hop in range(1, len(seen) + 1)]
    live = np.concatenate([each.samples for each in seen]).tobytes()
    assert len(manifest(tmp_path)) == 4
    for row in manifest(tmp_path):
        recording = read_recording(tmp_path / row["path"])
        start = round(float(row["onset"]) * 512)
        trial = recording.samples[0, start : start + 4 * 512].astype(np.float32)
        assert recording.simulated
        assert len(trial) == 4 * 512
        assert trial.tobytes() in live
        marked = [each.onset_s for each in recording.events if each.label == row["label"]]
        assert marked == [pytest.approx(float(row["onset"]))]


def test_real_trials_in_a_simulated_folder_are_warned_of(tmp_path, monkeypatch):
    options = {"preset": "eyes", "trials_per_class": 1, "again": True}
    support.sit(tmp_path, Actor(), **options)
    monkeypatch.setattr(support.SteppedHeadset, "simulated", False)
    with pytest.warns(EdgeAffectWarning, match="mixes simulated and real"):
        support.sit(tmp_path, Actor(), **options)
