import errno
import select
import socket
import threading
from contextlib import suppress
from types import SimpleNamespace

import pytest
import serial
from serial import rfc2217

from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge import Emulator, Headset
from edgeaffect.firmware_bridge.links import serial_port
from support.waiting import eventually
from support.wire import SerialDevice, is_ok, read_until, wearer_bytes

SECOND = wearer_bytes(1)
NOISE = bytes.fromhex("00 f8 80 78 00 80 f8 78")
SUMMARY = bytes.fromhex("AAAA200200831800009400004200000B00006400004D00003D000007000005040D053D34")
STANDBY, CONNECTED = bytes.fromhex("AAAA03D401002A"), bytes.fromhex("AAAA04D0021234E7")
NOT_FOUND = bytes.fromhex("AAAA02D1002E")


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(serial_port, "LISTEN_S", 0.2)


def connect(device, **options):
    return Headset(device.port, on_status=lambda _status: None, **options)


def dongle(device):
    if device.baud != 115200:
        return NOISE
    return CONNECTED + SECOND if device.received.strip(b"\xc1") else STANDBY


def tgam(device):
    if device.received == b"\x02":
        return SECOND if device.baud == 57600 else NOISE
    return SUMMARY if device.baud == 9600 else NOISE


@pytest.mark.parametrize(
    ("options", "command"),
    [({}, b"\xc2"), ({"dongle": "any"}, b"\xc2"), ({"dongle": "0x1234"}, b"\xc1\xc0\x12\x34")],
)
def test_the_dongle_is_found_asked_to_connect_and_released(options, command):
    with SerialDevice(dongle) as device:
        with connect(device, **options) as headset:
            read_until(headset, is_ok)
        eventually(lambda: device.received.endswith(b"\xc1"))
    assert device.received.startswith(command)


def test_a_dongle_that_finds_no_headset_is_asked_again():
    with (
        SerialDevice(lambda _: NOT_FOUND) as device,
        connect(device, stall_s=0.2) as headset,
    ):
        read_until(headset, lambda _: device.received.count(b"\xc2") > 1)
        assert headset.problem_code == "no_headset"


def test_a_tgam_is_switched_to_raw_mode_on_request():
    with SerialDevice(tgam) as device, connect(device, enable_raw=True) as headset:
        read_until(headset, is_ok)
    assert device.received == b"\x02"


def test_a_summary_that_was_on_its_way_brings_no_second_command():
    late = [SUMMARY] * 25

    def slow_tgam(device):
        return late.pop() if device.received and late else tgam(device)

    with SerialDevice(slow_tgam) as device, connect(device, enable_raw=True) as headset:
        read_until(headset, lambda reading: is_ok(reading) or len(device.received) > 1)
    assert device.received == b"\x02"


def test_a_tgam_that_already_sends_raw_samples_gets_no_command():
    with (
        SerialDevice(lambda device: SECOND if device.baud == 57600 else NOISE) as device,
        connect(device, enable_raw=True) as headset,
    ):
        read_until(headset, is_ok)
    assert device.received == b""


def test_a_tgam_is_not_written_to_unasked_and_its_summaries_are_not_signal():
    with SerialDevice(tgam) as device, connect(device, stall_s=0.5) as headset:
        readings = read_until(headset, lambda _: headset.problem_code == "no_raw")
        assert "--enable-raw" in headset.problem
    assert {reading.state for reading in readings} == {"disconnected"}
    assert device.received == b""


def test_garbage_that_never_syncs_suggests_the_baud_rate():
    with SerialDevice(lambda _: NOISE) as device, connect(device, stall_s=0.3) as headset:
        read_until(headset, lambda _: headset.problem_code == "wrong_baud")
        assert "--baud" in headset.problem


def test_a_port_that_opens_and_stays_silent_is_named():
    with SerialDevice(lambda _: b"") as device, connect(device, stall_s=0.1) as headset:
        assert next(headset).state == "disconnected"
        assert headset.problem_code == "no_bytes"


def test_short_rows_and_start_up_frames_do_not_end_the_reading():
    short_rows = bytes.fromhex("AAAA02BA0441 AAAA02BC043F AAAA038002017C AAAA02831864 AAAA00FF")
    with SerialDevice(lambda _: short_rows + SECOND) as device, connect(device) as headset:
        read_until(headset, is_ok)
        assert headset.engine.stats.lost_samples == 0


def test_a_second_reader_is_refused_rather_than_given_half_the_bytes():
    with Emulator() as emulator, connect(emulator), pytest.raises(LinkError, match="another"):
        connect(emulator)


def test_a_port_without_permission_names_the_group(monkeypatch):
    def refuse(*_arguments, **_options):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(LinkError, match="usermod -aG dialout"):
        Headset("a-mock-port")


@pytest.mark.parametrize("scheme", ["socket", pytest.param("rfc2217", marks=pytest.mark.slow)])
@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_a_pyserial_url_reaches_a_network_bridge(scheme):
    def bridge():
        with server.accept()[0] as connection, suppress(OSError):
            telnet = scheme == "rfc2217" and rfc2217.PortManager(
                serial.serial_for_url("loop://"), SimpleNamespace(write=connection.sendall)
            )
            while True:
                if not select.select([connection], [], [], 0.1)[0]:
                    connection.sendall(b"".join(telnet.escape(SECOND)) if telnet else SECOND)
                elif request := connection.recv(100):
                    list(telnet.filter(request))
                else:
                    return

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=bridge, daemon=True).start()
        with Headset(f"{scheme}://127.0.0.1:{server.getsockname()[1]}") as headset:
            assert read_until(headset, is_ok)[-1].simulated


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("", {}, "empty"),
        ("gopher://127.0.0.1", {}, "Unknown kind of source"),
        ("thinkgear://127.0.0.1:port", {}, "write it like"),
        ("no-such-port", {"dongle": "12"}, "four hex digits"),
        ("no-such-port", {"baud": -1}, "baud"),
        ("thinkgear://127.0.0.1:1", {"rate_hz": 256}, "512 Hz"),
        ("no-such-port", {"units": "uV"}, "give their --rate"),
        ("no-such-port", {"adc_range": "0:1023"}, "with --rate"),
        ("no-such-port", {"rate_hz": 256, "adc_range": "1023"}, "such as 0:4095"),
        ("no-such-port", {"rate_hz": 256, "adc_scale": 1, "units": "uV"}, "Leave one out"),
    ],
)
def test_mistakes_that_waiting_cannot_mend_are_raised_at_once(source, options, message):
    with pytest.raises(SettingsError, match=message):
        Headset(source, wait=True, **options)
