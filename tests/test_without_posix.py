"""The commands as on Windows, as far as Linux can show it: no POSIX modules, and a code page."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from edgeaffect import _shell, read_recording

ENVIRONMENT = os.environ | {
    "PYTHONPATH": str(Path(__file__).parent / "support" / "without_posix"),
    "PYTHONIOENCODING": "cp1252",
}
CLASSES = ("радость", "calm")


@pytest.fixture
def command(tmp_path):
    def run(*arguments):
        done = subprocess.run(
            [sys.executable, "-m", "edgeaffect", *map(str, arguments)],
            cwd=tmp_path,
            env=ENVIRONMENT,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="cp1252",
            timeout=300,
        )
        assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
        return done.stdout

    return run


@pytest.mark.parametrize("use", ["import termios", "import signal; signal.SIGHUP"])
def test_our_code_really_goes_without(use):
    program = f"exec({use!r}, {{'__name__': 'edgeaffect.x'}})"
    done = subprocess.run([sys.executable, "-c", program], env=ENVIRONMENT, capture_output=True)
    assert b"No module named" in done.stderr or b"has no attribute" in done.stderr


def test_demo_and_record(command, tmp_path):
    assert "calm" in command("demo", "--seconds", 10, "--speed", 25)
    command("record", "simulated?speed=20", "-o", "a.eaj", "--seconds", 5)
    assert read_recording(tmp_path / "a.eaj").duration_s >= 5


@pytest.mark.slow
def test_from_a_calibration_to_labels_outside_the_code_page(command):
    flags = [
        "--preset",
        "custom",
        "--classes",
        ",".join(CLASSES),
        "--trials",
        6,
        "--baseline-seconds",
        8,
    ]
    command("calibrate", "simulated?speed=25", "-o", "sitting", *flags)
    command("train", "sitting", "-o", "me.onnx", "--report", "me.html", "--permutations", 19)
    assert ascii(CLASSES[0])[1:-1] in command("inspect", "me.onnx")
    live = ["run", "simulated?speed=25", "--model", "me.onnx", "--seconds", 60]
    assert ascii(CLASSES[0])[1:-1] in command(*live)
    assert CLASSES[0] in {
        json.loads(line)["label"] for line in command(*live, "--json").splitlines()
    }


@pytest.mark.parametrize(
    ("platform", "line"),
    [
        ("linux", r"""train 'my data\' 'a&b' 'C:\me.onnx' """ + "''"),
        ("win32", r'''train "my data\\" "a&b" C:\me.onnx ""'''),
    ],
)
def test_a_suggested_command_suits_the_systems_shell(monkeypatch, platform, line):
    monkeypatch.setattr(_shell.sys, "platform", platform)
    assert _shell.command_line(["train", "my data\\", "a&b", r"C:\me.onnx", ""]) == line
