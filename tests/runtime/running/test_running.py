"""`run`'s parts, used from Python."""

import inspect
import json

import pytest

from edgeaffect import EdgeAffectWarning, Engine
from edgeaffect.cli.live.running.config import SETTINGS
from edgeaffect.firmware_bridge import Headset
from edgeaffect.outputs import Outputs
from edgeaffect.running import ModelWatch, RunSettings, model_watch
from support.running import DEMO_MODEL, model_bytes, write_capture
from support.waiting import eventually


def test_a_settings_file_gives_a_program_what_it_gives_run(cli, tmp_path):
    write_capture(tmp_path / "a.bin", 12)
    (tmp_path / "me.onnx").write_bytes(DEMO_MODEL.read_bytes())
    lines = ['source = "a.bin"', 'model = "me.onnx"', "min-confidence = 0.999", "seconds = 10"]
    (tmp_path / "a.toml").write_text("\n".join([*lines, "blink_counts = 90", 'jsonl = "a.jsonl"']))
    settings = RunSettings.read(tmp_path / "a.toml")
    with (
        Headset(**settings.headset) as headset,
        Outputs(settings.outputs.open(headset.engine), lossless=True) as outputs,
    ):
        assert headset.engine.settings.gate.blink_counts == 90
        for reading in headset:
            outputs.send(reading)
    written = (tmp_path / "a.jsonl").read_text()
    assert json.loads(written.splitlines()[-1])["t"] == 10
    assert cli("run", "--config", tmp_path / "a.toml", "--jsonl", "-").stdout == written


def test_every_flag_of_run_has_a_keyword():
    keywords = {*inspect.signature(Headset).parameters, *inspect.signature(Engine).parameters}
    values = {key: "a" for key in SETTINGS if key not in ("json", "changes", "quiet", "csv")}
    assert RunSettings.of(values).headset.keys() - keywords == set()


@pytest.mark.parametrize("source", ["simulated", "COM5", "lsl://EEG"])
def test_a_live_source_is_not_looked_for_beside_the_file(tmp_path, source):
    (tmp_path / source).mkdir(parents=True)
    (tmp_path / "a.toml").write_text(f'source = "{source}"')
    assert RunSettings.read(tmp_path / "a.toml").headset == {"source": source}


def test_a_replaced_model_is_taken_up_and_a_damaged_one_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(model_watch, "LOOK_INTERVAL_S", 0)
    path = tmp_path / "me.onnx"
    model_bytes(path)
    watch, engine = ModelWatch(path), Engine(path)
    content = model_bytes(path, classes=tuple("abcd"), targets={})
    assert eventually(lambda: watch.update(engine)) is engine.model
    path.write_bytes(content[:-100])
    with pytest.warns(EdgeAffectWarning, match="old model keeps running") as caught:
        eventually(lambda: watch.update(engine) or len(caught))
    assert engine.model.info.classes == tuple("abcd")
