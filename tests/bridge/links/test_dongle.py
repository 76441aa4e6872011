"""A dongle that keeps the headset it has, as the real one is reported to."""

import numpy as np
import pytest

from edgeaffect.firmware_bridge import Headset
from edgeaffect.firmware_bridge.emulator.encoder import frame
from edgeaffect.firmware_bridge.links import serial_port
from support.signals import raw_frames
from support.wire import SerialDevice, is_disconnected, read_until

ANN, BOB = 0x0123, 0x0456


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(serial_port, "LISTEN_S", 0.2)


class Dongle:
    """Each headset's samples are its ID, so that the wrong wearer shows."""

    def __init__(self, connected, in_reach, obeys=True):
        self.connected, self.in_reach, self.obeys = connected, in_reach, obeys
        self._taken = 0

    def __call__(self, device):
        sent = raw_frames([self.connected] * 64) if self.connected else b""
        if self.connected and self.connected not in self.in_reach:
            sent, self.connected = frame(b"\xd2\x02" + self.connected.to_bytes(2)), None
        command = device.received[self._taken : self._taken + 3]
        command = command if command.startswith(b"\xc0") else command[:1]
        self._taken += len(command)
        if command == b"\xc1" and self.connected and self.obeys:
            sent, self.connected = sent + frame(b"\xd2\x02" + self.connected.to_bytes(2)), None
        elif command and (self.connected or command == b"\xc1"):
            sent += frame(b"\xd3\x00")
        elif command:
            fitting = [each for each in self.in_reach if command[1:] in (b"", each.to_bytes(2))]
            self.connected = fitting[0] if fitting else None
            sent += frame(b"\xd0\x02" + fitting[0].to_bytes(2) if fitting else b"\xd1\x00")
        return sent or frame(b"\xd4\x01\x00")


def wearers(readings):
    return set(np.concatenate([reading.samples for reading in readings]))


def test_the_headset_that_was_connected_gives_way_and_none_of_its_samples_pass():
    with (
        SerialDevice(Dongle(BOB, [BOB, ANN])) as device,
        Headset(device.port, dongle="0123", on_status=print) as headset,
    ):
        assert wearers(read_until(headset, lambda reading: reading.t >= 1)) == {ANN}


@pytest.mark.parametrize(
    "script", [Dongle(BOB, [BOB, ANN], obeys=False), None], ids=["stays", "errs"]
)
def test_a_dongle_that_keeps_another_headset_gives_no_samples(script):
    script = script or (lambda _: frame(b"\xd0\x02" + BOB.to_bytes(2)) + raw_frames([BOB] * 64))
    with (
        SerialDevice(script) as device,
        Headset(device.port, dongle="0123", stall_s=0.5, on_status=print) as headset,
    ):
        read_until(headset, lambda _: headset.problem_code == "wrong_headset")
        assert headset.engine.samples_seen == 0


def test_any_headset_means_the_same_one_after_a_dropout():
    dongle = Dongle(None, [ANN, BOB])
    with (
        SerialDevice(dongle) as device,
        Headset(device.port, dongle="any", stall_s=0.3, on_status=print) as headset,
    ):
        readings = read_until(headset, lambda reading: reading.t >= 1)
        dongle.in_reach = [BOB]
        readings += read_until(headset, lambda _: "not found headset 0123" in str(headset.problem))
        dongle.in_reach = [BOB, ANN]
        readings += read_until(headset, lambda reading: not is_disconnected(reading))
    assert wearers(readings) == {ANN}
