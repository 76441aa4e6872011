"""Discovery against a mock list of ports."""

from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from edgeaffect.errors import LinkError
from edgeaffect.firmware_bridge import Emulator, Headset
from edgeaffect.firmware_bridge.links import discovery
from support.wire import is_disconnected, is_ok, read_until

BUILT_IN = ("/dev/ttyS0", "n/a", "n/a")
DONGLE = ("/dev/ttyUSB0", "USB Serial", "USB VID:PID=1A86:7523 LOCATION=1-1")
RFCOMM = ("/dev/rfcomm0", "n/a", "n/a")
MAC = ("/dev/cu.MindWaveMobile-SerialPo", "n/a", "n/a")
INCOMING = ("COM3", "Bluetooth link", r"BTHENUM\{00001101}_LOCALMFG&0000\7&1&0&000000000000_0")
OUTGOING = ("COM4", "Bluetooth link", r"BTHENUM\{00001101}_LOCALMFG&000F\7&1&0&020000000001_C0")


@pytest.fixture
def ports(monkeypatch):
    ports = []
    monkeypatch.setattr(
        list_ports,
        "comports",
        lambda: [SimpleNamespace(device=a, description=b, hwid=c) for a, b, c in ports],
    )
    return ports


@pytest.mark.parametrize(
    "present", [[BUILT_IN, DONGLE], [DONGLE, RFCOMM], [DONGLE, MAC], [INCOMING, OUTGOING]]
)
def test_the_likeliest_port_wins(ports, present):
    ports += present
    assert discovery.find_port() == present[-1][0]


def test_none_or_a_tie_is_the_users_to_settle(ports):
    ports.append(BUILT_IN)
    with pytest.raises(LinkError, match="No serial port looks like a headset"):
        discovery.find_port()
    ports += [DONGLE, ("/dev/ttyUSB1", *DONGLE[1:])]
    with pytest.raises(LinkError, match="/dev/ttyUSB0, /dev/ttyUSB1"):
        discovery.find_port()


def test_a_headset_that_appears_later_is_found(ports):
    with Emulator(speed=20) as emulator, Headset(wait=True, on_status=print) as headset:
        assert is_disconnected(next(headset))
        ports.append((emulator.port, "MindWave Mobile", "n/a"))
        read_until(headset, is_ok)
