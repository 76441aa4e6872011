"""Every kind of live source through the same faults, and through the commands that read one."""

import json
import threading
from types import SimpleNamespace

import pytest

from edgeaffect.cli.live.demo import MODEL
from edgeaffect.firmware_bridge import Headset, Wearer
from edgeaffect.recordings import read_recording
from support.ble_radio import Mobile2, private_radio
from support.calibration import manifest
from support.commands import running
from support.playback import cyton_playback
from support.text_board import TextBoard
from support.wire import is_ok, read_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::edgeaffect.errors.EdgeAffectWarning"),
]

SAMPLES = Wearer().samples(512 * 30)
# The demonstration model knows only a MindWave, and these tests are about the link.
OPTIONS = {"on_status": print, "allow_unfamiliar": True}


@pytest.fixture(scope="module")
def radio():
    with private_radio() as radio:
        yield radio


def ble(request, speed):
    radio = request.getfixturevalue("radio")
    request.addfinalizer(radio.reset)
    device = radio.add(Mobile2("02:00:00:00:00:0A", SAMPLES, speed=speed))
    return SimpleNamespace(
        source=f"ble://{device.address}",
        options={},
        flags=(),
        device=device,
        leave=lambda: setattr(device, "in_reach", False),
        come_back=lambda: setattr(device, "in_reach", True),
    )


def text(request, speed):
    port = request.getfixturevalue("tmp_path") / "port"
    board = TextBoard(port, SAMPLES.astype(int) + 2048, 512 * speed, ["Sketch v1"])
    board.plug_in()
    request.addfinalizer(board.unplug)
    return SimpleNamespace(
        source=board.port,
        options={"rate_hz": 512},
        flags=("--rate", 512, "--adc-range", "0:4095", "--adc-scale", 0.22),
        device=board,
        leave=board.unplug,
        come_back=board.plug_in,
    )


def brainflow(request, speed):
    """The playback board falls silent at the end of its file, and starts again when reopened."""
    pytest.importorskip("brainflow")
    path = request.getfixturevalue("tmp_path") / "cyton.csv"
    source = cyton_playback(path, Wearer(rate_hz=256).samples(250 * 15), speed=speed)
    return SimpleNamespace(
        source=source,
        options={},
        flags=(),
        leave=lambda: path.rename(path.with_suffix(".away")),
        come_back=lambda: path.with_suffix(".away").rename(path),
    )


def has_label(reading):
    return reading.label is not None


@pytest.mark.parametrize("kind", [ble, text, brainflow])
def test_a_lost_link_says_so_and_comes_back_without_its_old_label(kind, request, tmp_path):
    rig = kind(request, speed=5)
    options = {"journal": tmp_path / "a.eaj", "stall_s": 1, **rig.options, **OPTIONS}
    with Headset(rig.source, MODEL, **options) as headset:
        read_until(headset, has_label)
        rig.leave()
        down = read_until(headset, lambda _: headset.problem_code == "cannot_open")[-1]
        broke_at = headset.engine.samples_seen
        assert (down.state, down.label, down.features) == ("disconnected", None, {})
        rig.come_back()
        assert read_until(headset, has_label)[-1].t - down.t > 3
    recording = read_recording(tmp_path / "a.eaj")
    assert recording.samples.shape[1] == headset.engine.samples_seen
    assert (broke_at, broke_at) in [(gap.start, gap.stop) for gap in recording.gaps]


@pytest.mark.parametrize("kind", [ble, text])
def test_lost_signal_is_found_by_the_clock_and_a_stall_ends_in_a_new_link(kind, request):
    rig = kind(request, speed=1)
    with Headset(rig.source, **rig.options, **OPTIONS) as headset:
        read_until(headset, is_ok)
        rig.device.silent = True
        threading.Timer(1.1, setattr, [rig.device, "silent", False]).start()
        # On a busy machine the silence may last long enough to count as a disconnection.
        read_until(headset, lambda reading: reading.state in ("gap", "disconnected"))
        read_until(headset, is_ok)
        rig.device.silent = True
        read_until(headset, lambda _: headset.problem_code == "no_bytes")
        rig.device.silent = False
        read_until(headset, is_ok)


@pytest.mark.parametrize("kind", [ble, text, brainflow])
def test_it_feeds_run_record_doctor_and_calibrate(kind, request, cli, tmp_path):
    rig = kind(request, speed=8)
    source = (rig.source, *rig.flags)
    lines = cli("run", *source, "--json", "--seconds", 8).stdout.splitlines()
    readings = [json.loads(line) for line in lines]
    assert any(reading["state"] == "ok" and reading["time"] for reading in readings)
    cli("record", *source, "-o", tmp_path / "a.eaj", "--seconds", 4)
    assert read_recording(tmp_path / "a.eaj").duration_s > 2
    with running("doctor", *source, "--json") as doctor:
        assert doctor.finish() in (0, 1)  # A busy machine can make it find loss.
    report = json.loads(doctor.output)["signal"]
    assert report["measured"]["usable_share"] > 0.5
    assert bool(report["arrived"]) == (kind is not brainflow)
    timing = ("--stimulus-seconds", 2, "--fixation-seconds", 0.5, "--baseline-seconds", 0)
    sitting = ("--classes", "calm,sad", "--trials", 1, "--reading-seconds", 0, "--no-ratings")
    cli("calibrate", *source, "-o", tmp_path / "me", *timing, *sitting, "--min-usable", 0)
    assert sorted(row["label"] for row in manifest(tmp_path / "me")) == ["calm", "sad"]
