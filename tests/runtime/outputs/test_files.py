import csv
import json
from pathlib import Path

import pytest

from edgeaffect.engine import Engine
from edgeaffect.errors import EdgeAffectWarning, LinkError
from edgeaffect.outputs import Csv, JsonLines, Outputs
from support.running import DEMO_MODEL, WITHOUT_A_MODEL, model_bytes, reading, write_capture


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_csv_and_json_hold_the_same_readings(tmp_path):
    engine = Engine(DEMO_MODEL)
    readings = engine.feed(write_capture(tmp_path / "a.bin", 10).read_bytes())
    files = [Csv(tmp_path / "a.csv", engine), JsonLines(tmp_path / "a.jsonl")]
    with Outputs(files, lossless=True) as outputs:
        for each in readings:
            outputs.send(each)
    lines = [json.loads(line) for line in (tmp_path / "a.jsonl").read_text().splitlines()]
    rows = rows_of(tmp_path / "a.csv")
    assert lines == [each.to_dict() for each in readings]
    assert [float(row["t"]) for row in rows] == [each.t for each in readings]
    assert rows[0]["label"] == rows[0]["alpha"] == rows[0]["probability.calm"] == ""
    last = readings[-1]
    assert (rows[-1]["label"], rows[-1]["simulated"]) == (last.label, "1")
    assert float(rows[-1]["probability.sad"]) == last.probabilities["sad"]
    assert {name: float(rows[-1][name]) for name in last.features} == last.features


def test_newer_columns_follow_the_released_ones(tmp_path):
    output = Csv(tmp_path / "a.csv", Engine())
    output.send(reading(label=None, withheld="unfamiliar", **WITHOUT_A_MODEL))
    output.send(reading(label=None))
    output.close()
    full, empty = rows_of(tmp_path / "a.csv")
    assert list(full)[6:8] == ["simulated", "delta"]
    assert list(full.items())[-7:] == [
        *[("withheld", "unfamiliar"), ("attention", "61"), ("meditation", "38")],
        *[("alpha_index", "0.25"), ("blink_strengths", "640.0 812.5")],
        *[("gestures", "double_blink"), ("time", "1800000000.125")],
    ]
    assert list(empty.values())[-7:] == [""] * 7


def test_class_names_stay_text_and_other_classes_start_another_file(tmp_path):
    classes = ("=1+1", 'a,"b"\nc', "é", "d")
    model_bytes(tmp_path / "m.onnx", classes=classes, targets={})
    output = Csv(tmp_path / "a.csv", Engine(tmp_path / "m.onnx"))
    for label in classes:
        output.send(reading(label=label, probabilities=dict.fromkeys(classes, 0.25)))
    with pytest.warns(EdgeAffectWarning, match=r"a-2\.csv"):
        output.send(reading(label="new"))
    output.close()
    assert [row["label"] for row in rows_of(tmp_path / "a.csv")] == ["'=1+1", *classes[1:]]
    assert [row["probability.new"] for row in rows_of(tmp_path / "a-2.csv")] == ["0.75"]


def test_an_existing_file_is_kept(tmp_path):
    for name in ("a.jsonl", "a-2.jsonl"):
        (tmp_path / name).write_text("precious")
    with pytest.warns(EdgeAffectWarning, match=r"a-3\.jsonl"):
        JsonLines(tmp_path / "a.jsonl").close()
    assert (tmp_path / "a.jsonl").read_text() == (tmp_path / "a-2.jsonl").read_text() == "precious"


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(LinkError, match="folder does not exist"):
        JsonLines(tmp_path / "no" / "a.jsonl")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_a_clear_error():
    with pytest.raises(LinkError, match="No space left"):
        Csv("/dev/full", Engine())
    outputs = Outputs([JsonLines("/dev/full")], lossless=True)
    outputs.send(reading())
    with pytest.raises(LinkError, match="No space left"):
        outputs.close()
