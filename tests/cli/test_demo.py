import json
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

from edgeaffect.firmware_bridge.emulator.actor import MOOD_SCRIPT, SCENE_S
from edgeaffect.model.file import read_model_file
from support.calibration import without_posix
from support.running import DEMO_MODEL
from support.waiting import eventually


def test_the_demo_ends_by_itself_and_its_label_follows_the_true_mood(cli):
    readings = [
        json.loads(line) for line in cli("demo", "--json", "--speed", 25).stdout.splitlines()
    ]
    assert readings[-1]["t"] == 60
    assert all(each["simulated"] for each in readings)
    assert tuple(dict.fromkeys(each["true_mood"] for each in readings)) == MOOD_SCRIPT
    settled = [each["label"] == each["true_mood"] for each in readings if each["t"] % SCENE_S > 8]
    assert np.mean(settled) > 0.7
    for name in ("attention", "meditation", "alpha_index"):
        assert all(each[name] for each in readings if each["t"] > 10)
    assert sum(each["gestures"] == ["double_blink"] for each in readings) == 2


def test_the_demo_needs_no_pseudo_terminal_and_the_emulator_says_what_to_use():
    assert "6.0 s of signal" in without_posix("demo", "--speed", 50, "--seconds", 6)
    assert "Give `simulated` as the SOURCE" in without_posix("emulate", status=2)


def test_the_bundled_model_is_small_and_says_what_it_is():
    info = read_model_file(DEMO_MODEL).info
    assert (info.simulated, info.verdict, set(info.classes)) == (
        True,
        "above_chance",
        set(MOOD_SCRIPT),
    )
    assert DEMO_MODEL.stat().st_size < 50_000


@pytest.mark.slow
@pytest.mark.parametrize("size", [(80, 24), (40, 12)])
def test_the_view_redraws_in_place_on_a_real_terminal(tmp_path, size):
    if not shutil.which("tmux"):
        pytest.skip("needs tmux")

    def tmux(*arguments):
        command = ["tmux", "-u", "-f", "/dev/null", "-S", tmp_path / "s", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout

    def screen():
        return tmux("capture-pane", "-p", "-S", "-")

    demo = shlex.join(
        [sys.executable, "-m", "edgeaffect", "demo", "--speed", "4", "--seconds", "999"]
    )
    tmux(
        "new-session",
        "-d",
        "-x",
        size[0],
        "-y",
        size[1],
        f"trap : INT; {demo}; echo status $?; cat",
    )
    try:
        eventually(lambda: re.search(r"Label +\w+ +\d+%", screen()))
        tmux("send-keys", "C-c")
        eventually(lambda: "status 0" in screen())
        assert screen().count("SIMULATED") == screen().count("Contact") == 1
        assert "^C" not in screen()
        assert tmux("display", "-p", "#{cursor_flag} #{wrap_flag}") == "1 1\n"
    finally:
        tmux("kill-server")
