"""BrainFlow's synthetic and playback boards. Neither touches a radio or the network."""

import gc
import sys
from contextlib import closing

import numpy as np
import pytest

from edgeaffect.errors import LinkError, MissingExtraError, SettingsError
from edgeaffect.firmware_bridge import Headset, Wearer
from edgeaffect.firmware_bridge.links.base import LinkOptions
from edgeaffect.firmware_bridge.links.sources import opener_for
from edgeaffect.recordings import read_recording
from edgeaffect.units import MICROVOLTS_PER_COUNT
from support.playback import cyton_playback
from support.waiting import eventually
from support.wire import is_ok, read_until

pytest.importorskip("brainflow")
pytestmark = pytest.mark.filterwarnings("ignore:Using Fp1")

COUNTS = Wearer(rate_hz=256).samples(1000)


def test_the_synthetic_board_works_as_typed_and_is_marked():
    with Headset("brainflow://synthetic", on_status=print) as headset:
        assert read_until(headset, is_ok)[-1].simulated
        assert (headset.source_info.rate_hz, headset.source_info.channel) == (250, "Fz")


def test_a_closed_link_that_is_collected_late_leaves_the_next_one_open():
    open_link = opener_for("brainflow://synthetic", LinkOptions())
    old = open_link()
    old.close()
    with closing(open_link()) as new:
        old.close()
        del old
        gc.collect()
        assert eventually(new.read)


def test_a_cyton_gives_its_forehead_channel_range_and_lost_packets(tmp_path):
    source = cyton_playback(tmp_path / "a b&c.csv", COUNTS, lost=range(600, 603), speed=4)
    with Headset(source, journal=tmp_path / "a.eaj", on_status=print) as headset:
        readings = read_until(headset, lambda reading: reading.t >= 3.5)
    recording = read_recording(tmp_path / "a.eaj")
    expected = np.delete(COUNTS, range(600, 603))[:875] + 20_000 / MICROVOLTS_PER_COUNT
    assert recording.samples[0, :875] == pytest.approx(expected, abs=0.05)
    assert 600 in [gap.start for gap in recording.gaps]
    assert (recording.channels, recording.device.name) == (("Fp1",), "OpenBCI Cyton")
    assert not any(reading.simulated for reading in readings)
    assert {reading.state for reading in readings if 2.5 < reading.t < 3.3} == {"gap"}


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("cytn", {}, "no board 'cytn'.*cyton"),
        ("", {}, "such as"),
        ("synthetic?port=3", {}, "no option 'port'.*serial_port"),
        ("synthetic?timeout=soon", {}, "whole number"),
        ("SYNTHETIC_BOARD", {"rate_hz": 256}, "runs at 250 Hz"),
        ("-1", {"channel": "Fp9"}, "--channel one of: Fz"),
        ("playback?file=a.csv", {}, "master_board"),
        ("playback?file=a.csv&master_board=emotibit", {}, "no EEG channel"),
        ("playback?file=a.csv&master_board=ganglion", {}, "--channel one of: 1, 2, 3, 4"),
    ],
)
def test_mistakes_are_raised_at_once(source, options, message):
    with pytest.raises(SettingsError, match=message):
        Headset(f"brainflow://{source}", wait=True, **options)


def test_a_board_that_cannot_be_opened_gets_advice(tmp_path):
    with pytest.raises(LinkError, match="port cannot be opened"):
        Headset(f"brainflow://cyton?serial_port={tmp_path}/absent")
    with pytest.raises(LinkError, match="Check file=PATH"):
        Headset(f"brainflow://playback?master_board=0&file={tmp_path}/absent")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow", None)
    with pytest.raises(MissingExtraError, match=r"\[brainflow\]"):
        Headset("brainflow://synthetic")
