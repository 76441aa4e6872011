import json
import re
import socket

import numpy as np
import pytest

from edgeaffect.errors import LinkError
from edgeaffect.firmware_bridge import Headset, Wearer
from edgeaffect.firmware_bridge.links.connector import parse_url
from edgeaffect.recording import ESense
from edgeaffect.recordings import read_recording
from support.wire import is_disconnected, read_until, wearer_bytes


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server


def connect(server, **options):
    url = f"thinkgear://127.0.0.1:{server.getsockname()[1]}"
    return Headset(url, on_status=lambda _status: None, **options)


def lines(*messages):
    return b"".join(json.dumps(message).encode() + b"\r" for message in messages)


def raw(samples):
    return lines(*({"rawEeg": int(sample)} for sample in samples))


def test_samples_and_contact_come_through_binary_junk_and_split_lines(server, tmp_path):
    samples = Wearer().samples(1536)
    summary = {"eSense": {"attention": 0}, "eegPower": {"delta": 5}, "poorSignalLevel": 200}
    data = (
        wearer_bytes(0.1)
        + b'{"\xff'
        + raw(samples[:1024])
        + lines(summary, {"blinkStrength": 55}, [])
    ) + raw(samples[1024:])
    with connect(server, journal=tmp_path / "a.eaj") as headset, server.accept()[0] as connection:
        request = json.loads(connection.recv(1000))
        assert re.fullmatch("[0-9a-f]{40}", request.pop("appKey"))
        assert request == {"appName": "edgeaffect", "enableRawOutput": True, "format": "Json"}
        connection.sendall(data[:5003])
        next(headset)
        connection.sendall(data[5003:])
        last = read_until(headset, lambda reading: reading.t == 3)[-1]
        connection.close()
        read_until(headset, is_disconnected)
    assert (last.state, last.poor_signal) == ("no_contact", 200)
    recording = read_recording(tmp_path / "a.eaj")
    assert np.array_equal(recording.samples[0], samples)
    assert [(at.sample, at.poor_signal) for at in recording.contact] == [(1024, 200)]


def test_attention_and_meditation_reach_readings_and_the_journal(server, tmp_path):
    summary = {"eSense": {"attention": 61, "meditation": 0}, "poorSignalLevel": 0}
    with connect(server, journal=tmp_path / "a.eaj") as headset, server.accept()[0] as connection:
        connection.sendall(raw(Wearer().samples(512)) + lines(summary) + raw(Wearer().samples(64)))
        last = read_until(headset, lambda reading: reading.t > 1)[-1]
    assert (last.attention, last.meditation) == (61, None)
    assert read_recording(tmp_path / "a.eaj").esense == (ESense(512, 61, None),)


def test_a_sample_that_is_no_number_is_a_gap(server):
    samples = Wearer().samples(1024)
    with connect(server) as headset, server.accept()[0] as connection:
        connection.sendall(
            raw(samples) + lines({"rawEeg": "x", "poorSignalLevel": []}) + raw(samples)
        )
        assert read_until(headset, lambda reading: reading.t > 2)[-1].state == "gap"


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (lines({"poorSignalLevel": 200, "status": "scanning"}), "no_headset"),
        (lines({"eegPower": {"delta": 5}}), "no_raw"),
        (lines({"isAuthorized": False}), "refused"),
        (b"{" * 20000, "no_bytes"),
    ],
    ids=["scanning", "summaries", "refused", "junk"],
)
def test_silence_is_explained(server, data, code):
    with connect(server, stall_s=0.1) as headset, server.accept()[0] as connection:
        connection.sendall(data)
        read_until(headset, lambda _: headset.problem_code == code)


def test_a_connector_that_does_not_run_is_named():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match="Start it"):
            connect(deaf)


def test_the_default_is_this_computer():
    assert parse_url("thinkgear://") == ("127.0.0.1", 13854)
