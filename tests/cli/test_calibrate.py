"""`calibrate` in a terminal, against the emulator's serial port and the simulated wearer."""

import json
import os
import select
import signal
import subprocess
import wave

import numpy as np
import pytest

from edgeaffect.firmware_bridge import Emulator
from edgeaffect.recordings import read_recording
from support.calibration import manifest, without_posix, write_files
from support.commands import running
from support.waiting import eventually

pty = pytest.importorskip("pty")
termios = pytest.importorskip("termios")

SHORT = ("--stimulus-seconds", 2, "--fixation-seconds", 0.5, "--baseline-seconds", 2)
SHORT += ("--reading-seconds", 0, "--min-usable", 0)


@pytest.fixture
def emulator():
    with Emulator(speed=30) as emulator:
        yield emulator


@pytest.fixture
def out(tmp_path):
    return tmp_path / "calibration"


def calibrate(emulator, out, trials=1):
    return ("calibrate", emulator.port, "-o", out, "--trials", trials, *SHORT)


def ratings(out):
    return [row["valence"] + row["arousal"] for row in manifest(out)]


def test_with_closed_input_it_runs_unrated_and_the_journal_agrees(cli, emulator, out):
    listing_imports = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    done = cli(*calibrate(emulator, out), stdin=subprocess.DEVNULL, env=listing_imports)
    assert "no ratings" in done.stderr
    assert " rich.live" in done.stderr
    assert not any(extra in done.stderr for extra in (" aiohttp", " scipy", " sklearn"))
    assert "4 of 4 simulated trials: 1 calm, 1 happy, 1 sad, 1 stressed" in done.stdout
    assert ratings(out) == [""] * 4
    rows = manifest(out, "baseline") + manifest(out)
    assert all(row["stimulus"] in done.stderr for row in rows)
    events = read_recording(out / rows[0]["path"]).events
    assert [event.label for event in events] == [row["label"] for row in rows]
    onsets = [float(row["onset"]) for row in rows]
    assert [event.onset_s for event in events] == pytest.approx(onsets)

    before = sorted(out.iterdir())
    assert "give a new folder" in cli("calibrate", emulator.port, "-o", out, input="").stdout
    assert sorted(out.iterdir()) == before


@pytest.mark.parametrize(("rest", "warning"), [("", "gave no rating"), ("10 1", "gave '10'")])
def test_piped_ratings_are_used_until_they_fail(cli, emulator, out, rest, warning):
    done = cli(*calibrate(emulator, out), input=f"7 3\r\n\n1,9\n{rest}")
    assert ratings(out) == ["73", "19", "", ""]
    assert warning in done.stderr


def test_kill_and_interruption_lose_no_finished_trial(cli, emulator, out):
    for count, ending in enumerate([signal.SIGKILL, signal.SIGINT], 1):
        with running(*calibrate(emulator, out), stdin=subprocess.PIPE) as sitting:
            sitting.type(f"{count} 5\n")
            eventually(lambda count=count: len(manifest(out)) == count)
            status = sitting.finish(ending)
    assert status == 0
    assert "holds 2 of 4" in sitting.output
    cli("calibrate", emulator.port, "-o", out, "--min-usable", 0, input="3 5 4 5")
    assert ratings(out) == ["15", "25", "35", "45"]
    assert [row["number"] for row in manifest(out)] == ["1", "2", "3", "4"]
    assert len(manifest(out, "baseline")) == 3
    for row in manifest(out):
        recorded_s = read_recording(out / row["path"]).duration_s
        assert float(row["onset"]) + float(row["duration"]) <= recorded_s


def test_keys_drive_a_real_terminal_which_is_restored(emulator, out, tmp_path):
    for label in ("a", "b"):
        write_files(tmp_path, f"stimuli/{label}/prompts.txt")
        (tmp_path / f"stimuli/{label}/prompts.txt").write_text("[red]Think\x1b]0;title\x07")
    arguments = (*calibrate(emulator, out), "--stimuli", tmp_path / "stimuli")
    keyboard, terminal = pty.openpty()
    before = termios.tcgetattr(terminal)
    shown = bytearray()

    def type_after(words, keys):
        start = len(shown)

        def seen():
            if select.select([keyboard], [], [], 0)[0]:
                shown.extend(os.read(keyboard, 65536))
            return words in shown[start:]

        eventually(seen)
        os.write(keyboard, keys)

    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    environment = {**os.environ, "TERM": "xterm"}
    try:
        with running(*arguments, **streams, env=environment, start_new_session=True) as sitting:
            type_after(b"Press Enter", b"\n")
            type_after(b"How pleasant", b"2\x7f\x1b[5~86")  # 2, Backspace, Page Up, 8, 6
            type_after(b"1 of 2 kept", b"q")
            type_after(b"again for the rest", b"")
            assert sitting.finish() == 0
        assert termios.tcgetattr(terminal) == before
    finally:
        os.close(keyboard)
        os.close(terminal)
    assert ratings(out) == ["86"]
    full_screen_ends = shown.rindex(b"\x1b[?1049l")
    assert full_screen_ends < shown.index(emulator.port.encode())
    assert rb"[red]Think\x1b]0;title\x07" in shown


def test_a_player_gets_each_file_as_one_argument(cli, emulator, out, tmp_path):
    stimuli = write_files(tmp_path / "stimuli", "a/-x $(y); z.wav", "b/broken.wav")
    player = tmp_path / "player.sh"
    player.write_text(f'case "$1" in *broken*) exit 1;; esac; cat "$1" > {tmp_path}/played\n')
    emulator.speed = 10
    options = ("--stimuli", stimuli, "--player", f"sh {player}", "--stimulus-seconds", 10)
    done = cli(*calibrate(emulator, out), *options, "--no-ratings", input="")
    assert (tmp_path / "played").read_text() == "content of a/-x $(y); z.wav"
    assert [row["label"] for row in manifest(out)] == ["a"]
    assert "Could not play b/broken.wav" in done.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--stimuli", "stimuli", "--terminal"), "--player"),
        (("--web-address", "a:b"), "not an address"),
    ],
)
def test_a_mistake_is_explained_and_leaves_nothing(cli, emulator, out, tmp_path, options, message):
    write_files(tmp_path, "stimuli/a/1.png", "stimuli/b/1.png")
    done = cli(*calibrate(emulator, out), *options, status=2, input="", cwd=tmp_path)
    assert message in done.stderr
    assert not out.exists()


def test_it_runs_without_posix_modules_and_with_names_outside_the_code_page(out):
    names = ("--preset", "custom", "--classes", "müde,静か", "--blink-counts", 300)
    done = without_posix(
        "calibrate", "simulated?speed=50", "-o", out, "--trials", 1, *SHORT, *names
    )
    assert "2 of 2 simulated trials: 1 müde, 1 " in done
    assert done.rstrip().endswith("-o me.onnx --blink-counts 300")
    assert {row["label"] for row in manifest(out)} == {"müde", "静か"}


def test_the_terminal_rings_and_plays_a_tone_when_shut_eyes_may_open(out, tmp_path):
    speakers = tmp_path / "afplay"
    speakers.write_text(
        f'#!/bin/sh\ncat "$1" > {tmp_path}/part && mv {tmp_path}/part {tmp_path}/heard\n'
    )
    speakers.chmod(0o755)
    keyboard, terminal = pty.openpty()
    arguments = ("calibrate", "simulated?speed=20", "-o", out, "--preset", "eyes", "--trials", 1)
    environment = {**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    try:
        with running(*arguments, "--min-usable", 0, stdin=terminal, env=environment) as sitting:
            eventually(lambda: "Press Enter" in sitting.errors)
            os.write(keyboard, b"t\n")
            assert sitting.finish() == 0
    finally:
        os.close(keyboard)
        os.close(terminal)
    before, after = sitting.errors.split("Close your eyes.")
    assert (before.count("\a"), after.count("\a")) == (2, 1)
    with wave.open(str(tmp_path / "heard")) as tone:
        assert np.ptp(np.frombuffer(tone.readframes(2000), np.int16)) > 10000


@pytest.mark.slow
def test_the_simulated_wearer_goes_from_nothing_to_a_checked_model(cli, out, tmp_path):
    sitting, model = ("calibrate", "simulated?speed=100", "-o", out), tmp_path / "me.onnx"
    cli(*sitting, "--preset", "eyes", stdin=subprocess.DEVNULL)
    result = json.loads(cli("train", out, "-o", model, "--jobs", 1, "--json").stdout)
    assert (result["verdict"], result["simulated"]) == ("above_chance", True)
    checked = cli(*sitting, "--check", model, "--trials", 10, stdin=subprocess.DEVNULL).stdout
    assert "The model works today" in checked
    assert "holds 40 of 40 simulated trials" in checked


@pytest.mark.slow
def test_the_default_calibration_trains_as_it_is(cli, emulator, out, tmp_path):
    emulator.speed = 100
    cli("calibrate", emulator.port, "-o", out, input="7 3 2 8 " * 20)
    result = json.loads(
        cli("train", out, "-o", tmp_path / "me.onnx", "--permutations", 0, "--json").stdout
    )
    assert result["trials"] == len(manifest(out)) == 40
    # Every trial gives a span, so only an unfamiliar one goes without an answer.
    assert result["coverage"] == pytest.approx(1 - result["unfamiliar_share"], abs=0.03)
    assert result["coverage"] >= 0.8
