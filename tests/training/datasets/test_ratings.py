"""Ratings that contradict a trial's class, and rest as a class."""

import pytest

from edgeaffect.training import load_dataset
from support.datasets import write_signal

AGREEING = ["happy,8,3", "happy,5,7", "Sad,2,7", "sad,,", "neutral,7,9", "calm,6,2", "focus,1,1"]


def manifest(folder, rows):
    for number in range(len(rows)):
        write_signal(folder / f"{number}.csv", number, seconds=1)
    lines = [f"{number}.csv,{row}" for number, row in enumerate(rows)]
    (folder / "manifest.csv").write_text("\n".join(["path,label,valence,arousal", *lines]), "utf-8")
    return folder


def test_ratings_that_agree_or_are_missing_give_no_note(tmp_path):
    assert load_dataset(manifest(tmp_path, AGREEING)).notes == ()


@pytest.mark.parametrize(
    ("row", "case", "target"),
    [
        ("happy,2,7", "'happy' with valence 2", "valence"),
        ("neutral,1,5", "'neutral' with valence 1", "valence"),
        ("calm,7,8", "'calm' with arousal 8", "valence,arousal"),
    ],
)
def test_a_contradiction_is_named_with_a_flag_that_works(tmp_path, row, case, target):
    (note,) = load_dataset(manifest(tmp_path, [*AGREEING, row])).notes
    assert "1 of 8 trials" in note
    assert f"line 9 (7.csv) is {case}" in note
    assert note.endswith(f"--target {target}.")
    assert "ratings contradict" not in " ".join(load_dataset(tmp_path, target=target).notes)


def test_ratings_are_judged_on_their_own_scale(tmp_path):
    manifest(tmp_path, ["happy,0.8,0", "sad,-0.5,0", "sad,0.5,0"])
    assert load_dataset(tmp_path).notes == ()
    assert "1 of 3 trials" in load_dataset(tmp_path, scale=(-1, 1)).notes[0]


def test_rest_is_cut_into_trials_as_long_as_the_others(tmp_path):
    write_signal(tmp_path / "all.csv", seconds=12)
    rows = ["all.csv,,baseline,0,7", "all.csv,task,trial,7,2", "all.csv,task,trial,9,2"]
    (tmp_path / "manifest.csv").write_text(
        "\n".join(["path,label,role,onset,duration", *rows]), "utf-8"
    )
    dataset = load_dataset(tmp_path, rest=True)
    found = [(trial.label, trial.onset_s, trial.duration_s) for trial in dataset.trials]
    assert found == [("rest", 0, 2), ("rest", 2, 2), ("rest", 4, 2), ("task", 7, 2), ("task", 9, 2)]
    assert "by its time alone" in dataset.notes[0]
