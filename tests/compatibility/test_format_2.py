"""Models of format 2, trained on simulated signals, with the answers that later versions must give.

Nothing in format-2/ is ever remade. `live.onnx` conditions its signal, and `trials.onnx` reads
several electrodes. Each recording turns from simulated EEG into a tone.
"""

import json
from pathlib import Path

import pytest

import edgeaffect
from edgeaffect.training import predict

FILES = Path(__file__).with_name("format-2")
EXPECTED = json.loads((FILES / "expected.json").read_text())


def test_the_model_keeps_its_evidence_its_gate_and_its_sensor():
    info = edgeaffect.load_model(FILES / "live.onnx").info
    assert [list(info.classes), info.verdict, info.simulated] == EXPECTED["model"]
    assert info.evaluation["accuracy_by_coverage"] == EXPECTED["accuracy_by_coverage"]
    assert info.settings.gate.conditioning
    assert [(s.device, s.rate_hz, s.electrode) for s in info.sensors] == [("MindWave", 512, "Fp1")]


@pytest.mark.parametrize("backend", ["onnxruntime", "builtin"])
def test_a_live_model_gives_the_same_readings(backend):
    recording = edgeaffect.read_recording(FILES / "live.edf")
    readings = list(edgeaffect.Engine(FILES / "live.onnx", backend=backend).replay(recording))
    assert {each.withheld for each in readings} == {None, "too_little_signal", "unfamiliar"}
    for reading, (*named, confidence) in zip(readings, EXPECTED["readings"], strict=True):
        assert [reading.state, reading.label, reading.withheld] == named
        assert reading.confidence == pytest.approx(confidence, abs=1e-3)


def test_a_model_on_several_electrodes_gives_the_same_answers():
    answers = predict(FILES / "trials.onnx", FILES / "trials.edf")
    assert {each.withheld for each in answers} == {None, "unfamiliar"}
    for answer, (withheld, probabilities) in zip(answers, EXPECTED["answers"], strict=True):
        assert answer.withheld == withheld
        assert answer.probabilities == pytest.approx(probabilities, abs=1e-3)
