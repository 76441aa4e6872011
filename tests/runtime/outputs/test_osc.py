import socket

import pytest
from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer

from edgeaffect.errors import SettingsError
from edgeaffect.outputs import Osc
from edgeaffect.outputs.osc import parse_target
from support.running import WITHOUT_A_MODEL, free_port, reading
from support.waiting import PATIENCE_S


@pytest.fixture
def exchange():
    """Send a reading, and return what a real receiver made of it."""
    got = {}
    dispatcher = Dispatcher()
    dispatcher.set_default_handler(lambda address, value: got.update({address: value}))
    with BlockingOSCUDPServer(("127.0.0.1", 0), dispatcher) as server:
        server.timeout = PATIENCE_S
        output = Osc(str(server.server_address[1]))

        def send(item):
            got.clear()
            output.send(item)
            server.handle_request()
            return {address.removeprefix("/edgeaffect/"): got[address] for address in got}

        yield send
        output.close()


def test_a_reading_arrives_and_no_stale_estimate_stays(exchange):
    targets = {"valence": {"low": 0.25, "high": 0.75}}
    got = exchange(reading(2.5, targets=targets, features={"rel_alpha": 0.5}, simulated=True))
    assert (got["t"], got["state"], got["label"], got["simulated"]) == (2.5, "ok", "calm", 1)
    assert got["confidence"] == got["probability/calm"] == got["valence/high"] == 0.75
    assert got["feature/rel_alpha"] == 0.5
    got = exchange(reading(label=None, state="disconnected"))
    assert (got["state"], got["label"]) == ("disconnected", "")
    assert got["probability/calm"] == got["valence/high"] == got["feature/rel_alpha"] == 0


def test_values_that_need_no_model_arrive_and_events_only_once(exchange):
    got = exchange(reading(label=None, withheld="unfamiliar", **WITHOUT_A_MODEL))
    assert (got["withheld"], got["attention"], got["meditation"]) == ("unfamiliar", 61, 38)
    assert (got["alpha_index"], got["blink_strength"]) == (0.25, 812.5)
    assert (got["gesture"], got["time"]) == ("double_blink", 1_800_000_000.125)
    got = exchange(reading())
    assert (got["withheld"], got["attention"], got["alpha_index"]) == ("", 0, 0)
    assert not {"gesture", "blink_strength", "time"} & got.keys()


def test_a_bundle_of_four_classes_fits_one_ethernet_frame():
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(PATIENCE_S)
        output = Osc(str(receiver.getsockname()[1]))
        probabilities = dict.fromkeys(("calm", "stressed", "happy", "sad"), 0.25)
        targets = {scale: {"low": 0.5, "high": 0.5} for scale in ("valence", "arousal")}
        output.send(
            reading(probabilities=probabilities, targets=targets, poor_signal=0, **WITHOUT_A_MODEL)
        )
        output.close()
        assert len(receiver.recv(9000)) <= 1472


def test_a_class_name_cannot_become_a_pattern(exchange):
    got = exchange(reading(label="très *calme/2"))
    assert got["label"] == "très *calme/2"
    assert got["probability/tr%C3%A8s%20%2Acalme%2F2"] == 0.75


def test_an_absent_receiver_is_no_failure():
    output = Osc(f"127.0.0.1:{free_port()}")
    assert [output.send(reading()) for _ in range(3)] == [None] * 3
    output.close()


@pytest.mark.parametrize(
    ("target", "parts"),
    [
        ("9000", ("127.0.0.1", 9000, "/edgeaffect")),
        ("9000/left", ("127.0.0.1", 9000, "/left")),
        ("osc://localhost:1/a/b/", ("localhost", 1, "/a/b")),
        ("[::1]:9000", ("::1", 9000, "/edgeaffect")),
    ],
)
def test_targets(target, parts):
    assert parse_target(target) == parts


@pytest.mark.parametrize("target", ["", "localhost", "0", "70000", "localhost:x", "[::1", ":9"])
def test_bad_targets(target):
    with pytest.raises(SettingsError, match="HOST:"):
        parse_target(target)
