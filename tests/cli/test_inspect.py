import json

import matplotlib.image
import numpy as np
import pytest

from edgeaffect.recording import Event, Recording
from edgeaffect.recordings import write_recording
from support.loggers import eeg, openbci
from support.recordings import rows
from support.signals import blink, capture, eeg_like
from support.tiny_model import write_tiny_model

SIGNAL = np.rint(eeg_like(5120) + blink(5120, 3) + blink(5120, 7))


def test_json_of_a_capture(cli, tmp_path):
    (tmp_path / "walk.bin").write_bytes(capture(SIGNAL))
    facts = json.loads(cli("inspect", tmp_path / "walk.bin", "--json").stdout)
    assert (facts["samples"], facts["rate_hz"], facts["duration_s"]) == (5120, 512, 10)
    assert (len(facts["channels"]), facts["simulated"]) == (1, False)
    assert facts["blinks"] == pytest.approx([3, 7], abs=0.25)
    assert facts["states"].keys() == {"ok", "blink"}


def test_text_and_plot_mark_a_simulation_and_keep_labels_as_text(cli, tmp_path):
    events = (Event(1, 0, "\x1b[2J$\\x{$快乐"),)
    simulated = Recording(SIGNAL[None], 512, ("raw",), ("counts",), events, simulated=True)
    write_recording(simulated, tmp_path / "walk.csv")
    done = cli("inspect", "walk.csv", "--plot", cwd=tmp_path)
    assert "Simulated" in done.stdout
    assert "\\x1b[2J$\\x{$快乐 (1)" in done.stdout
    assert "Warning" not in done.stderr
    assert matplotlib.image.imread(tmp_path / "walk.png").std() > 0.05


def test_a_missing_rate_names_the_flag_that_settles_it(cli, tmp_path):
    (tmp_path / "two.csv").write_text(rows(SIGNAL / 7, SIGNAL / 9, header="C3,C4"))
    assert "--rate" in cli("inspect", tmp_path / "two.csv", status=2).stderr
    facts = json.loads(cli("inspect", tmp_path / "two.csv", "--json", "--rate", 256).stdout)
    assert (facts["channels"], facts["duration_s"], facts["blinks"]) == (["C3", "C4"], 20, None)


def test_a_model_not_shown_to_beat_chance_gets_a_warning(cli, tmp_path):
    done = cli("inspect", write_tiny_model(tmp_path / "me.onnx"), "--json")
    facts = json.loads(done.stdout)
    assert (facts["verdict"], facts["classes"]) == ("not_shown", ["calm", "tense"])
    assert "not shown to beat chance" in done.stderr


def test_a_model_shows_its_evidence(cli, tmp_path):
    evaluation = {"verdict": "above_chance", "balanced_accuracy": 0.8, "chance": 0.5}
    done = cli("inspect", write_tiny_model(tmp_path / "me.onnx", evaluation=evaluation))
    assert "Beats chance: balanced accuracy 0.80" in done.stdout
    assert done.stderr == ""


def test_plot_may_come_before_the_file(cli, tmp_path):
    (tmp_path / "walk.bin").write_bytes(capture(SIGNAL))
    assert "Wrote walk.png" in cli("inspect", "--plot", "walk.bin", cwd=tmp_path).stderr
    assert "FILE" in cli("inspect", "--plot", status=2).stderr


def test_it_shows_how_a_file_was_understood_and_flags_change_that(cli, tmp_path):
    (tmp_path / "a.txt").write_text(openbci(eeg(600, channels=8) / 8))
    text = " ".join(cli("inspect", tmp_path / "a.txt").stdout.split())
    for part in (
        "probably from OpenBCI GUI",
        "Device OpenBCI Cyton",
        "counter: column1",
        "Left out column(s) column10, column11, column12",
        "Rate from the file, checked against its timestamps",
        "Units from its recorder's custom",
    ):
        assert part in text
    flags = ["--column=4-9=ignore", "--column=column10=marker", "--units=mV", "--device=emotiv"]
    facts = json.loads(cli("inspect", tmp_path / "a.txt", "--json", *flags).stdout)
    assert (facts["channels"], facts["units"]) == (["column2", "column3"], ["mV", "mV"])
    assert (facts["device"]["name"], len(facts["events"])) == ("Emotiv", 60)
    assert facts["understood"]["units_from"] == "--units"
    assert facts["understood"]["columns"][9] == {"number": 10, "name": "column10", "use": "marker"}
    assert "NAME=USE" in cli("inspect", tmp_path / "a.txt", "--column=4", status=2).stderr
