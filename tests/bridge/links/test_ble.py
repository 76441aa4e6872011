"""The real bleak, against a stand-in for BlueZ on a private bus."""

import json
import shutil
import sys

import numpy as np
import pytest

from edgeaffect.errors import LinkError, MissingExtraError, SettingsError
from edgeaffect.firmware_bridge import Headset, Wearer, find_devices
from edgeaffect.firmware_bridge.diagnosis.listening import diagnose
from edgeaffect.firmware_bridge.links import ble
from edgeaffect.recording import MINDWAVE
from edgeaffect.recordings import read_recording
from support.ble_radio import START_RAW, START_SUMMARIES, Mobile2, private_radio
from support.waiting import eventually
from support.wire import is_disconnected, is_ok, read_until

pytestmark = pytest.mark.slow

ANN, BOB = "02:00:00:00:00:0A", "02:00:00:00:00:0B"
SAMPLES = Wearer().samples(512 * 20)


@pytest.fixture(scope="module")
def shared_radio():
    with private_radio() as radio:
        yield radio


@pytest.fixture
def radio(shared_radio, monkeypatch):
    monkeypatch.setattr(ble, "SCAN_S", 1.0)
    yield shared_radio
    shared_radio.reset()


def connect(source="ble://", **options):
    return Headset(source, on_status=print, **options)


@pytest.mark.parametrize("tag_at", [0, 2])
def test_samples_and_reports_arrive_and_are_recorded(radio, tag_at, tmp_path):
    device = radio.add(Mobile2(ANN, SAMPLES, speed=4, tag_at=tag_at))
    with connect(f"BLE://{ANN.lower()}", journal=tmp_path / "a.eaj") as headset:
        last = read_until(headset, lambda reading: reading.t >= 3 and reading.attention)[-1]
        assert (last.poor_signal, last.attention, last.meditation) == (0, 61, 47)
        device.report = (200, 0, 0)
        assert read_until(headset, lambda reading: reading.poor_signal)[-1].state == "no_contact"
    assert device.commands == [START_SUMMARIES, START_RAW]
    eventually(lambda: not device.connected)
    recording = read_recording(tmp_path / "a.eaj")
    assert np.array_equal(recording.samples[0, :1536], SAMPLES[:1536])
    assert (recording.device, recording.esense[0].attention) == (MINDWAVE, 61)


def test_two_headsets_are_the_users_to_choose_between_even_when_waiting(radio):
    devices = [radio.add(Mobile2(address, SAMPLES)) for address in (ANN, BOB)]
    with pytest.raises(LinkError, match=f"Give one as SOURCE: .*ble://{BOB}"):
        connect(wait=True)
    assert [device.commands for device in devices] == [[], []]


def test_after_a_dropout_it_returns_only_to_the_same_headset(radio):
    ann = radio.add(Mobile2(ANN, SAMPLES, speed=4))
    radio.add(Mobile2("02:00:00:00:00:0C", SAMPLES, name="A kettle"))
    with connect() as headset:
        read_until(headset, is_ok)
        bob, ann.in_reach = radio.add(Mobile2(BOB, SAMPLES)), False
        read_until(headset, is_disconnected)
        read_until(headset, lambda _: f"{ANN} is not in reach" in headset.problem)
        ann.in_reach = True
        read_until(headset, is_ok)
    assert bob.commands == []


@pytest.mark.parametrize(
    ("change", "code", "shown"),
    [
        ({"packet_samples": 8}, "unknown_packets", "packets of 16 bytes"),
        ({"silent": True}, "no_bytes", "no BLE notifications"),
        ({"characteristics": ["a0", "77"]}, "cannot_open", "it has 039aff77, 039affa0"),
    ],
)
def test_doctor_shows_what_arrives_if_the_protocol_is_not_as_described(radio, change, code, shown):
    vars(radio.add(Mobile2(ANN, SAMPLES))).update(change)
    diagnosis = diagnose(f"ble://{ANN}", 2, stall_s=1)
    assert diagnosis.code == code
    assert "unconfirmed" in diagnosis.advice
    assert shown in " ".join([diagnosis.advice, *diagnosis.arrived])


def test_an_absent_headset_and_a_radio_that_is_off_are_told_apart(radio):
    with pytest.raises(LinkError, match="No headset advertises"):
        connect()
    radio.power(False)
    with pytest.raises(LinkError, match="Bluetooth is off"):
        connect()


@pytest.mark.skipif(not shutil.which("bluetoothctl"), reason="needs bluetoothctl")
def test_devices_lists_advertising_and_paired_headsets_without_connecting(radio, cli):
    ann = radio.add(Mobile2(ANN, SAMPLES, name="MindWave \x1b[2J"))
    bob = Mobile2(BOB, SAMPLES)
    bob.paired, bob.in_reach = True, False
    radio.add(bob)
    radio.add(Mobile2("02:00:00:00:00:0C", SAMPLES, name="A kettle"))
    listed = json.loads(cli("devices", "--json", "--seconds", 1).stdout)
    found = {(each["source"], each["kind"]) for each in listed["devices"] if each["likely"]}
    assert found == {(f"ble://{ANN}", "ble"), (BOB, "bluetooth")}
    shown = cli("devices", "--seconds", 1).stdout
    assert f"ble://{ANN}" in shown
    assert "\x1b" not in shown
    assert not ann.commands


def test_a_bad_address_and_a_missing_extra_are_named(radio, monkeypatch):
    with pytest.raises(SettingsError, match="write it like"):
        connect("ble://mindwave")
    monkeypatch.setitem(sys.modules, "bleak", None)
    with pytest.raises(MissingExtraError, match=r"\[ble\]"):
        connect()
    notes = []
    find_devices(on_note=notes.append)
    assert any("[ble]" in note for note in notes)
