import dataclasses
import json
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

from edgeaffect.cli.live.running.lines import Lines
from edgeaffect.cli.live.running.view import Panel
from edgeaffect.firmware_bridge.emulator.actor import MOOD_SCRIPT, SCENE_S
from edgeaffect.model.file import read_model_file
from edgeaffect.reading import STATES
from edgeaffect.settings import BANDS
from support.running import DEMO_MODEL, reading
from support.waiting import eventually

FEATURES = {f"rel_{band}": 0.125 for band in BANDS} | {"rel_alpha": 0.5, "higuchi": 1.5}


def test_the_demo_ends_by_itself_and_its_label_follows_the_true_mood(cli):
    readings = [
        json.loads(line) for line in cli("demo", "--json", "--speed", 25).stdout.splitlines()
    ]
    assert readings[-1]["t"] == 60
    assert all(each["simulated"] for each in readings)
    assert tuple(dict.fromkeys(each["true_mood"] for each in readings)) == MOOD_SCRIPT
    settled = [each["label"] == each["true_mood"] for each in readings if each["t"] % SCENE_S > 8]
    assert np.mean(settled) > 0.7


def test_the_bundled_model_is_small_and_says_what_it_is():
    info = read_model_file(DEMO_MODEL).info
    assert (info.simulated, info.verdict, set(info.classes)) == (
        True,
        "above_chance",
        set(MOOD_SCRIPT),
    )
    assert DEMO_MODEL.stat().st_size < 50_000


def panel_text(item, height=30, **changes):
    panel = Panel("port\x1b[2J", lambda _: "sad", colour=False)
    panel.info = dataclasses.replace(read_model_file(DEMO_MODEL).info, **changes)
    panel.absorb(item)
    rows = panel.rows(item, 80, height)
    assert len(rows) <= height
    assert not re.search("[\x00-\x1f]", "".join(rows))
    return "\n".join(rows)


def test_the_panel_shows_a_reading():
    text = panel_text(reading(65, features=FEATURES, poor_signal=0, simulated=True), evaluation={})
    for part in ("1:05", "SIMULATED", "good", "calm  75%", "True mood  sad", "Not shown to beat"):
        assert part in text
    assert re.search("alpha +█{20}·{20}  50%", text)


@pytest.mark.parametrize("state", STATES)
def test_the_panel_fits_any_state_and_height(state):
    item = reading(label=None, state=state, features=FEATURES, poor_signal=200)
    assert all("Label     none" in panel_text(item, height) for height in (5, 10, 16, 23))
    assert ("50%" in panel_text(item)) == (state not in ("no_contact", "disconnected"))


def test_class_names_cannot_drive_the_terminal(capfd):
    name = "\x1b]0;x\x07\n[red]"
    assert r"\x1b]0;x\x07\n[red]" in panel_text(
        reading(label=name), classes=(name, "b"), targets={}
    )
    Lines(None, as_json=False, changes_only=False).send(reading(label=name))
    assert capfd.readouterr().out.rstrip("\n").isprintable()


def test_changes_leave_out_blinks_and_repeats(capfd):
    lines = Lines(None, as_json=False, changes_only=True)
    story = [("ok", "a"), ("blink", "a"), ("ok", "b"), ("no_contact", None), ("disconnected", None)]
    for t, (state, label) in enumerate([*story, story[-1]]):
        lines.send(reading(t, label, state=state))
    printed = capfd.readouterr().out.splitlines()
    assert [float(line.split()[0]) for line in printed] == [0, 2, 3, 4]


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
