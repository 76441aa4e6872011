import json
import shutil
import warnings

import numpy as np
import pytest
from scipy.stats import binomtest

from edgeaffect import Engine, read_recording
from edgeaffect.calibration import ModelCheck, read_folder
from edgeaffect.errors import ModelError, SettingsError
from edgeaffect.firmware_bridge.emulator.actor import Actor
from edgeaffect.training import train
from support.calibration import manifest, sit
from support.running import DEMO_MODEL


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """A folder with one sitting of `eyes`, and its model as me.onnx."""
    folder = tmp_path_factory.mktemp("eyes")
    sit(folder, Actor(), preset="eyes")
    with warnings.catch_warnings(action="ignore"):
        train(folder, folder / "me.onnx", options={"model": "linear"}, permutations=19, jobs=1)
    return folder


class Sine(Actor):
    """Passes the gate, and is no EEG."""

    def samples(self, count):
        self.played += count
        phase = 2 * np.pi * 17 / 512 * np.arange(self.played - count, self.played)
        return np.rint(70 * np.sin(phase)).astype(np.int16)


def test_a_check_on_another_day_passes_and_adds_a_session(trained, tmp_path):
    folder = shutil.copytree(trained, tmp_path / "copy")
    sitting, views = sit(folder, Actor(seed=1), check=folder / "me.onnx")
    assert (sitting.check.verdict, sitting.check.trials, views[0][1].total) == ("works", 12, 12)
    assert "12 simulated trials" in sitting.check.describe()
    assert read_folder(folder).counts == {"eyes-open": 16, "eyes-closed": 16}
    assert len({row["session"] for row in manifest(folder)}) == 2


def test_a_model_of_one_sitting_finds_the_next_familiar(trained, tmp_path):
    sitting, _ = sit(tmp_path, Actor(seed=2), preset="eyes")
    readings = Engine(trained / "me.onnx").replay(read_recording(sitting.journal))
    assert np.mean([each.withheld == "unfamiliar" for each in readings]) < 0.1


@pytest.mark.parametrize(
    ("wearer", "verdict"), [(Actor(seed=1, obeys=False), "worse"), (Sine(), "withheld")]
)
def test_a_model_that_no_longer_fits_is_told_apart_by_cause(trained, tmp_path, wearer, verdict):
    check = sit(tmp_path, wearer, check=trained / "me.onnx")[0].check
    assert check.verdict == verdict
    assert ("Unfamiliar" in check.describe()) == (verdict == "withheld")
    assert read_folder(tmp_path).plan.preset == "eyes"


def test_each_trial_lies_in_its_journal_where_the_manifest_says(trained):
    rows = manifest(trained)
    events = [e for e in read_recording(trained / rows[0]["path"]).events if e.label != "spoiled"]
    assert [(e.label, e.onset_s) for e in events] == [(r["label"], float(r["onset"])) for r in rows]


def test_a_check_that_cannot_be_made_is_refused_before_the_sitting(trained, tmp_path):
    with pytest.raises(SettingsError, match="model's own calibration folder"):
        sit(trained, Actor(), check=DEMO_MODEL)
    with pytest.raises(SettingsError, match="needs 4 s"):
        sit(tmp_path, Actor(), check=trained / "me.onnx", timing={"stimulus_s": 2})
    with pytest.raises(ModelError):
        sit(tmp_path, Actor(), check=trained / "manifest.csv")


@pytest.mark.parametrize(
    ("right", "withheld", "trained_accuracy", "verdict"),
    [
        (10, 0, 0.8, "works"),
        (9, 0, 0.8, "unclear"),
        (9, 3, 1.0, "unclear"),
        (6, 0, 0.8, "worse"),
        (6, 0, None, "unclear"),
        (6, 6, 0.8, "withheld"),
    ],
)
def test_the_verdict_allows_for_luck(right, withheld, trained_accuracy, verdict):
    check = ModelCheck(12, right, {"unfamiliar": withheld}, 0.5, trained_accuracy, False)
    assert check.p_value == pytest.approx(binomtest(right, 12, alternative="greater").pvalue)
    assert json.loads(json.dumps(check.to_dict()))["verdict"] == verdict
    assert f"{right} of 12 trials" in check.describe()
