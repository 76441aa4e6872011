"""A linear and a kernel discriminant, averaged and calibrated."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import softmax

from edgeaffect.training.method.classifier import GroupedClassifier
from edgeaffect.training.method.converters import GraphWriter
from edgeaffect.training.recipes.auto.discriminant import Tuner
from edgeaffect.training.signals.arrays import Floats, Indices


class DiscriminantBlend(GroupedClassifier):
    """The mean of two penalised discriminants: a linear one, and one with a Gaussian kernel.

    Scale the features first. The kernel sits on `n_landmarks` training rows (Nyström's method),
    or a quarter of a small set's; 0 leaves the linear model alone. Inner folds of whole groups
    choose each member's penalty, and calibrate the probabilities.
    """

    def __init__(self, n_landmarks: int = 160, random_state: int = 0) -> None:
        self.n_landmarks = n_landmarks
        self.random_state = random_state

    def _fit(self, rows: Floats, codes: Indices, groups: Indices) -> None:
        self._fit_members(rows, Tuner(codes, groups, self.random_state))

    def _fit_members(self, rows: Floats, tuner: Tuner) -> None:
        members = [tuner.fit(rows)]
        if self.n_landmarks:
            order = np.random.default_rng(self.random_state).permutation(len(rows))
            self.landmarks_ = rows[order[: min(self.n_landmarks, max(32, len(rows) // 4))]]
            self.gamma_ = 0.5 / (rows.var(axis=0).sum() or 1)
            identity = np.eye(len(self.landmarks_))
            root = np.linalg.cholesky(self._kernel(self.landmarks_) + 1e-3 * identity)
            whitening = solve_triangular(root.T, identity)
            members.append(tuner.fit(self._kernel(rows) @ whitening))
        self.penalties_ = [member.penalty for member in members]
        gain = 1 / len(members)
        if scores := [s for member in members if (s := member.held_out_scores) is not None]:
            gain *= tuner.calibrate(np.mean(scores, axis=0))[0]
        self.weights_ = gain * members[0].weights
        self.offsets_ = gain * np.sum([member.offsets for member in members], axis=0)
        if self.n_landmarks:
            self.kernel_weights_ = gain * whitening @ members[1].weights

    def _kernel(self, rows: Floats) -> Floats:
        weights, offsets = self._kernel_terms()
        norms = (rows**2).sum(axis=1, keepdims=True)
        return np.asarray(np.exp(rows @ weights + offsets - self.gamma_ * norms))

    def _kernel_terms(self) -> tuple[Floats, Floats]:
        # The kernel is wide, so expanding the squared distance costs float32 no digits.
        return 2 * self.gamma_ * self.landmarks_.T, -self.gamma_ * (self.landmarks_**2).sum(axis=1)

    def _probabilities(self, rows: Floats) -> Floats:
        scores = rows @ self.weights_ + self.offsets_
        if self.n_landmarks:
            scores += self._kernel(rows) @ self.kernel_weights_
        return np.asarray(softmax(scores, axis=1))

    def write_graph(self, graph: GraphWriter, rows: str) -> str:
        scores = graph.affine(rows, self.weights_, self.offsets_)
        if self.n_landmarks:
            norms = graph.apply("ReduceSumSquare", rows, axes=[1], keepdims=1)
            products = graph.affine(rows, *self._kernel_terms())
            exponents = graph.apply("Sub", products, graph.apply("Mul", norms, [self.gamma_]))
            bends = graph.apply("MatMul", graph.apply("Exp", exponents), self.kernel_weights_)
            scores = graph.apply("Add", scores, bends)
        return graph.apply("Softmax", scores, axis=1)


def fit_on_folds(
    blend: DiscriminantBlend, tuner: Tuner, rows: Floats, labels: Indices
) -> DiscriminantBlend:
    """`blend.fit`, on the folds that `tuner` has already dealt for these labels."""
    blend._fit_members(blend._learn_classes(rows, labels)[0], tuner)
    return blend
