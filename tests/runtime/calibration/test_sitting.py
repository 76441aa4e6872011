import pytest

from edgeaffect.calibration import sitting, terminal
from edgeaffect.calibration.course import Course
from edgeaffect.calibration.folder import CalibrationFolder
from edgeaffect.calibration.keys import Keys
from edgeaffect.errors import EdgeAffectWarning, LinkError
from edgeaffect.firmware_bridge import Emulator, Headset
from support.calibration import manifest, small_plan


def sit(path, emulator, keys):
    plan = small_plan(1, stimulus_s=1, fixation_s=0, baseline_s=0, reading_s=0)
    folder = CalibrationFolder(path, plan)
    with Headset(emulator.port, journal=folder.journal) as headset:
        course = Course(plan, headset.engine.settings, min_usable=0)
        screen = terminal.TerminalScreen(keys, headset.sample_now, str)
        sitting.Sitting(course, headset, screen, folder, 512).run()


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
