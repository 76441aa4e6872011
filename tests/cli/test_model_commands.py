import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from edgeaffect.cli.entry import cli as commands
from edgeaffect.engine import Engine
from edgeaffect.errors import DatasetError
from edgeaffect.model import load_model
from edgeaffect.recording import Event, Recording
from edgeaffect.recordings import read_recording, write_recording
from support.datasets import write_dataset, write_signal

LABELS = ("ruhig", "紧张 [b]")


def run(*arguments):
    """In this process, which spares importing scikit-learn for each command."""
    done = CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def json_lines(*arguments):
    return [json.loads(line) for line in run(*arguments, "--json").stdout.splitlines()]


@pytest.fixture(scope="module")
def manifest(tmp_path_factory):
    return write_dataset(tmp_path_factory.mktemp("people"), labels=LABELS)


@pytest.fixture(scope="module")
def model(manifest):
    path = manifest.with_name("m.onnx")
    (result,) = json_lines("train", manifest, "-o", path, "--permutations", 19, "--jobs", 1)
    assert (result["verdict"], result["split"]) == ("above_chance", "subject")
    assert (result["chance"], result["coverage"], result["p_value"]) == (0.5, 1, 0.05)
    assert result["balanced_accuracy"] > 0.9
    return path


def test_predict_gives_the_mean_of_the_models_answers_on_the_live_stream(model, tmp_path):
    path = write_signal(tmp_path / "new.csv", 99, seconds=10, alpha=13)
    (answer,) = json_lines("predict", model, path)
    live = [r for r in Engine(model).replay(read_recording(path)) if r.t >= 8]
    expected = np.mean([reading.probabilities["ruhig"] for reading in live])
    assert answer["path"] == str(path)
    assert answer["probabilities"]["ruhig"] == pytest.approx(expected, abs=0.05)


def test_predict_abstains_on_a_flat_or_short_recording(model, tmp_path):
    (tmp_path / "flat.csv").write_text("# rate_hz: 512\n# units: counts\nraw\n" + "0\n" * 5000)
    files = tmp_path / "flat.csv", write_signal(tmp_path / "short.csv", seconds=2)
    answers = json_lines("predict", model, *files)
    assert [(answer["label"], answer["probabilities"]) for answer in answers] == [(None, None)] * 2
    assert run("predict", model, *files).stdout.count("no answer") == 2


def test_a_live_model_predicts_a_manifest_without_the_training_libraries(model, manifest):
    hide = "import sys; sys.modules.update(dict.fromkeys(['scipy', 'sklearn', 'mne', 'joblib']))"
    start = [sys.executable, "-c", f"{hide}; from edgeaffect.cli import main; main()"]
    done = subprocess.run([*start, "predict", model, manifest, "--json"], capture_output=True)
    labels = [json.loads(line)["label"] for line in done.stdout.splitlines()]
    assert labels == list(LABELS) * 12, done.stderr
    refused = subprocess.run([*start, "train", manifest, "-o", model], capture_output=True)
    assert (refused.returncode, b"[train]" in refused.stderr) == (2, True)


def test_evaluate_scores_a_model_on_new_people_and_not_on_its_own(model, manifest, tmp_path):
    fresh = write_dataset(tmp_path, people=2, labels=("RUHIG", "other"), seed=1)
    with pytest.raises(DatasetError, match=r"line 3.*no class 'other'"):
        run("evaluate", fresh, "--model", model)
    renamed = ("--classes", f"ruhig,other={LABELS[1]}")
    (new,) = json_lines("evaluate", fresh, "--model", model, *renamed)
    assert (new["verdict"], new["split"], new["classes"]) == ("above_chance", "new_data", [*LABELS])
    (own,) = json_lines("evaluate", manifest, "--model", model, "--subject", "p1")
    assert (own["verdict"], own["p_value"]) == ("not_shown", None)
    assert "trained on 8 of these 8 trials" in own["warnings"][0]
    (recut,) = json_lines("evaluate", manifest, "--model", model, "--epoch", 0.5, 7.5)
    assert "was trained on" in recut["warnings"][0]


def test_evaluate_counts_what_a_finished_model_withholds_as_wrong(model, tmp_path):
    fresh = write_dataset(tmp_path, people=1, repeats=2, labels=LABELS, seed=2)
    sine = 100 * np.sin(2 * np.pi * 7.3 * np.arange(8 * 512) / 512)
    write_recording(Recording(sine[None], 512, ("raw",), ("counts",)), tmp_path / "p0/0-0.csv")
    (strict,) = json_lines("evaluate", fresh, "--model", model)
    assert (strict["confusion"], strict["coverage"]) == ([[1, 0, 1], [0, 2, 0]], 0.75)
    assert strict["unfamiliar_share"] == 0.25
    (lenient,) = json_lines("evaluate", fresh, "--model", model, "--allow-unfamiliar")
    assert (lenient["coverage"], lenient["unfamiliar_share"]) == (1, 0)


@pytest.mark.slow
def test_one_model_reports_valence_and_arousal_each_with_its_verdict(manifest, tmp_path):
    path = tmp_path / "m.onnx"
    flags = "--target", "valence", "--target", "arousal", "--permutations", 19, "--jobs", 1
    assert "Valence" in run("train", manifest, "-o", path, *flags).stdout
    targets = load_model(path).info.evaluation["targets"]
    assert [score["verdict"] for score in targets.values()] == ["above_chance", "not_shown"]
    (answer,) = json_lines("predict", path, manifest.parent / "p0/0-0.csv")
    assert answer["targets"]["valence"]["high"] > 0.6
    assert sum(answer["targets"]["arousal"].values()) == pytest.approx(1, abs=1e-5)
    (scored,) = json_lines("evaluate", manifest, "--model", path)
    assert scored["targets"]["valence"]["balanced_accuracy"] == 1


def test_a_multichannel_model_remembers_its_events_and_timing(tmp_path):
    events = tuple(Event(2.0 + 3 * n, 0.0, ("T1", "T2", "rest")[n % 3]) for n in range(12))
    for seed in range(3):
        samples = np.random.default_rng(seed).normal(0, 10, (4, 128 * 40))
        for event in events[::3]:
            samples[0, int(event.onset_s * 128) :][:256] *= 4
        channels = ("C3", "C4", "Cz", "Pz")
        write_recording(
            Recording(samples, 128, channels, ("uV",) * 4, events), tmp_path / f"{seed}.edf"
        )
    flags = "--recipe", "csp-svm", "--events", "T1=fists,T2=feet", "--epoch", 0.25, 2
    runs = [tmp_path / f"{seed}.edf" for seed in range(3)]
    run("train", *runs[:2], "-o", tmp_path / "m.onnx", *flags, "--permutations", 0)
    answers = json_lines("predict", tmp_path / "m.onnx", runs[2])
    assert [answer["label"] for answer in answers] == ["fists", "feet"] * 4
    assert [answer["onset_s"] for answer in answers[:2]] == [2.25, 5.25]


def test_compare_marks_the_published_figure_and_says_why_a_recipe_cannot_run(manifest):
    flags = "--recipes", "auto,single-electrode", "csp-svm", "--permutations", 0, "--as-published"
    lines = run("compare", manifest, *flags).stdout.splitlines()
    row = {line.split()[0]: line for line in reversed(lines) if line}
    assert row["auto"].endswith("-")
    assert row["single-electrode"].endswith("*")
    assert "Not evidence" in row["*"]
    assert "cannot run" in row["csp-svm"]


@pytest.mark.slow
def test_a_mistake_ends_with_status_2_and_keeps_the_old_model(cli, model, tmp_path):
    before = model.read_bytes()
    (tmp_path / "manifest.csv").write_text("path,label\ngone.csv,a\n")
    assert "line 2" in cli("train", tmp_path, "-o", model, status=2).stderr
    assert model.read_bytes() == before


def test_train_refuses_its_output_before_it_reads_the_dataset(tmp_path):
    arguments = ["train", tmp_path / "no-dataset", "-o", tmp_path / "no-folder/me.onnx"]
    done = CliRunner().invoke(commands, list(map(str, arguments)))
    assert "its folder does not exist" in str(done.exception)
