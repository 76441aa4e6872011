"""The paper's forest: Gini trees on bootstrap samples, with no split of a small node."""

from typing import Any, Self

import numpy as np
import sklearn
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from edgeaffect.training.method.converters import GraphWriter
from edgeaffect.training.signals.arrays import Floats, Indices


def grow_trees(
    x: NDArray[np.float32], labels: Indices, count: int, random: np.random.RandomState
) -> list[Any]:
    """Grow `count` trees on bootstrap samples, and return their scikit-learn `tree_` objects.

    A node's values are each class's share of it. Squared error on one-hot labels is the Gini index,
    and a regression tree skips the label checks that take most of a tiny classification tree's
    time.
    """
    # A node that holds a tenth of the examples or fewer is a leaf.
    grower = DecisionTreeRegressor(
        max_features="sqrt", min_samples_split=max(2, len(x) // 10 + 1), random_state=random
    )
    sizes = np.bincount(labels)
    one_hot = np.eye(len(sizes))[labels]
    # Every class is equally likely to be drawn, since the score is balanced accuracy.
    draws = random.choice(len(x), (count, len(x)), p=1 / (sizes[labels] * len(sizes)))
    with sklearn.config_context(skip_parameter_validation=True):
        return [grower.fit(x[drawn], one_hot[drawn], check_input=False).tree_ for drawn in draws]


class GiniForest(ClassifierMixin, BaseEstimator):
    """A random forest of `trees` trees. Probabilities are the mean class shares of the leaves."""

    def __init__(self, trees: int = 500, random_state: Any = None) -> None:
        self.trees = trees
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        """Grow the trees on rows `X` and labels `y`, drawing every class equally often."""
        x, y = validate_data(self, X, y, dtype=np.float32)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        self.trees_ = grow_trees(x, labels, self.trees, check_random_state(self.random_state))
        return self

    def predict_proba(self, X: Any) -> Floats:
        """Each row's probability of each class, in the order of `classes_`."""
        check_is_fitted(self)
        x = validate_data(self, X, dtype=np.float32, order="C", reset=False)
        shares = sum(tree.value[tree.apply(x), :, 0] for tree in self.trees_)
        return np.asarray(shares / len(self.trees_))

    def predict(self, X: Any) -> Any:
        """Each row's most probable class."""
        winners = self.predict_proba(X).argmax(axis=1)
        return self.classes_[winners]

    def write_graph(self, graph: GraphWriter, rows: str) -> str:
        """Write `predict_proba` as an ONNX tree ensemble."""

        def joined(field: str) -> Any:
            return np.concatenate([getattr(tree, field) for tree in self.trees_])

        counts = [tree.node_count for tree in self.trees_]
        tree_of = np.repeat(np.arange(len(counts)), counts)
        node_of = np.concatenate([np.arange(count) for count in counts])
        is_leaf, exact = joined("children_left") < 0, joined("threshold")
        # Rounded down, a float32 threshold sends every float32 input the same way.
        rounded = exact.astype(np.float32)
        thresholds = np.where(rounded > exact, np.nextafter(rounded, np.float32(-np.inf)), rounded)
        shares = joined("value")[:, :, 0] * is_leaf[:, np.newaxis] / len(counts)
        leaves, classes = np.nonzero(shares)
        return graph.apply(
            "TreeEnsembleRegressor",
            rows,
            op_domain="ai.onnx.ml",
            op_version=3,
            n_targets=len(self.classes_),
            nodes_treeids=tree_of.tolist(),
            nodes_nodeids=node_of.tolist(),
            nodes_modes=np.where(is_leaf, "LEAF", "BRANCH_LEQ").tolist(),
            nodes_featureids=np.maximum(joined("feature"), 0).tolist(),
            nodes_values=thresholds.tolist(),
            nodes_truenodeids=np.maximum(joined("children_left"), 0).tolist(),
            nodes_falsenodeids=np.maximum(joined("children_right"), 0).tolist(),
            target_treeids=tree_of[leaves].tolist(),
            target_nodeids=node_of[leaves].tolist(),
            target_ids=classes.tolist(),
            target_weights=shares[leaves, classes].tolist(),
        )
