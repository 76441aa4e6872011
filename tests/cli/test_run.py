import csv
import json
import os
import signal
import socket
import statistics
import subprocess
import sys
import urllib.request
from pathlib import Path

import numpy as np
import pytest

from edgeaffect import Engine, dsp
from edgeaffect.firmware_bridge import Emulator
from edgeaffect.model.sensors import Sensor
from edgeaffect.settings import Settings
from support.commands import running
from support.lsl import confined_pylsl
from support.running import DEMO_MODEL, model_bytes, write_capture
from support.waiting import PATIENCE_S, eventually


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    return write_capture(tmp_path_factory.mktemp("run") / "calm.bin", 60)


def test_a_file_loses_no_line_in_any_output_although_the_reader_dawdles(capture, tmp_path):
    expected = [each.to_dict() for each in Engine(DEMO_MODEL).feed(capture.read_bytes())]
    ours, theirs = os.pipe()
    flags = ["--json", "--csv", tmp_path / "a.csv", "--jsonl", tmp_path / "a.jsonl"]
    with running("run", capture, "--model", DEMO_MODEL, *flags, stdout=theirs) as run:
        os.close(theirs)
        eventually(lambda: (tmp_path / "a.csv").exists() and count_lines(tmp_path / "a.csv") > 250)
        with os.fdopen(ours) as pipe:
            printed = pipe.read()
        assert run.finish() == 0
    assert len(expected) == 480
    assert [json.loads(line) for line in printed.splitlines()] == expected
    assert (tmp_path / "a.jsonl").read_text() == printed
    assert count_lines(tmp_path / "a.csv") == 481
    assert f"Vector path: {dsp.vector_path()}" in run.errors
    assert "Warning" not in run.errors


def test_bytes_piped_in_lose_no_line_either(cli, capture):
    with capture.open("rb") as piped:
        assert len(cli("run", "-", "--json", stdin=piped).stdout.splitlines()) == 480


def count_lines(path):
    return path.read_bytes().count(b"\n")


def test_plain_lines_without_a_model_stop_after_seconds_of_signal(cli, capture):
    lines = cli("run", capture, "--seconds", 3).stdout.splitlines()
    assert len(lines) == 24
    assert lines[0].split()[:4] == ["0.12", "s", "warming_up", "-"]
    assert all(word in lines[-1] for word in ("3.00 s", "alpha", "fractal", "(simulated)"))


def test_settings_file_weak_labels_and_an_unproven_model(cli, capture, tmp_path):
    model_bytes(tmp_path / "me.onnx", evaluation={"verdict": "not_shown"})
    (tmp_path / "a.toml").write_text(
        f"source = '{capture}'\nmodel = 'me.onnx'\nbackend = 'builtin'\n"
        "changes = true\nmin_confidence = 0.1\n"
    )
    readings = Engine(tmp_path / "me.onnx").feed(capture.read_bytes())
    middle = statistics.median(reading.confidence for reading in readings if reading.label)
    done = cli("run", "--config", tmp_path / "a.toml", "--min-confidence", middle, "--csv", "-")
    assert "Warning: Not shown to beat chance" in done.stderr
    assert "builtin backend" in done.stderr
    rows = [row for row in csv.DictReader(done.stdout.splitlines()) if row["probability.calm"]]
    assert {row["label"] == "" for row in rows} == {True, False}
    assert all(float(row["confidence"]) > middle - 1e-4 for row in rows if row["label"])


def test_it_ends_quietly_when_its_only_reader_leaves():
    ours, theirs = os.pipe()
    with Emulator(speed=4) as emulator, running("run", emulator.port, stdout=theirs) as run:
        os.close(theirs)
        assert os.read(ours, 100)
        os.close(ours)
        assert run.finish() == 0
    assert "Warning" not in run.errors


def test_a_reader_that_left_before_the_csv_header_is_no_error(capture):
    ours, theirs = os.pipe()
    os.close(ours)
    with running("run", capture, "--csv", "-", stdout=theirs) as run:
        os.close(theirs)
        assert run.finish() == 0


@pytest.mark.parametrize("consumer", ["stalled", "gone"])
def test_standard_output_and_error_never_hold_up_a_headset(tmp_path, consumer):
    ours, theirs = os.pipe()
    log = tmp_path / "a.jsonl"
    with (
        Emulator(speed=40) as emulator,
        running(
            "run", emulator.port, "--json", "--jsonl", log, stdout=theirs, stderr=theirs
        ) as run,
    ):
        os.close(theirs)
        if consumer == "gone":
            os.close(ours)
        eventually(lambda: log.exists() and count_lines(log) > 500)
        assert run.finish(signal.SIGTERM) == 0
    if consumer == "stalled":
        os.close(ours)
    assert json.loads(log.read_text().splitlines()[-1])["t"] > 60


def test_ctrl_c_breaks_off_a_file_whose_reader_has_stalled(capture, tmp_path):
    ours, theirs = os.pipe()
    log = tmp_path / "a.jsonl"
    with running("run", capture, "--json", "--jsonl", log, stdout=theirs) as run:
        eventually(lambda: log.exists() and count_lines(log) > 250)
        assert run.finish(signal.SIGINT) == 130
    os.close(ours)
    os.close(theirs)


def test_a_service_reports_to_systemd_swaps_models_and_ends_cleanly(tmp_path):
    model, spare = tmp_path / "me.onnx", tmp_path / "spare.onnx"
    model_bytes(model)
    renamed = model_bytes(spare, classes=tuple("abcd"), targets={}, evaluation={})
    other_rate = model_bytes(spare, settings=Settings(rate_hz=256))
    environment = os.environ | {"NOTIFY_SOCKET": str(tmp_path / "n"), "WATCHDOG_USEC": "300000"}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(environment["NOTIFY_SOCKET"])
        systemd.settimeout(PATIENCE_S)
        told = iter(lambda: systemd.recv(999).decode(), None)
        with (
            Emulator(speed=8) as emulator,
            running("run", emulator.port, "--model", model, "--json", env=environment) as run,
        ):

            def next_classes():
                seen = len(run.lines)
                found = eventually(lambda: [r for r in run.readings[seen:] if r["label"]])
                return sorted(found[-1]["probabilities"])

            assert "READY=1" in told
            assert "WATCHDOG=1" in told
            for count, bad in enumerate([renamed[:-50], other_rate], 1):
                model.write_bytes(bad)
                eventually(lambda n=count: run.errors.count("old model keeps running") == n)
                assert next_classes() == ["calm", "happy", "sad", "stressed"]
            model.write_bytes(renamed)
            eventually(lambda: "Not shown to beat chance" in run.errors)
            eventually(lambda: next_classes() == list("abcd"))
            assert run.finish(signal.SIGINT) == 0
    assert run.errors.count("old model keeps running") == 2
    times = [each["t"] for each in run.readings if each["state"] != "disconnected"]
    assert times == sorted(set(times))
    assert f"readings {len(run.lines)}," in run.errors.splitlines()[-1]


def test_the_page_is_served_with_a_token_that_stays_out_of_the_log(capture):
    environment = os.environ | {"EDGEAFFECT_WEB_TOKEN": "twelve-letters"}
    with running("run", capture, "--web-address", 0, "--json", env=environment) as run:
        url = run.page_url()
        run.first_line()
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        opener = urllib.request.build_opener(*handlers)
        with opener.open(url.replace("YOUR_TOKEN", "twelve-letters")) as page:
            assert b"<html" in page.read()
        assert run.finish(signal.SIGTERM) == 0
    assert "twelve-letters" not in run.errors
    assert len(run.lines) < 480  # at the file's own pace


def test_osc_and_lsl_run_side_by_side():
    pylsl = confined_pylsl()
    with socket.socket(type=socket.SOCK_DGRAM) as receiver, Emulator(speed=4) as emulator:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(PATIENCE_S)
        flags = ["--osc", receiver.getsockname()[1], "--lsl-name", "side-by-side", "--quiet"]
        with running("run", emulator.port, *flags) as run:
            assert b"/edgeaffect/state" in receiver.recv(2000)
            (stream,) = pylsl.resolve_byprop("name", "side-by-side-labels", timeout=PATIENCE_S)
            inlet = pylsl.StreamInlet(stream, recover=False)
            assert eventually(lambda: inlet.pull_sample(PATIENCE_S)[0] == ["", "ok"])
            inlet.close_stream()
            assert run.finish(signal.SIGTERM) == 0
    assert not run.lines
    assert "Warning" not in run.errors


def test_it_imports_only_what_it_needs(capture):
    command = [sys.executable, "-X", "importtime", "-m", "edgeaffect", "run", capture, "--json"]
    log = subprocess.run([*command, "--seconds", "1"], capture_output=True, text=True).stderr
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    assert "numpy" in imported
    unwanted = {"scipy", "sklearn", "onnxruntime", "rich", "paho", "pylsl", "aiohttp", "ssl"}
    assert not imported & unwanted


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_file_that_cannot_be_written_is_an_error(cli, capture):
    assert "No space left" in cli("run", capture, "--jsonl", "/dev/full", status=2).stderr


@pytest.mark.slow
def test_a_real_capture_through_a_serial_port_gives_labels(cli, real_data):
    with Emulator(real_data / "captures" / "rest.bin", speed=20) as emulator:
        # The model knows only simulated wearers, so a real one is often unfamiliar to it.
        flags = ["--model", DEMO_MODEL, "--allow-unfamiliar", "--json", "--seconds", 50]
        done = cli("run", emulator.port, *flags)
    readings = [json.loads(line) for line in done.stdout.splitlines()]
    late = [each["label"] is not None for each in readings if each["t"] > 25]
    assert not any(each["label"] for each in readings if each["t"] <= 13)
    assert sum(late) >= 0.9 * len(late) > 100


def test_another_rate_and_electrode_than_in_training_are_named_once(cli, tmp_path):
    model_bytes(tmp_path / "m.onnx", sensors=(Sensor("MindWave", 512, "Fp1"),))
    microvolts = np.random.default_rng(0).normal(0, 20, 1024).round(2)
    (tmp_path / "a.csv").write_text("\n".join(["AF7", *map(str, microvolts)]))
    model = ["--model", tmp_path / "m.onnx"]
    said = cli("run", tmp_path / "a.csv", "--rate", 256, "--units", "uV", *model).stderr
    assert said.count("rate (256 Hz; trained on 512 Hz) and electrode (AF7; trained on Fp1)") == 1
    assert "differs" not in cli("run", write_capture(tmp_path / "a.bin", 3), *model).stderr
