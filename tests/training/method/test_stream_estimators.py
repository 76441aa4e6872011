"""One contract for every estimator of the recipes that run live: scikit-learn's, and ONNX's."""

import numpy as np
import onnxruntime
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from edgeaffect.model import builtin
from edgeaffect.training.export.graph import to_graph
from edgeaffect.training.method.converters import register_converters
from edgeaffect.training.recipes.auto import DiscriminantBlend, LogScaler
from edgeaffect.training.recipes.clwf_pnn import (
    CrossLevelSelector,
    LevelStatistics,
    ProbabilisticNeuralNetwork,
)
from edgeaffect.training.recipes.wavelet_svm import PairwisePoll, PcaLoadingSelector

ESTIMATORS = [
    LogScaler(),
    DiscriminantBlend(n_landmarks=20),
    PairwisePoll(),
    PcaLoadingSelector(),
    CrossLevelSelector(),
    ProbabilisticNeuralNetwork(),
    LevelStatistics(rate_hz=64),
]


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda each: type(each).__name__)
def test_passes_scikit_learns_checks(estimator):
    results = check_estimator(estimator, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 30


@pytest.mark.parametrize("n_classes", [2, 4])
@pytest.mark.parametrize(
    "steps",
    [
        (DiscriminantBlend(),),
        (DiscriminantBlend(n_landmarks=0),),
        (PairwisePoll(n_channels=2, min_accuracy=0.5),),
        (PcaLoadingSelector(), ProbabilisticNeuralNetwork(width=0.2)),
        (CrossLevelSelector(n_electrodes=3), ProbabilisticNeuralNetwork()),
    ],
    ids=["blend", "linear", "poll", "narrow network", "search"],
)
def test_both_runtimes_give_the_estimators_probabilities(steps, n_classes):
    random = np.random.default_rng(0)
    labels = np.arange(240) % n_classes
    rows = np.exp(random.normal(size=(240, 12)) + 0.5 * labels[:, None]).astype(np.float32)
    model = make_pipeline(LogScaler([0.0, None, 3.0] * 4), *steps).fit(rows[:160], labels[:160])
    rows[-2:] = [[0.0], [1e9]]
    register_converters(*(type(step) for step in model))
    graph = to_graph(model, 12)

    expected = model.predict_proba(rows)
    assert expected.std(axis=0).min() > 0.03
    stock = onnxruntime.InferenceSession(graph).run(None, {"features": rows})[0]
    np.testing.assert_allclose(stock, expected, atol=1e-5)
    np.testing.assert_allclose(builtin.load(graph)(rows), expected, atol=1e-5)


def test_scaler_takes_logs_clips_and_silences_constant_columns():
    rows = np.array([[0.0, 1.0, 7.0], [np.e**2 - 1, 3.0, 7.0]])
    scaler = LogScaler([1.0, None, None]).fit(rows)
    scaled = scaler.transform([[np.e - 1, 4.0, 9.0], [1e9, -99.0, 0.0]])
    np.testing.assert_allclose(scaled, [[0, 2, 0], [3, -3, 0]], atol=1e-12)
