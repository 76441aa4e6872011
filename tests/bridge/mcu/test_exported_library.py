"""The exported library, compiled for this machine, against the Python engine."""

import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from edgeaffect import Engine
from edgeaffect.firmware_bridge.mcu import export_library
from edgeaffect.firmware_bridge.mcu.c_literals import numbers
from edgeaffect.settings import Gate, Settings
from edgeaffect.thinkgear import SIMULATED_ROW
from support.device_models import agreement, answers, simulated_capture, write_model
from support.signals import eeg_like, frame
from support.tiny_model import write_tiny_model

WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror"]
# Each would end a string or a comment, form a trigraph, or run into a following digit.
AWKWARD = ('say "hi"\\', "*/ ??/\n#error %s", "fröhlich1 😀\x017")
TARGETS = {"alpha": {"low": [AWKWARD[0]], 'not "low"': list(AWKWARD[1:])}}
EA_BAD_ARGUMENT, EA_UNSUPPORTED, EA_BAD_MODEL = 1, 3, 4


@pytest.fixture(scope="module")
def wire():
    return simulated_capture()


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """Compiles an export with driver.c. The core is the same in each, and is compiled once."""
    objects = tmp_path_factory.mktemp("core")

    def compile_library(library):
        sources = library / "src"
        if not any(objects.iterdir()):
            core = (sources / "edgeaffect_core").rglob("*.c")
            subprocess.run(["cc", "-std=c11", "-c", *core], cwd=objects, check=True)
        files = [Path(__file__).with_name("driver.c"), *sources.glob("*.c"), *objects.iterdir()]
        program = library / "driver"
        subprocess.run(
            ["cc", "-std=c11", *WARNINGS, f"-I{sources}", *files, "-lm", "-o", program], check=True
        )
        return program

    return compile_library


def run(program, kind, data, min_confidence=0.0, status=0, allow=False):
    command = [program, kind, str(min_confidence), *["allow"] * allow]
    done = subprocess.run(command, input=data, capture_output=True, timeout=120)
    assert done.returncode == status
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    return [line | {"label": bytes.fromhex(line["label"]).decode() or None} for line in lines]


@pytest.mark.parametrize(
    ("kind", "min_confidence", "allow", "reason"),
    [("linear", 0.0, False, "unfamiliar"), ("forest", 0.6, True, "low_confidence")],
)
def test_reads_as_the_engine_does(tmp_path, build, wire, kind, min_confidence, allow, reason):
    evaluation = {"balanced_accuracy": 0.5, "chance": 0.3, "split": AWKWARD[1]}
    model = write_model(
        tmp_path / "m.onnx", wire, kind, classes=AWKWARD, targets=TARGETS, evaluation=evaluation
    )
    export_library(model, tmp_path / "library")
    found = run(build(tmp_path / "library"), "bytes", wire, min_confidence, allow=allow)

    engine = Engine(
        model, min_confidence=min_confidence, backend="onnxruntime", allow_unfamiliar=allow
    )
    expected = [each for _ in range(2) for each in (*engine.feed(wire), engine.disconnect())]
    assert {"ok", "blink", "gap", "no_contact"} <= {each.state for each in expected}
    assert {each.label for each in expected} == {None, *AWKWARD}
    assert {each.withheld for each in expected} == {None, "too_little_signal", reason}
    assert any(each.gestures for each in expected)
    same, close = agreement(
        [(line["state"], line["label"], line["probabilities"]) for line in found],
        answers(each.to_dict() for each in expected),
    )
    assert (same, close >= 0.995) == (1, True)
    for line, reading in zip(found, expected, strict=True):
        assert line["t"] == pytest.approx(reading.t)
        assert line["alpha"] == pytest.approx(reading.features.get("alpha", -1), rel=1e-3)
        assert (line["blinks"], line["simulated"]) == (len(reading.blinks), False)
        assert (line["withheld"] or None, line["double"]) == (
            reading.withheld,
            len(reading.gestures),
        )
        assert line["esense"] == [reading.attention or 0, reading.meditation or 0]
        assert line["alpha_index"] == pytest.approx(reading.alpha_index or -1, abs=1e-3)
        assert line["strengths"] == pytest.approx(reading.blink_strengths, rel=1e-4)
        assert line["target"] == pytest.approx(sum(line["probabilities"][1:] or [-1]), abs=1e-6)


def test_takes_samples_at_another_rate_but_not_a_headset_s_bytes(tmp_path, build):
    gate = Gate.for_sensor(mindwave=False)
    settings = Settings(
        rate_hz=250, window_s=2, hop_s=0.2, blinks="repair", smoothing_s=0, gate=gate
    )
    model = write_tiny_model(tmp_path / "m.onnx", settings=settings, simulated=True)
    lean = export_library(model, tmp_path / "library", all_features=False)
    assert lean.ram_bytes < export_library(model, tmp_path / "whole").ram_bytes
    program = build(tmp_path / "library")
    samples = eeg_like(5000, rate_hz=250).astype(np.float32)
    samples[3000:3010] = np.nan
    samples[4500] = 30_000

    engine, expected = Engine(model), []
    engine.set_sensor(mindwave=False, limits=(-30_000, 30_000))  # As driver.c does.
    for _ in range(2):
        expected += engine.push(samples)
        engine.report_contact(200)
        expected += [*engine.push(samples[:256]), engine.disconnect()]
    found = run(program, "samples", samples.tobytes())
    assert [(line["state"], line["label"]) for line in found] == [
        (each.state, each.label) for each in expected
    ]
    assert any(line["label"] for line in found)
    assert "clipped" in {line["state"] for line in found}
    assert all(line["simulated"] for line in found)
    run(program, "bytes", b"\xaa", status=EA_UNSUPPORTED)
    run(program, "samples", b"", min_confidence=1.5, status=EA_BAD_ARGUMENT)


def test_marks_a_simulated_signal_and_refuses_a_changed_model(tmp_path, build, wire):
    library = tmp_path / "library"
    export_library(write_tiny_model(tmp_path / "m.onnx"), library)
    assert run(build(library), "bytes", frame(SIMULATED_ROW) + wire[:9000])[0]["simulated"]

    source = library / "src" / "edgeaffect_model.c"
    source.write_text(re.sub(r"(constants\[\] = \{\s+)1\.0f", r"\g<1>2.0f", source.read_text()))
    run(build(library), "bytes", wire, status=EA_BAD_MODEL)


def test_floats_keep_every_bit_through_a_compiler(tmp_path):
    bits = np.random.default_rng(0).integers(2**32, size=3000, dtype=np.uint32)
    values = np.append(bits.view(np.float32), np.float32([0, -0.0, 1e16, 1e-45, np.inf, -np.inf]))
    (tmp_path / "main.c").write_text(
        f"#include <math.h>\n#include <stdio.h>\nconst float values[] = {numbers(values)};\n"
        "int main(void) { return fwrite(values, sizeof values, 1, stdout) != 1; }\n"
    )
    subprocess.run(["cc", "-std=c11", "main.c", "-o", "main"], cwd=tmp_path, check=True)
    printed = np.frombuffer(subprocess.check_output(tmp_path / "main"), np.float32)
    np.testing.assert_array_equal(printed, values)
