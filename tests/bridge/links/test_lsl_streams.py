"""Choosing among LSL streams on loopback, and never changing the wearer."""

import uuid

import numpy as np
import pytest

from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge import Headset, find_devices
from edgeaffect.firmware_bridge.links import lsl_streams
from edgeaffect.units import MICROVOLTS_PER_COUNT
from support.lsl import confined_pylsl
from support.wire import is_disconnected, read_until

pytestmark = pytest.mark.slow


@pytest.fixture
def name(monkeypatch):
    confined_pylsl()
    monkeypatch.setattr(lsl_streams, "_WAITS_S", (1.0,))
    return f"Twin {uuid.uuid4().hex}"


def outlet(name, source_id, kind="EEG", units="counts"):
    pylsl = confined_pylsl()
    info = pylsl.StreamInfo(name, kind, 1, 256, "float32", source_id)
    info.set_channel_units([units])
    return pylsl.StreamOutlet(info)


def hear(headset, outlets, until):
    """Each outlet sends its key as its samples. Returns the values that reach the readings."""
    heard = set()

    def push_and_look(reading):
        heard.update(reading.samples)
        for value in outlets:
            outlets[value].push_chunk(np.full((64, 1), value, np.float32))
        return until(reading)

    for value in outlets:
        outlets[value].push_chunk(np.full((64, 1), value, np.float32))
    read_until(headset, push_and_look)
    return heard


def is_connected(reading):
    return not is_disconnected(reading)


def test_twins_are_refused_and_each_listed_source_picks_its_own(name):
    outlets = {1: outlet(name, "ann's & co"), 2: outlet(name, "bob"), 3: outlet(name, "bob")}
    with pytest.raises(LinkError, match=r"Several LSL streams fit.*source_id=ann%27s.*\?uid="):
        Headset(f"lsl://{name}", wait=True)
    heard = []
    for device in find_devices(scan_s=0, lsl=True):
        if device.name == name:
            with Headset(device.source, on_status=print) as headset:
                heard += hear(headset, outlets, is_connected)
    assert sorted(heard) == [1, 2, 3]


@pytest.mark.parametrize("ids", [("ann", "bob"), ("", ""), ("same", "same")], ids=str)
def test_a_twin_that_outlives_our_stream_is_not_taken(name, ids):
    outlets = {1: outlet(name, ids[0])}
    with Headset(f"lsl://{name}", on_status=print) as headset:
        outlets[2] = outlet(name, ids[1])
        heard = hear(headset, outlets, lambda reading: reading.t > 8)
        del outlets[1]
        heard |= hear(headset, outlets, lambda _: "someone else's" in str(headset.problem))
        if ids[0] != ids[1]:
            outlets[1] = outlet(name, ids[0])
            heard |= hear(headset, outlets, is_connected)
    assert heard == {1}


def test_a_devices_other_streams_of_the_same_name_are_no_twins(name):
    outlets = {1: outlet(name, "muse", "ACC"), 2: outlet(name, "muse", "EEG")}
    with Headset(f"lsl://{name}", on_status=print) as headset:
        assert hear(headset, outlets, is_connected) == {2}


@pytest.mark.parametrize(
    ("stated", "given", "microvolts"), [("0", None, 1e6), ("-6", None, 1), ("0", "mV", 1e3)]
)
def test_exg_in_powers_of_ten(name, stated, given, microvolts):
    outlets = {0.5: outlet(name, name, "exg", stated)}
    with Headset(f"lsl://?source_id={name}", units=given, on_status=print) as headset:
        (counts,) = hear(headset, outlets, is_connected)
    assert counts * MICROVOLTS_PER_COUNT == pytest.approx(0.5 * microvolts)


def test_an_unknown_way_to_choose_is_named(name):
    with pytest.raises(SettingsError, match="source_id, hostname"):
        Headset(f"lsl://{name}?id=3")
