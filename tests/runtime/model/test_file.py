import json

import numpy as np
import onnx
import onnxruntime
import pytest
from sklearn.tree import DecisionTreeClassifier

from edgeaffect import Gate, Settings, load_model
from edgeaffect.errors import EdgeAffectError, ModelError, SettingsError
from edgeaffect.model import is_model_file, save_model
from support.onnx_graphs import convert
from support.tiny_model import softmax_graph, write_tiny_model


@pytest.fixture
def path(tmp_path):
    return write_tiny_model(tmp_path / "tiny.onnx")


def test_everything_survives_the_round_trip(tmp_path):
    settings = Settings(rate_hz=250, blinks="skip", gate=Gate(muscle_esf=900))
    path = write_tiny_model(tmp_path / "m", classes=("喜び", "<b>"), settings=settings)
    info = load_model(path).info
    assert (info.classes, info.settings) == (("喜び", "<b>"), settings)
    assert is_model_file(path)


def test_stock_tools_read_it_and_saving_it_again_does_no_harm(path):
    onnx.checker.check_model(path, full_check=True)
    onnx.save(onnx.load(path), path)
    session = onnxruntime.InferenceSession(path)
    stored = json.loads(session.get_modelmeta().custom_metadata_map["edgeaffect.model"])
    (answers,) = session.run(None, {"features": np.float32(stored["known_inputs"])})
    np.testing.assert_allclose(answers, load_model(path).predict(stored["known_inputs"]))


@pytest.mark.parametrize("backend", ["onnxruntime", "builtin"])
def test_wrong_known_answers_are_refused(tmp_path, backend):
    path = write_tiny_model(tmp_path / "m.onnx", known_outputs=[[0.5, 0.5], [0.75, 0.25]])
    with pytest.raises(ModelError, match=f"{backend} backend gets the known answers"):
        load_model(path, backend)


def write_tree(path, attribute, place, value):
    """A tree of the splits 0, 2 and 3, each below the last, with one entry changed."""
    rows, labels = np.float32([[0, 0], [0, 0], [1, 0], [2, 0], [3, 0], [3, 0]]), [0, 0, 1, 0, 1, 1]
    tree = DecisionTreeClassifier(random_state=0).fit(rows, labels)
    model = onnx.load_from_string(convert(tree, rows))
    entries = next(each for each in model.graph.node[0].attribute if each.name == attribute)
    (entries.ints or entries.strings)[place] = value
    info = load_model(path).info
    save_model(path, model.SerializeToString(), info, rows, tree.predict_proba(rows))


@pytest.mark.parametrize("backend", ["onnxruntime", "builtin"])
def test_a_looping_tree_is_refused(cli, path, backend):
    write_tree(path, "nodes_truenodeids", 3, 2)
    # In a process of its own, since nothing else can end onnxruntime's walk.
    done = cli("run", "-", "--model", path, "--backend", backend, input="", status=2)
    assert "a tree's branches meet again" in done.stderr


def test_onnxruntime_still_runs_a_tree_that_the_evaluator_does_not(path):
    write_tree(path, "nodes_modes", 0, b"BRANCH_LT")
    assert load_model(path, "onnxruntime").predict([[0, 0]]).tolist() == [[1, 0]]


def test_a_newer_format_is_refused_by_name(path):
    model = onnx.load(path)
    next(entry for entry in model.metadata_props if "version" in entry.key).value = "3"
    onnx.save(model, path)
    with pytest.raises(ModelError, match=r"format version 3.*Upgrade"):
        load_model(path)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:-100], "damaged.*cut short"),
        (lambda data: data.replace(b"calm", b"cold"), "damaged.*checksum"),
        (lambda data: data.replace(b"\x00\x00\x80\x3f", b"\x01\x00\x80\x3f"), "damaged.*checksum"),
        (lambda data: softmax_graph(), "without edgeaffect's metadata"),
        (lambda data: b"time,value\n0,1\n", "not an ONNX model"),
        (lambda data: b"", "not an ONNX model"),
    ],
)
def test_damaged_and_foreign_files_are_refused_with_the_cause(path, spoil, cause):
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(ModelError, match=cause):
        load_model(path)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(ModelError, match="No such file"):
        load_model(tmp_path / "none.onnx")
    with pytest.raises(ModelError, match="not a file"):
        load_model(tmp_path)


def test_rows_that_a_model_would_mislabel_are_refused(path):
    with pytest.raises(SettingsError, match="finite"):
        load_model(path).predict([[np.nan, np.nan]])
    with pytest.raises(SettingsError, match="2 features"):
        load_model(path).predict([[1, 2, 3]])


def test_a_failed_write_leaves_the_old_model(path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(EdgeAffectError, match="No space left"):
        write_tiny_model(path, classes=("a", "b"))
    assert [file.read_bytes() for file in path.parent.iterdir()] == [before]
