"""Datasets as people have them: zipped, labelled by name, or with everything in one table."""

import gc
import json
import shutil
import tempfile
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from edgeaffect.errors import DatasetError, EdgeAffectWarning, RecordingError
from edgeaffect.training import evaluate, load_dataset
from edgeaffect.training.datasets.file_names import read_names
from support.datasets import write_dataset, write_signal


def write_files(folder, names, seconds=1):
    for seed, name in enumerate(names.split()):
        write_signal(folder / name, seed, seconds)
    return folder


def zipped(folder):
    return Path(shutil.make_archive(folder, "zip", folder.parent, folder.name))


def described(dataset):
    return [(trial.label, trial.subject) for trial in dataset.trials]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Where temporary folders are made."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


def test_a_zip_is_the_same_dataset_as_its_folder_and_leaves_nothing_behind(tmp_path, scratch):
    folder = write_dataset(tmp_path / "study", people=2, repeats=1).parent
    archive = zipped(folder)
    with zipfile.ZipFile(archive, "a") as file:
        file.writestr("__MACOSX/study/._manifest.csv", "clutter")
    dataset = load_dataset(archive)
    assert dataset.sha256 == load_dataset(folder).sha256
    assert dataset.trials[0].path == archive / "study/p0/0-0.csv"
    assert dataset.read(dataset.trials[-1]).duration_s == 8
    del dataset
    gc.collect()
    assert list(scratch.iterdir()) == []


def test_faults_in_a_zip_are_named_by_the_zip(tmp_path, scratch):
    folder = write_files(tmp_path / "study", "glad/1.csv sad/1.csv")
    assert described(load_dataset(zipped(folder))) == [("glad", ""), ("sad", "")]
    (folder / "sad/2.csv").write_text("no,samples\n", "utf-8")
    with pytest.raises(RecordingError, match=r"study\.zip.study.sad.2\.csv") as caught:
        load_dataset(zipped(folder))
    assert str(scratch) not in str(caught.value)
    outside = write_signal(tmp_path / "outside.csv")
    (folder / "manifest.csv").write_text(f"path,label\n{outside},sad\n", "utf-8")
    with pytest.raises(DatasetError, match="lies outside"):
        load_dataset(zipped(folder))


@pytest.mark.parametrize(
    ("names", "labels", "people"),
    [
        ("happy_01 happy_02 Sad_01 Sad_02", "happy,happy,sad,sad", ",,,"),
        ("blue1 blue2 red1 red2", "blue,blue,red,red", ",,,"),
        ("happy sad", "happy,sad", ","),
        ("EEG_eyes_open_run1 EEG_eyes_closed_run1", "eyes open,eyes closed", ","),
        ("2024-01-02T10-00_calm 2024-01-03T11-00_sad", "calm,sad", ","),
        ("s01_x_1 s01_y_1 s02_x_1 s02_y_1", "x,y,x,y", "s01,s01,s02,s02"),
        ("subjecta-relaxed-1 subjectb-neutral-2", "relaxed,neutral", "subjecta,subjectb"),
        ("sub-07_ses-2_task-rest_eeg sub-08_ses-1_task-sad_eeg", "rest,sad", "sub-07,sub-08"),
        ("ann_sad ann_calm bob_sad bob_calm", "sad,calm,sad,calm", "ann,ann,bob,bob"),
        ("sad_ann calm_ann sad_bob calm_bob", "sad,calm,sad,calm", "ann,ann,bob,bob"),
        (
            "happy_ann_1 happy_ann_2 sad_bob_1 sad_bob_2",
            "happy ann,happy ann,sad bob,sad bob",
            ",,,",
        ),
        ("खुश_1 खुश_2 उदास_1 उदास_2", "खुश,खुश,उदास,उदास", ",,,"),
    ],
)
def test_names_give_classes_and_people(names, labels, people):
    found = read_names([Path(f"{name}.csv") for name in names.split()])
    assert [name.label for name in found] == labels.split(",")
    assert [name.subject for name in found] == people.split(",")


@pytest.mark.parametrize(
    "names", ["1 2 3", "trial1 trial2", "s01 s02", "walk desk", "sad_1 sad_2 3"]
)
def test_names_that_hold_no_classes_give_none(names):
    assert read_names([Path(f"{name}.csv") for name in names.split()]) is None


def test_names_with_two_possible_classes_are_refused(tmp_path):
    write_files(tmp_path, "ann_red.csv ann_blue.csv bob_red.csv bob_blue.csv")
    with pytest.raises(DatasetError, match="either 'ann' or 'blue' could be the class"):
        load_dataset(tmp_path)


def test_a_folder_or_a_list_of_named_files_is_a_dataset_and_says_so(tmp_path):
    write_files(tmp_path, "p1_happy.csv p1_sad.csv p2_happy.csv p2_sad.csv")
    for source in (tmp_path, sorted(tmp_path.iterdir())):
        with pytest.warns(
            EdgeAffectWarning, match=r"happy \(2\), sad \(2\); and the people: p1, p2"
        ):
            dataset = load_dataset(source)
        assert described(dataset) == [
            ("happy", "p1"),
            ("sad", "p1"),
            ("happy", "p2"),
            ("sad", "p2"),
        ]
        assert dataset.sessions.tolist() == [0, 0, 1, 1]


@pytest.mark.filterwarnings("ignore:Taking the classes")
@pytest.mark.parametrize(("duration_s", "classes"), [(0, ("happy", "sad")), (0.5, ("cue",))])
def test_events_that_last_come_before_names(tmp_path, duration_s, classes):
    write_files(tmp_path, "happy_1.csv sad_1.csv")
    for name in ("happy_1", "sad_1"):
        table = f"onset\tduration\ttrial_type\n0.2\t{duration_s}\tcue\n"
        (tmp_path / f"{name}_events.tsv").write_text(table, "utf-8")
    assert load_dataset(tmp_path).classes == classes


@pytest.mark.parametrize("layout", ["{}/{}_1.csv", "{}/{}/1.csv"])
def test_a_folder_for_each_person_is_no_class(tmp_path, layout):
    wanted = [(label, person) for person in ("S01", "S02") for label in ("happy", "sad")]
    write_files(tmp_path, " ".join(layout.format(person, label) for label, person in wanted))
    with pytest.warns(EdgeAffectWarning, match="as people"):
        assert described(load_dataset(tmp_path)) == wanted


def test_settings_beside_a_recording_are_no_recording_and_may_name_its_person(tmp_path):
    write_files(tmp_path, "happy/1.csv happy/2.csv sad/1.csv sad/2.csv")
    (tmp_path / "happy/1.json").write_text('{"Participant": "ann", "label": "x"}', "utf-8")
    (tmp_path / "happy/2.csv.json").write_text("{}", "utf-8")
    (tmp_path / "sad/1_meta.json").write_text("[]", "utf-8")
    (tmp_path / "sad/2.json").write_text('{"subject": 7}', "utf-8")
    assert described(load_dataset(tmp_path)) == [
        ("happy", "ann"),
        ("happy", ""),
        ("sad", ""),
        ("sad", "7"),
    ]


def test_a_json_beside_each_file_may_give_its_class(tmp_path):
    write_files(tmp_path, "1.csv 2.csv")
    for name, label in (("1", "red"), ("2", "blue")):
        (tmp_path / f"{name}.json").write_text(json.dumps({"label": label}), "utf-8")
    assert described(load_dataset(tmp_path)) == [("red", ""), ("blue", "")]


def write_people(path, labelled):
    """Two people, row by row. Returns each one's samples."""
    signals = np.random.default_rng(0).normal(0, 30, (2, 2048)).round().astype(int)
    rows = [
        f"{n / 512},{person},{signals[at, n]}" + f",{'ab'[n // 1024]}" * labelled
        for n in range(2048)
        for at, person in enumerate(("ann", "bob"))
    ]
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(["time,subject,raw" + ",label" * labelled, *rows]), "utf-8")
    return signals


@pytest.mark.filterwarnings("ignore::edgeaffect.errors.EdgeAffectWarning")
def test_each_person_in_one_file_gets_their_own_signal(tmp_path):
    signals = write_people(tmp_path / "all.csv", labelled=True)
    dataset = load_dataset(tmp_path / "all.csv")
    assert described(dataset) == [("a", "ann"), ("b", "ann"), ("a", "bob"), ("b", "bob")]
    recording = dataset.read(dataset.trials[3])
    assert np.array_equal(
        recording.samples[0, dataset.trials[3].samples_in(recording)], signals[1, 1024:]
    )
    assert dataset.overlaps == []
    assert described(load_dataset(tmp_path / "all.csv", subjects="Bob")) == [
        ("a", "bob"),
        ("b", "bob"),
    ]
    assert described(load_dataset(tmp_path / "all.csv", labelled=False)) == [
        ("", "ann"),
        ("", "bob"),
    ]


@pytest.mark.filterwarnings("ignore::edgeaffect.errors.EdgeAffectWarning")
def test_a_manifest_picks_its_rows_person_from_a_shared_file(tmp_path):
    signals = write_people(tmp_path / "all.csv", labelled=False)
    (tmp_path / "manifest.csv").write_text("path,label,subject\nall.csv,x,Bob\n", "utf-8")
    dataset = load_dataset(tmp_path)
    assert np.array_equal(dataset.read(dataset.trials[0]).samples, signals[1:])
    (tmp_path / "manifest.csv").write_text("path,label,subject\nall.csv,x,eve\n", "utf-8")
    with pytest.raises(DatasetError, match="no rows of 'eve', only of ann, bob"):
        load_dataset(tmp_path)


@pytest.mark.filterwarnings("ignore::edgeaffect.errors.EdgeAffectWarning")
def test_a_table_with_a_trial_in_each_row_trains_with_people_held_out(tmp_path):
    random, wave = np.random.default_rng(0), np.sin(2 * np.pi * 10 * np.arange(500) / 250)
    lines = [",".join(["subject", *(f"s{n}" for n in range(500)), "label"])]
    for row in range(24):
        samples = random.normal(0, 8, 500) + 15 * (row % 2) * wave
        lines.append(",".join([f"p{row // 8}", *map("{:.2f}".format, samples), "ab"[row % 2]]))
    (tmp_path / "table.csv").write_text("\n".join(lines), "utf-8")
    dataset = load_dataset(tmp_path / "table.csv", rate_hz=250, units="uV")
    found = evaluate(dataset, "single-electrode", permutations=0, jobs=1)
    assert (found.split, found.trials) == ("subject", 24)
    assert found.balanced_accuracy > 0.8


@pytest.mark.filterwarnings("ignore::edgeaffect.errors.EdgeAffectWarning")
@pytest.mark.parametrize("name", ["sidecar-dataset", "labels-in-names"])
def test_the_shared_awkward_datasets(real_data, name):
    wanted = json.loads((real_data / "awkward/expected.json").read_bytes())[name]["want"]
    dataset = load_dataset(real_data / "awkward" / name)
    assert Counter(trial.label for trial in dataset.trials) == wanted["classes"]
