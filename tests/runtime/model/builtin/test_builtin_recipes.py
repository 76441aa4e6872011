"""What each live recipe exports from real recordings, in both backends."""

import csv

import numpy as np
import pytest

from edgeaffect.engine import summary_columns
from edgeaffect.features import compute_features
from edgeaffect.model import load_model
from edgeaffect.recordings import read_recording
from edgeaffect.training import load_dataset, train

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::edgeaffect.errors.EdgeAffectWarning"),
]

# Stand-ins for ratings, which these recordings lack.
VALENCE = {"happy": 8, "normal": 6, "sad": 2}


@pytest.fixture(scope="module")
def manifest(real_data, tmp_path_factory):
    """Every fifth recording."""
    path = tmp_path_factory.mktemp("emotion") / "manifest.csv"
    with (real_data / "emotion" / "manifest.csv").open() as source, path.open("w") as target:
        table = csv.writer(target)
        table.writerow(["path", "label", "subject", "valence", "arousal"])
        for number, row in enumerate(list(csv.DictReader(source))[::5]):
            ratings = VALENCE[row["label"]], (2, 8)[number % 2]
            table.writerow(
                [real_data / "emotion" / row["path"], row["label"], row["subject"], *ratings]
            )
    return path


@pytest.mark.parametrize(
    ("recipe", "options", "target"),
    [
        ("auto", {}, None),
        ("auto", {"model": "linear"}, None),
        ("auto", {"model": "forest"}, None),
        ("auto", {"model": "svm"}, None),
        ("auto", {}, ("valence", "arousal")),
        ("single-electrode", {}, None),
        ("wavelet-svm", {}, None),
        ("clwf-pnn", {}, None),
    ],
    ids=["auto", "linear", "forest", "calibrated svm", "two targets", "tree", "poll", "pnn"],
)
def test_matches_onnxruntime_on_real_rows(real_data, manifest, tmp_path, recipe, options, target):
    path = tmp_path / "model.onnx"
    dataset = load_dataset(manifest, target=target)
    train(dataset, path, recipe, options=options, folds=2, permutations=0, jobs=1)
    ours, theirs = load_model(path, "builtin"), load_model(path, "onnxruntime")

    sources = [real_data / "captures" / "rest.bin", *(trial.path for trial in dataset.trials)]
    tables = [compute_features(read_recording(each), ours.info.settings) for each in sources]
    rows = np.vstack([table.summaries[table.ready] for table in tables])
    rows = rows[:, summary_columns(ours.info)[: len(ours.info.features)]]
    expected = theirs.predict(rows)
    worst = np.abs(ours.predict(rows) - expected).max()
    print(f"{len(rows)} rows differ by at most {worst:.1e}")
    assert len(rows) >= 2000
    assert len(set(expected.argmax(axis=1))) > 1
    assert worst <= 1e-5
