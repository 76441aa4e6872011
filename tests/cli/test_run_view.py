import dataclasses
import re

import pytest

from edgeaffect.cli.live.running.lines import Lines, plain_line
from edgeaffect.cli.live.running.view import Panel
from edgeaffect.model.file import read_model_file
from edgeaffect.reading import STATES
from edgeaffect.settings import BANDS
from support.running import DEMO_MODEL, WITHOUT_A_MODEL, reading

FEATURES = {f"rel_{band}": 0.125 for band in BANDS} | {"rel_alpha": 0.5, "higuchi": 1.5}


def panel_text(item, height=30, **changes):
    panel = Panel("port\x1b[2J", lambda _: "sad", colour=False)
    panel.info = dataclasses.replace(read_model_file(DEMO_MODEL).info, **changes)
    panel.absorb(item)
    rows = panel.rows(item, 80, height)
    assert len(rows) <= height
    assert not re.search("[\x00-\x1f]", "".join(rows))
    return "\n".join(rows)


def test_the_panel_shows_a_reading():
    item = reading(65, features=FEATURES, poor_signal=0, simulated=True, **WITHOUT_A_MODEL)
    text = panel_text(item)
    for part in ("1:05", "SIMULATED", "good", "calm  75%", "True mood  sad", "2  1 double"):
        assert part in text
    assert re.search("alpha +█{20}·{20}  50%", text)
    assert re.search("alpha index █{10}·{30} 0.25", text)
    assert re.search("attention .* 61\n meditation .* 38", text)


def test_a_model_that_was_not_shown_to_work_gives_only_a_guess():
    text = panel_text(reading(), evaluation={})
    assert "Label     only a guess: calm?" in text
    assert "Not shown to beat" in text


def test_a_near_tie_names_both_classes():
    probabilities = {"happy": 0.14, "sad": 0.41, "calm": 0.45}
    assert "too close to call: calm or sad?" in panel_text(reading(probabilities=probabilities))


@pytest.mark.parametrize(
    ("withheld", "parts"),
    [
        ("unfamiliar", ["unfamiliar signal", "contact", "device", "calibrate again"]),
        ("low_confidence", ["too unsure"]),
        ("too_little_signal", ["too little clean signal"]),
    ],
)
def test_the_reason_for_no_label_is_given(withheld, parts):
    text = " ".join(panel_text(reading(label=None, withheld=withheld)).split())
    assert all(part in text for part in parts)


@pytest.mark.parametrize("state", STATES)
def test_the_panel_fits_any_state_and_height(state):
    item = reading(label=None, state=state, features=FEATURES, poor_signal=200)
    assert all("Label     none" in panel_text(item, height) for height in (5, 10, 16, 23))
    assert ("50%" in panel_text(item)) == (state not in ("no_contact", "disconnected"))


def test_a_plain_line_has_the_values_that_need_no_model():
    line = plain_line(reading(label=None, withheld="unfamiliar", **WITHOUT_A_MODEL))
    for part in ("unfamiliar", "alpha index 0.25", "attention 61", "meditation 38", "double blink"):
        assert part in line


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
