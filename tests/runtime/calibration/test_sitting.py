import pytest

from edgeaffect.calibration import Calibration, CalibrationRequest, sitting, terminal
from edgeaffect.calibration.keys import Keys
from edgeaffect.errors import EdgeAffectWarning, LinkError
from edgeaffect.firmware_bridge import Emulator, Headset
from support.calibration import manifest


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
