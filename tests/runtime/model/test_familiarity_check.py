"""A stored description: its arithmetic, its effect on a model's answers, and its damage."""

from dataclasses import asdict, replace

import numpy as np
import pytest

from edgeaffect import Engine, load_model
from edgeaffect.errors import ModelError, SettingsError
from edgeaffect.model.familiarity import LINEAR, Familiarity
from edgeaffect.model.sensors import OTHER_DEVICE, Sensor
from support.tiny_model import write_tiny_model

# It shares one feature with the tiny model's classifier, and has one of its own.
DESCRIPTION = Familiarity(
    features=("esf.p50", "log_beta.mean"),
    scales=((1.0, 2.0, 0.5), (LINEAR, -1.0, 2.0)),
    axes=((0.6, 0.3),),
    limit=3.0,
)


def test_the_distance_is_the_documented_formula():
    rows = np.random.default_rng(0).uniform([0, -9], [900, 9], (200, 2))
    scaled = np.column_stack([(np.log(rows[:, 0] + 1) - 2) * 0.5, (rows[:, 1] + 1) * 2])
    expected = np.sqrt((scaled**2).sum(axis=1) - (scaled @ [0.6, 0.3]) ** 2)
    np.testing.assert_allclose(DESCRIPTION.distances(rows), expected, rtol=1e-4)


def test_values_that_have_no_distance_are_unfamiliar():
    rows = [[np.nan, -1], [6, np.inf], [6, 3e38], [-5, -1], [6, -1]]
    assert DESCRIPTION.accepts(rows).tolist() == [False, False, False, False, True]


@pytest.mark.parametrize("backend", ["onnxruntime", "builtin"])
def test_only_unfamiliar_rows_lose_the_graph_s_probabilities(tmp_path, backend):
    model = load_model(write_tiny_model(tmp_path / "m.onnx", familiarity=DESCRIPTION), backend)
    assert model.info.familiarity == DESCRIPTION
    assert model.info.inputs == ("log_alpha.mean", "log_beta.mean", "esf.p50")
    rows = np.array([[99, -1, 6], [0, 5, 6], [0, -1, 1e9], [0, 0, 6]])
    plain = model.predict(rows[:, :2])
    np.testing.assert_array_equal(model.answer(rows, allow_unfamiliar=True), plain)
    plain[1:3] = np.nan
    np.testing.assert_array_equal(model.answer(rows), plain)
    with pytest.raises(SettingsError, match="3 features"):
        model.answer(rows[:, :2])


@pytest.mark.parametrize(
    "damage",
    [
        {"features": ("esf.p50", "esf.p50")},
        {"features": (), "scales": (), "axes": ()},
        {"features": ("esf.p50", 1)},
        {"scales": ((1.0, 2.0, 0.5),)},
        {"scales": ((1.0, 2.0), (1.0, 2.0))},
        {"axes": ((0.6,),)},
        {"axes": ((0.0, 0.0),) * 33},
        {"axes": ((1e300, 0.0),)},
        {"limit": 0},
        {"limit": None},
    ],
)
def test_a_malformed_description_is_refused(tmp_path, damage):
    path = write_tiny_model(tmp_path / "m.onnx", familiarity=replace(DESCRIPTION, **damage))
    with pytest.raises(ModelError, match="damaged"):
        load_model(path)


def test_a_description_of_an_unknown_feature_is_not_skipped(tmp_path):
    newer = replace(DESCRIPTION, features=("entropy.p50", "log_beta.mean"))
    with pytest.raises(ModelError, match=r"entropy\.p50"):
        Engine(write_tiny_model(tmp_path / "m.onnx", familiarity=newer))


@pytest.mark.parametrize(
    ("device", "rate_hz", "channel", "words"),
    [
        ("MindWave", 512, "raw", None),
        (None, 510, "EEG FP1-A1", None),
        (None, 512, "Channel 3", None),
        ("MindWave", 256, "raw", "its rate (256 Hz; trained on 512 Hz)."),
        (None, 512, "RAW_AF7", "its electrode (AF7; trained on Fp1)."),
        ("Cyton", 512, "o1.", "its device (Cyton; trained on MindWave) and electrode (O1; "),
        (OTHER_DEVICE, 512, "raw", "its device (a device other than a MindWave; "),
    ],
)
def test_a_difference_of_sensor_is_named(tmp_path, device, rate_hz, channel, words):
    trained_on = Sensor.of("MindWave", 512, "rawwave")
    info = load_model(write_tiny_model(tmp_path / "m.onnx", sensors=(trained_on,))).info
    assert asdict(info.sensors[0]) == {"device": "MindWave", "rate_hz": 512, "electrode": "Fp1"}
    found = info.describe_difference(Sensor.of(device, rate_hz, channel))
    assert words in found if words else found is None


def test_nothing_is_claimed_of_sensors_that_are_not_known(tmp_path):
    info = load_model(write_tiny_model(tmp_path / "m.onnx")).info
    assert info.describe_difference(Sensor("Cyton", 512, "O1")) is None
    assert "250 Hz" in info.describe_difference(Sensor("Cyton", 250, "O1"))
    mixed = replace(info, sensors=(Sensor(OTHER_DEVICE, 250, None), Sensor("MindWave", 512, "Fp1")))
    assert mixed.describe_difference(Sensor("Cyton", 250, "O1")) is None
