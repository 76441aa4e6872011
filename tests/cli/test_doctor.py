import json

import pytest
from click.testing import CliRunner

from edgeaffect.cli.live import doctor
from edgeaffect.firmware_bridge import Emulator
from edgeaffect.firmware_bridge.diagnosis import machine


def invoke(*arguments):
    return CliRunner().invoke(doctor.command, arguments, standalone_mode=False)


@pytest.mark.parametrize(("on_head", "status", "word"), [(True, 0, "good"), (False, 1, "off head")])
def test_it_says_which_it_is_and_what_to_do(on_head, status, word):
    with Emulator(speed=40) as emulator:
        emulator.wearer.on_head = on_head
        done = invoke(emulator.port)
    assert done.return_value == status
    assert f"{word} (simulated)" in done.stdout
    assert ("ear lobe" in done.stdout) != on_head


def test_a_port_that_cannot_be_opened_is_status_2(cli, tmp_path):
    report = json.loads(cli("doctor", tmp_path / "rfcom0", "--json", status=2).stdout)
    assert report["signal"]["code"] == "cannot_open"
    assert {"name": "extras", "status": "ok", "detail": "all installed"} in report["checks"]


def test_without_a_headset_it_checks_the_computer(monkeypatch):
    monkeypatch.setattr(machine, "likely_ports", list)
    monkeypatch.setattr(machine, "check_bluetooth", lambda **_: [])
    done = invoke()
    assert done.return_value == 0
    assert "no serial port looks like a headset" in done.stdout
