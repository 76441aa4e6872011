import itertools

import numpy as np
import pytest

from edgeaffect import Engine, read_recording
from edgeaffect.errors import LinkError, SettingsError
from edgeaffect.firmware_bridge import Headset
from edgeaffect.firmware_bridge.emulator.actor import Actor
from edgeaffect.firmware_bridge.emulator.tapes import WearerTape
from support.running import DEMO_MODEL


def opened(options, *model, **keywords):
    return Headset(f"simulated?speed=100&{options}", *model, on_status=lambda _: None, **keywords)


def held(state, classes=(), **options):
    """The readings of half a minute in one state."""
    wearer = Actor(**options)
    wearer.cue(state, classes)
    return Engine().feed(WearerTape(wearer).take(30 * 512)[0])[64:]


def median(readings, name):
    return np.median([getattr(each, name, None) or each.features[name] for each in readings])


def test_it_is_marked_as_simulated_from_the_first_reading_to_the_file(tmp_path):
    with opened("person=2&seed=3", seconds=20, journal=tmp_path / "a.eaj") as headset:
        readings = list(headset)
    recording = read_recording(tmp_path / "a.eaj")
    assert all(each.simulated for each in readings)
    assert recording.simulated
    assert np.array_equal(recording.samples[0, :3000], Actor(2, 3).samples(3000))
    assert "double_blink" in {gesture for each in readings for gesture in each.gestures}


def test_it_comes_off_the_head_and_out_of_range_on_schedule_and_returns():
    with opened("seed=0&off_head=3-6&lost=10-11") as headset:
        readings = list(itertools.takewhile(lambda each: each.t < 14, headset))
    off = [each.t for each in readings if each.state == "no_contact"]
    assert 3 <= min(off) <= 4.2
    assert 6 <= max(off) <= 8
    assert {each.t for each in readings if each.state == "disconnected"} == {10}


def test_a_program_can_drop_the_link_and_the_same_wearer_returns():
    with opened("") as headset:
        wearer = headset.wearer
        wearer.in_range = False
        next(each for each in headset if each.state == "disconnected")
        assert "out of range" in headset.problem
        wearer.in_range = True
        next(each for each in headset if each.state == "ok")
        assert headset.wearer is wearer
    with pytest.raises(LinkError, match="out of range"):
        opened("lost=0")


def test_it_moves_through_the_classes_of_the_model():
    with opened("", DEMO_MODEL, seconds=1) as headset:
        list(headset)
        assert set(headset.wearer.states) == set(headset.engine.model.info.classes)


def test_closed_eyes_have_alpha_and_no_blinks_and_focus_has_attention():
    closed, open_, focus, relax = map(held, ("eyes-closed", "eyes-open", "focus", "relax"))
    assert median(closed, "alpha_index") > median(open_, "alpha_index") + 0.1
    assert not any(each.blinks for each in closed)
    assert any(each.blinks for each in open_)
    assert median(focus, "attention") > median(relax, "attention") + 15
    assert median(focus, "meditation") < median(relax, "meditation") - 15
    assert held("eyes-closed", obeys=False) == held("eyes-open", obeys=False) != closed


def test_own_names_have_signals_of_their_own_in_any_connection():
    names = ("tea", "chess", "happy", "walk")
    bands = ("rel_theta", "rel_alpha", "rel_beta", "rel_gamma")
    shapes = [np.log([median(held(name, names), band) for band in bands]) for name in names]
    assert min(np.abs(a - b).max() for a, b in itertools.combinations(shapes, 2)) > 0.4
    assert held("tea", names) == held("tea", reversed(names))


def test_the_actor_is_the_same_in_any_chunking():
    actor = Actor()
    pieces = np.concatenate([actor.samples(1111) for _ in range(20)])
    assert np.array_equal(pieces, Actor().samples(22220))


@pytest.mark.parametrize(
    "options", ["fast=1", "speed=nan", "speed=0", "person=-1", "obeys", "lost=5-2", "off_head=x"]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(SettingsError, match=options.partition("=")[0]):
        opened(options)
