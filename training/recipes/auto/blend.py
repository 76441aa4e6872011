"""A linear and a kernel discriminant, averaged and calibrated."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import softmax

from edgeaffect.training.method.classifier import GroupedClassifier
from edgeaffect.training.method.converters import GraphWriter
from edgeaffect.training.recipes.auto.discriminant import Tuner
from edgeaffect.training.signals.arrays import Floats, Indices

LANDMARKS = 160


class KernelBasis:
    """Gaussian bumps on some of the training rows, whitened (Nyström's method). It needs no label.

    `count` is the most landmarks to take; a small set gives a quarter of its rows.
    """

    def __init__(self, rows: Floats, count: int, seed: int) -> None:
        order = np.random.default_rng(seed).permutation(len(rows))
        self.landmarks = rows[order[: min(count, max(32, len(rows) // 4))]]
        self.gamma = 0.5 / (rows.var(axis=0).sum() or 1)
        identity = np.eye(len(self.landmarks))
        root = np.linalg.cholesky(
            _kernel(self.landmarks, self.landmarks, self.gamma) + 1e-3 * identity
        )
        self.whitening = solve_triangular(root.T, identity)
        self.features = _kernel(rows, self.landmarks, self.gamma) @ self.whitening


def _kernel(rows: Floats, landmarks: Floats, gamma: float) -> Floats:
    weights, offsets = _kernel_terms(landmarks, gamma)
    return np.asarray(np.exp(rows @ weights + offsets - gamma * (rows**2).sum(axis=1)[:, None]))


def _kernel_terms(landmarks: Floats, gamma: float) -> tuple[Floats, Floats]:
    # The kernel is wide, so expanding the squared distance costs float32 no digits.
    return 2 * gamma * landmarks.T, -gamma * (landmarks**2).sum(axis=1)


class DiscriminantBlend(GroupedClassifier):
    """The mean of two penalised discriminants: a linear one, and one with a Gaussian kernel.

    Scale the features first. The kernel sits on `n_landmarks` training rows (Nyström's method),
    or a quarter of a small set's; 0 leaves the linear model alone. `random_state` picks them.
    Inner folds of the whole `groups` given to `fit` choose each member's penalty, and calibrate
    the probabilities.
    """

    def __init__(self, n_landmarks: int = LANDMARKS, random_state: int = 0) -> None:
        self.n_landmarks = n_landmarks
        self.random_state = random_state

    def _fit(self, rows: Floats, codes: Indices, groups: Indices) -> None:
        basis = KernelBasis(rows, self.n_landmarks, self.random_state) if self.n_landmarks else None
        self._fit_members(rows, basis, Tuner(codes, groups, self.random_state))

    def _fit_members(self, rows: Floats, basis: KernelBasis | None, tuner: Tuner) -> None:
        inputs = [rows] if basis is None else [rows, basis.features]
        members = [tuner.fit(each) for each in inputs]
        self.penalties_ = [member.penalty for member in members]
        gain = 1 / len(members)
        if scores := [s for member in members if (s := member.held_out_scores) is not None]:
            own = [x @ m.weights + m.offsets for x, m in zip(inputs, members, strict=True)]
            gain *= tuner.steady_sharpness(np.mean(scores, axis=0), np.mean(own, axis=0))
        self.weights_ = gain * members[0].weights
        self.offsets_ = gain * np.sum([member.offsets for member in members], axis=0)
        if basis is not None:
            self.landmarks_, self.gamma_ = basis.landmarks, basis.gamma
            self.kernel_weights_ = gain * basis.whitening @ members[1].weights

    def _probabilities(self, rows: Floats) -> Floats:
        scores = rows @ self.weights_ + self.offsets_
        if self.n_landmarks:
            scores += _kernel(rows, self.landmarks_, self.gamma_) @ self.kernel_weights_
        return np.asarray(softmax(scores, axis=1))

    def write_graph(self, graph: GraphWriter, rows: str) -> str:
        """Add the ONNX nodes that turn the tensor `rows` into probabilities, and name those."""
        scores = graph.affine(rows, self.weights_, self.offsets_)
        if self.n_landmarks:
            norms = graph.apply("ReduceSumSquare", rows, axes=[1], keepdims=1)
            products = graph.affine(rows, *_kernel_terms(self.landmarks_, self.gamma_))
            exponents = graph.apply("Sub", products, graph.apply("Mul", norms, [self.gamma_]))
            bends = graph.apply("MatMul", graph.apply("Exp", exponents), self.kernel_weights_)
            scores = graph.apply("Add", scores, bends)
        return graph.apply("Softmax", scores, axis=1)


def fit_on_folds(
    rows: Floats, labels: Indices, basis: KernelBasis | None, tuner: Tuner
) -> DiscriminantBlend:
    """`DiscriminantBlend.fit`, given the rows' basis (None for a linear model) and inner folds."""
    blend = DiscriminantBlend(0 if basis is None else LANDMARKS)
    blend._fit_members(blend._learn_classes(rows, labels)[0], basis, tuner)
    return blend
