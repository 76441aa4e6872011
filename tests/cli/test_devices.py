"""`devices` against a mock list of ports. tests/bridge/links has its Bluetooth and LSL."""

import json
from types import SimpleNamespace

import pytest
from click.testing import CliRunner
from serial.tools import list_ports

from edgeaffect.cli.live import devices

UNO = ("/dev/ttyACM0", "Arduino \x1b[2JUno", "USB VID:PID=2341:0043")
HEADSET = ("/dev/cu.MindWave Mobile", "n/a", "n/a")


@pytest.fixture
def invoke(monkeypatch):
    def invoke(ports, *arguments):
        listed = [SimpleNamespace(device=a, description=b, hwid=c) for a, b, c in ports]
        monkeypatch.setattr(list_ports, "comports", lambda: listed)
        monkeypatch.setenv("PATH", "")  # No bluetoothctl
        done = CliRunner().invoke(devices.command, arguments, catch_exceptions=False)
        assert done.exit_code == 0
        return done

    return invoke


def test_the_likeliest_comes_first_with_what_to_type(invoke):
    lines = invoke([UNO, HEADSET], "--seconds", "0").stdout.splitlines()
    assert lines[1].startswith("'/dev/cu.MindWave Mobile' ")
    assert "--rate" in lines[2]
    assert "\x1b" not in lines[2]
    assert lines[-1] == "Next: edgeaffect doctor '/dev/cu.MindWave Mobile'"


def test_what_cannot_be_searched_is_a_note(invoke):
    report = json.loads(invoke([UNO], "--json").stdout)
    assert [(each["source"], each["likely"]) for each in report["devices"]] == [(UNO[0], False)]
    (note,) = report["notes"]
    assert "Bluetooth service does not run" in note


def test_with_nothing_in_reach_it_names_the_simulated_wearer(invoke):
    assert "run simulated" in invoke([], "--seconds", "0").stdout
