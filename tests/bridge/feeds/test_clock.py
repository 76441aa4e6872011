"""Timing, on a virtual clock. benchmarks/runtime/link.py does the same in real time."""

from itertools import pairwise

import pytest

from edgeaffect.cli.live.demo import MODEL
from edgeaffect.engine import Engine
from edgeaffect.errors import EdgeAffectWarning
from edgeaffect.firmware_bridge import Headset, Wearer
from edgeaffect.firmware_bridge.links.sources import opener_for
from edgeaffect.recordings import read_recording
from support.virtual_link import EPOCH_S, VirtualLink
from support.wire import read_until, wearer_bytes


def run_to(headset, seconds):
    return read_until(headset, lambda reading: reading.t >= seconds)


@pytest.mark.parametrize("rate_hz", [514.3, pytest.param(509.0, marks=pytest.mark.slow)])
def test_events_lie_within_50_ms_of_their_true_samples_for_ten_minutes(
    monkeypatch, tmp_path, rate_hz
):
    link = VirtualLink(monkeypatch, rate_hz)
    truth = []
    with Headset("virtual", journal=tmp_path / "a.eaj", hop_s=0.5) as headset:
        for seconds in range(5, 606, 10):
            run_to(headset, seconds)
            link.now_s += seconds % 7 / 60  # Somewhere between two wakes.
            truth.append(link.true_sample)
            headset.mark("cue")
    recording = read_recording(tmp_path / "a.eaj")
    assert [event.onset_s * 512 for event in recording.events] == pytest.approx(truth, abs=25)
    assert recording.gaps == ()
    assert abs(link.now_s - truth[-1] / 512) > 2  # What placing them by the clock would cost.


def test_it_wakes_about_once_a_hop(monkeypatch):
    link = VirtualLink(monkeypatch)
    with Headset("virtual") as headset:
        assert len(run_to(headset, 30)) == pytest.approx(link.wakes, rel=0.03)


def test_a_whole_lost_cycle_is_found_by_the_clock(monkeypatch, tmp_path):
    link = VirtualLink(monkeypatch)
    link.losing = range(10 * 512, 11 * 512)
    with Headset("virtual", journal=tmp_path / "a.eaj") as headset:
        gap_times = [reading.t for reading in run_to(headset, 20) if reading.state == "gap"]
        assert headset.engine.stats.lost_samples == 0
        assert headset.sample_now() == pytest.approx(link.true_sample - 512, abs=25)
    assert 10 < min(gap_times) < max(gap_times) < 13
    (gap,) = read_recording(tmp_path / "a.eaj").gaps
    assert gap.start <= 10 * 512 <= gap.stop
    assert gap.missing == pytest.approx(512, abs=80)


def test_a_loss_that_the_decoder_counts_is_not_reported_twice(monkeypatch, tmp_path):
    VirtualLink(monkeypatch).losing = range(10 * 512, 10 * 512 + 400)
    with Headset("virtual", journal=tmp_path / "a.eaj") as headset:
        assert "gap" in {reading.state for reading in run_to(headset, 20)}
    (gap,) = read_recording(tmp_path / "a.eaj").gaps
    assert 400 <= gap.missing < 464


def test_a_delay_that_catches_up_is_no_loss(monkeypatch):
    link = VirtualLink(monkeypatch)
    with Headset("virtual") as headset:
        run_to(headset, 5)
        link.held_until_s = link.now_s + 1.5
        assert not {"gap", "disconnected"} & {reading.state for reading in run_to(headset, 15)}


def test_a_slow_caller_gets_the_present_rather_than_a_backlog(monkeypatch):
    link = VirtualLink(monkeypatch)
    with Headset("virtual") as headset:
        run_to(headset, 2)
        link.now_s += 8
        with pytest.warns(EdgeAffectWarning, match="old ones are skipped"):
            assert next(headset).t == pytest.approx(link.now_s, abs=0.3)


def test_what_a_full_buffer_kept_from_long_ago_gets_no_label(monkeypatch):
    link = VirtualLink(monkeypatch)
    with Headset("virtual", MODEL) as headset:
        assert run_to(headset, 8)[-1].label
        link.losing = range(10 * 512, 38 * 512)
        link.now_s += 29
        with pytest.warns(EdgeAffectWarning, match="old ones are skipped"):
            assert not any(reading.label for reading in run_to(headset, 13))


def test_no_window_spans_a_loss_once_it_is_known(monkeypatch):
    VirtualLink(monkeypatch).losing = range(5 * 512 + 100, 5 * 512 + 200)
    with Headset("virtual") as headset:
        readings = run_to(headset, 9)
        known_at = 6 - headset.engine.stats.lost_samples / 512
    assert 5.5 < known_at < 6
    spanning = [reading for reading in readings if known_at < reading.t < known_at + 1]
    assert {(reading.state, len(reading.features)) for reading in spanning} == {("gap", 0)}


def test_blinks_come_from_the_raw_signal_since_the_wire_has_none(monkeypatch):
    VirtualLink(monkeypatch)
    with Headset("virtual") as headset:
        found = [time_s for reading in run_to(headset, 41) for time_s in reading.blinks]
    made = [event.onset_s for event in Wearer().record(40).events if event.label == "blink"]
    assert len(made) > 3
    assert all(any(0 < time_s - onset_s < 0.5 for time_s in found) for onset_s in made)


def test_standard_input_waits_for_a_slow_caller_and_loses_nothing(monkeypatch, tmp_path):
    clock = VirtualLink(monkeypatch)
    monkeypatch.setattr("edgeaffect.firmware_bridge.headset.opener_for", opener_for)
    (tmp_path / "a.bin").write_bytes(capture := wearer_bytes(60))
    with (tmp_path / "a.bin").open("rb") as piped:
        monkeypatch.setattr("sys.stdin", piped)
        with Headset("-") as headset:
            readings = run_to(headset, 20)
            clock.now_s += 100
            readings += headset
    assert readings == Engine().feed(capture)


def test_readings_carry_the_time_of_their_last_sample_through_drift_and_loss(monkeypatch):
    link = VirtualLink(monkeypatch, rate_hz=514.3)
    link.losing = range(60 * 512, 61 * 512)
    with Headset("virtual") as headset:
        readings = run_to(headset, 120)
    for reading in readings:
        if not 60 < reading.t < 63.5:  # A loss is known only afterwards.
            measured_s = (reading.t + (reading.t > 60)) * 512 / 514.3
            assert reading.time - EPOCH_S == pytest.approx(measured_s, abs=0.07)
    assert all(earlier.time < later.time for earlier, later in pairwise(readings))
