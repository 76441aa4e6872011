"""`predict`'s reasons for no answer, and its word on another sensor."""

import json

import numpy as np
import pytest

from edgeaffect.errors import EdgeAffectWarning
from edgeaffect.firmware_bridge.emulator.dataset import write_simulated_dataset
from edgeaffect.firmware_bridge.emulator.wearer import Wearer
from edgeaffect.training import predict, train


def write(path, samples, rate_hz=512, channel="raw"):
    lines = [f"# rate_hz: {rate_hz}", "# units: counts", channel, *map(str, np.rint(samples))]
    path.write_text("\n".join(lines), "utf-8")
    return path


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    write_simulated_dataset(folder / "data", people=1, trials=3, moods=("happy", "sad"))
    train(folder / "data", folder / "m.onnx", "single-electrode", folds=2, permutations=0, jobs=1)
    return folder / "m.onnx"


@pytest.fixture
def files(tmp_path):
    eeg, noise = Wearer(seed=3).samples(512 * 20), np.random.default_rng(0).normal(0, 20, 512 * 60)
    return [
        write(tmp_path / "1-eeg.csv", eeg),
        write(tmp_path / "2-noise.csv", noise),
        write(tmp_path / "3-mostly-noise.csv", np.append(noise, eeg)),
        write(tmp_path / "4-short.csv", eeg[:1024]),
    ]


def test_says_why_there_is_no_answer(cli, model, files):
    done = cli("predict", model, *files, "--json")
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [list(line)[-1] for line in lines] == ["withheld"] * 4
    assert [line["withheld"] for line in lines] == [None, *["unfamiliar"] * 2, "too_little_signal"]
    assert [bool(line["label"] or line["probabilities"]) for line in lines] == [1, 0, 0, 0]
    assert "differs" not in done.stderr
    done = cli("predict", model, files[1])
    assert "no answer" in done.stdout
    assert "--allow-unfamiliar" in done.stderr


def test_can_be_told_to_label_unfamiliar_signal(cli, model, files):
    line = json.loads(cli("predict", model, files[1], "--json", "--allow-unfamiliar").stdout)
    assert (line["withheld"], line["label"] in ("happy", "sad")) == (None, True)


def test_says_when_the_device_rate_and_electrode_differ(model, tmp_path):
    other = write(tmp_path / "other.csv", Wearer().samples(512 * 20)[::2], 256, "AF7")
    with pytest.warns(EdgeAffectWarning) as notices:
        predict(model, other)
    (notice,) = (str(each.message) for each in notices if "differs" in str(each.message))
    for words in ("trained on MindWave", "256 Hz; trained on 512 Hz", "AF7; trained on Fp1"):
        assert words in notice
