"""The classifiers that `auto` offers. Each is calibrated on held-out groups."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier, StackingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from edgeaffect.errors import DatasetError
from edgeaffect.training.method.classifier import balancing_weights
from edgeaffect.training.method.folds import inner_folds
from edgeaffect.training.method.recipe import Estimator
from edgeaffect.training.method.scaling import LogScaler
from edgeaffect.training.recipes.auto.blend import DiscriminantBlend, fit_on_folds
from edgeaffect.training.recipes.auto.discriminant import Tuner
from edgeaffect.training.signals.arrays import Floats, Indices

Kind = Literal["blend", "linear", "forest", "svm"]
DISCRIMINANTS = ("blend", "linear")

_CALIBRATION_FOLDS = 3


def fit_discriminants(
    kind: Kind, scaler: LogScaler, scaled: Floats, labels: Indices, tuner: Tuner, seed: int
) -> Estimator:
    """A blend or a linear model behind `scaler`, whose output `scaled` is."""
    blend = DiscriminantBlend(random_state=seed)
    if kind == "linear":
        blend.set_params(n_landmarks=0)
    return make_pipeline(scaler, fit_on_folds(blend, tuner, scaled, labels))


def fit_calibrated(
    kind: Kind,
    scaler: LogScaler,
    x: NDArray[np.float32],
    labels: Indices,
    groups: Indices,
    seed: int,
) -> Estimator:
    """A forest or an SVM that takes `x` as it is. `scaler` is already fitted to it."""
    folds = inner_folds(labels, groups, _CALIBRATION_FOLDS, seed)
    if not folds:
        raise DatasetError(
            f"Calibrating model={kind} needs each class in three or more people, sessions or "
            "trials, whichever are held out. Record more, or use the default model."
        )
    weights = len(x) * balancing_weights(labels)
    if kind == "svm":
        svm = CalibratedClassifierCV(SVC(C=0.3), cv=folds, ensemble=False)
        return make_pipeline(scaler, svm.fit(scaler.transform(x), labels, sample_weight=weights))
    # Trees need no scaling, and its rounding in float32 would move rows across their thresholds.
    forest = RandomForestClassifier(
        60, min_samples_leaf=3, max_leaf_nodes=32, max_features="log2", random_state=seed
    )
    # skl2onnx cannot export a forest inside CalibratedClassifierCV.
    calibrated = StackingClassifier([("forest", forest)], LogisticRegression(), cv=folds)
    return calibrated.fit(x, labels, sample_weight=weights)
