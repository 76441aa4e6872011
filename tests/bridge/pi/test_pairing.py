import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from edgeaffect.firmware_bridge.links.bluetooth import FORGOTTEN_KEY
from edgeaffect.firmware_bridge.pi import pairing
from edgeaffect.firmware_bridge.pi.pairing import pair, try_pairing
from support.pi import ADDRESS, unpack_debian_package
from support.running import collect
from support.waiting import eventually

FAKE_BLUEZ = Path(__file__).parents[2] / "support" / "fake_bluez.py"


@contextmanager
def started(*command):
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        lines, _ = collect(process.stdout)
        eventually(lambda: lines)
        yield lines
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def bluetoothctl(tmp_path_factory):
    if not shutil.which("dbus-daemon") or subprocess.call(
        ["/usr/bin/python3", "-c", "import dbus, gi"]
    ):
        pytest.skip("needs dbus, python3-dbus and python3-gi")
    return unpack_debian_package("bluez", tmp_path_factory.mktemp("bluez")) / "usr" / "bin"


@pytest.fixture
def bluez(bluetoothctl, tmp_path, monkeypatch):
    """Start the fake service on a bus of our own, which the real bluetoothctl then uses."""
    bus = f"unix:path={tmp_path}/bus"
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(bluetoothctl), prepend=os.pathsep)
    with started("dbus-daemon", "--session", f"--address={bus}", "--print-address"):
        yield lambda *story: started("/usr/bin/python3", FAKE_BLUEZ, bus, ADDRESS, *story)


@pytest.mark.slow
def test_it_tries_until_the_headset_appears_and_accepts(bluez, capsys):
    with bluez("2", "1", "pin") as events:
        pair(f"{ADDRESS.lower()}/1", scan_s=1, pause_s=0)
        eventually(lambda: "Trusted True\n" in events)
        assert events.count("PIN 0000\n") == 2
        assert events[-3:] == ["Paired True\n", "Bonded True\n", "Trusted True\n"]
        scans = events.count("scan\n")
        assert scans >= 3
        assert try_pairing(ADDRESS) is None
        assert events.count("scan\n") == scans
    unseen, refused, *_, paired = capsys.readouterr().out.splitlines()
    assert "not in sight" in unseen
    assert "AuthenticationFailed" in refused
    assert paired == f"Paired with {ADDRESS}."


@pytest.mark.slow
def test_a_passkey_is_confirmed(bluez):
    with bluez("0", "0", "confirm") as events:
        assert try_pairing(ADDRESS) is None
        eventually(lambda: "confirmed\n" in events)


@pytest.mark.slow
def test_a_headset_that_the_service_has_already_connected_to_answers_no_scan(bluez):
    with bluez("known", "0", "pin") as events:
        assert try_pairing(ADDRESS, scan_s=1) is None
        eventually(lambda: "Trusted True\n" in events)


@pytest.mark.slow
def test_paired_without_a_bond_is_not_taken_for_success(bluez):
    with bluez("unbonded", "0", "pin") as events:
        assert try_pairing(ADDRESS, scan_s=1) is None
        eventually(lambda: "Trusted True\n" in events)
        assert events.index("removed\n") < events.index("Bonded True\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("classic_bonds", "link", "pairings"),
    [
        (ADDRESS, "it is off or out of range", 1),
        (ADDRESS, f"Cannot connect: {FORGOTTEN_KEY}.", 2),
        ("", "it refused", 2),
    ],
    ids=["sound", "forgotten by the headset", "for Low Energy alone"],
)
def test_only_a_useless_bond_is_made_again(
    bluez, tmp_path, monkeypatch, classic_bonds, link, pairings
):
    for name, text in (("CLASSIC_BONDS", classic_bonds), ("SERVICE_STATE", f"seeking\n{link}\n")):
        (tmp_path / name).write_text(text)
        monkeypatch.setattr(pairing, name, tmp_path / name)
    with bluez("0", "0", "pin") as events:
        assert try_pairing(ADDRESS) is None
        pair(ADDRESS, pause_s=0)
        eventually(lambda: events.count("Trusted True\n") == 2)
        assert events.count("PIN 0000\n") == events.count("transport bredr\n") == pairings


def test_a_wired_headset_needs_no_pairing(tmp_path):
    (tmp_path / "a.toml").write_text('source = "/dev/ttyUSB0"')
    command = [sys.executable, "-m", "edgeaffect.firmware_bridge.pi.pairing", tmp_path / "a.toml"]
    done = subprocess.run(command, capture_output=True, env={"PATH": str(tmp_path)})
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
