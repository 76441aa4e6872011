import csv
import json
from dataclasses import replace

import pytest

from edgeaffect.calibration.folder import CalibrationFolder, claiming
from edgeaffect.calibration.messages import Outcome, Ratings
from edgeaffect.calibration.request import CalibrationRequest
from edgeaffect.errors import DatasetError, SettingsError
from edgeaffect.recording import Event
from support.calibration import manifest, write_files


def keep(path, request, *numbers, ratings=Ratings(7, 2)):  # noqa: B008
    path.mkdir(exist_ok=True)
    folder = CalibrationFolder(path, request.plan_for(path)[0])
    journal = folder.next_journal()
    for number in numbers:
        label, details = folder.describe(Outcome(number, 0, 1, ratings))
        folder.add(journal, Event(10.5 * number, 6.0, label, details), simulated=False)
    return folder


def test_a_second_sitting_has_the_same_plan_and_a_new_journal(tmp_path):
    first = keep(tmp_path, CalibrationRequest(trials_per_class=2, timing={"stimulus_s": 8}), 1, 2)
    second = keep(tmp_path, CalibrationRequest(trials_per_class=2), 3)
    assert (second.plan, second.kept, second.missing) == (first.plan, {1, 2, 3}, 5)
    assert [row["path"][:9] for row in manifest(tmp_path)] == ["sitting-1"] * 2 + ["sitting-2"]


@pytest.mark.parametrize(
    "request_",
    [
        CalibrationRequest(trials_per_class=3),
        CalibrationRequest(classes=("happy", "sad")),
        CalibrationRequest(subject="other"),
        CalibrationRequest(preset="eyes"),
        CalibrationRequest(timing={"stimulus_s": 8}),
    ],
)
def test_other_options_are_refused_once_a_trial_is_kept(tmp_path, request_):
    keep(tmp_path, CalibrationRequest(), 1)
    with pytest.raises(SettingsError, match="was begun with"):
        request_.plan_for(tmp_path)


def test_a_manifest_edited_in_a_spreadsheet_goes_on(tmp_path):
    keep(tmp_path, CalibrationRequest(), 1, 2, 3)
    rows = [
        {**row, "onset": row["onset"].replace(".", ","), "notes": "müde"}
        for row in manifest(tmp_path)
    ]
    with (tmp_path / "manifest.csv").open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows([rows[0], rows[2]])
    assert keep(tmp_path, CalibrationRequest(), 4).kept == {1, 3, 4}
    saved = [(row["onset"], row["notes"]) for row in manifest(tmp_path)]
    assert saved == [("10.5", "müde"), ("31.5", "müde"), ("42.0", "")]


def test_names_are_not_formulas_and_survive_a_rewrite(tmp_path):
    request = CalibrationRequest(
        stimulus_folder=write_files(tmp_path / "in", "=1+1/a.png", "-b/a.png"), trials_per_class=1
    )
    keep(tmp_path / "out", request, 1)
    folder = keep(tmp_path / "out", request, 2)
    assert set(folder.counts) == {"=1+1", "-b"}
    assert {row["label"] for row in manifest(tmp_path / "out")} == {"'=1+1", "'-b"}


def test_loose_files_are_labelled_by_their_valence(tmp_path):
    request = CalibrationRequest(
        stimulus_folder=write_files(tmp_path / "in", *(f"{n}.png" for n in range(60)))
    )
    with pytest.raises(SettingsError, match="only ratings can label"):
        replace(request, rated=False).plan_for(tmp_path / "out")
    for number, valence in enumerate([3, 4, 6, 7], 1):
        keep(tmp_path / "out", request, number, ratings=Ratings(valence, 5))
    labels = [row["label"] for row in manifest(tmp_path / "out")]
    assert labels == ["unpleasant", "neutral", "neutral", "pleasant"]


def test_moved_stimuli_are_asked_for_and_found(tmp_path):
    old = write_files(tmp_path / "old", "a/1.png", "b/1.png")
    keep(tmp_path / "out", CalibrationRequest(stimulus_folder=old, trials_per_class=1), 1)
    new = old.rename(tmp_path / "new")
    with pytest.raises(DatasetError, match="new place with --stimuli"):
        keep(tmp_path / "out", CalibrationRequest())
    assert keep(tmp_path / "out", CalibrationRequest(stimulus_folder=new), 2).missing == 0


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("manifest.csv", "path,label\n", "not a calibration"),
        ("calibration.json", '{"format": 2}', "has format 2"),
        ("calibration.json", '{"format": 1, "trials": [', "damaged"),
        ("calibration.json", "[]", "damaged"),
    ],
)
def test_what_cannot_go_on_is_left_untouched(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(DatasetError, match=message):
        keep(tmp_path, CalibrationRequest(), 1)
    assert (tmp_path / name).read_text() == text


def test_a_plan_of_the_first_release_goes_on_as_emotions(tmp_path):
    plan = keep(tmp_path, CalibrationRequest(), 1).plan
    stored = json.loads((tmp_path / "calibration.json").read_text())
    del stored["preset"]
    for trial in stored["trials"]:
        del trial["steps"], trial["eyes_closed"]
    (tmp_path / "calibration.json").write_text(json.dumps(stored))
    assert keep(tmp_path, CalibrationRequest(preset="emotion"), 2).plan == plan


def test_one_calibration_at_a_time_and_no_empty_folder_after_it(tmp_path):
    path = tmp_path / "out"
    with claiming(path), pytest.raises(DatasetError, match="Another"), claiming(path):
        pass
    assert not path.exists()
