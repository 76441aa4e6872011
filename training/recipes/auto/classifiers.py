"""The classifiers that `auto` offers. Each is calibrated on held-out groups."""

from functools import cached_property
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
from edgeaffect.training.recipes.auto.blend import LANDMARKS, KernelBasis, fit_on_folds
from edgeaffect.training.recipes.auto.discriminant import Tuner
from edgeaffect.training.signals.arrays import Floats, Indices

Kind = Literal["blend", "linear", "forest", "svm"]
DISCRIMINANTS = ("blend", "linear")

_CALIBRATION_FOLDS = 3


class ScaledBlock:
    """The inputs under one blink handling, with all that fitting needs and no label enters."""

    def __init__(self, x: NDArray[np.float32], shifts: list[float | None], seed: int) -> None:
        self.x, self._seed = x, seed
        self.scaler = LogScaler(shifts)
        self.scaled: Floats = self.scaler.fit_transform(x)

    @cached_property
    def basis(self) -> KernelBasis:
        """The kernel's landmarks and features."""
        return KernelBasis(self.scaled, LANDMARKS, self._seed)


def fit_discriminants(kind: Kind, block: ScaledBlock, labels: Indices, tuner: Tuner) -> Estimator:
    """A blend or a linear model, behind the block's scaler."""
    basis = None if kind == "linear" else block.basis
    return make_pipeline(block.scaler, fit_on_folds(block.scaled, labels, basis, tuner))


def fit_calibrated(
    kind: Kind, block: ScaledBlock, labels: Indices, groups: Indices, seed: int
) -> Estimator:
    """A forest or an SVM. Raises `DatasetError` if there are too few groups to calibrate it."""
    folds = inner_folds(labels, groups, _CALIBRATION_FOLDS, seed)
    if not folds:
        raise DatasetError(
            f"Calibrating model={kind} needs each class in three or more people, sessions or "
            "trials, whichever are held out. Record more, or use the default model."
        )
    weights = len(labels) * balancing_weights(labels)
    if kind == "svm":
        svm = CalibratedClassifierCV(SVC(C=0.3), cv=folds, ensemble=False)
        return make_pipeline(block.scaler, svm.fit(block.scaled, labels, sample_weight=weights))
    # Trees need no scaling, and its rounding in float32 would move rows across their thresholds.
    forest = RandomForestClassifier(
        60, min_samples_leaf=3, max_leaf_nodes=32, max_features="log2", random_state=seed
    )
    # skl2onnx cannot export a forest inside CalibratedClassifierCV.
    calibrated = StackingClassifier([("forest", forest)], LogisticRegression(), cv=folds)
    return calibrated.fit(block.x, labels, sample_weight=weights)
