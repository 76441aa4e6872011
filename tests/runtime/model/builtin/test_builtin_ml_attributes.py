"""The attributes of ai.onnx.ml's models, in all combinations: onnxruntime's answer, or none."""

from itertools import product

import numpy as np
import pytest
from onnx import TensorProto, helper, numpy_helper

from edgeaffect.errors import ModelError
from edgeaffect.model import builtin
from support.onnx_graphs import run_onnxruntime

ROWS = np.random.default_rng(0).normal(size=(40, 2)).astype(np.float32)
TRANSFORMS = ("NONE", "LOGISTIC", "SOFTMAX", "SOFTMAX_ZERO", "PROBIT")
STUMPS = {
    "nodes_treeids": [0, 0, 0, 1, 1, 1],
    "nodes_nodeids": [0, 1, 2] * 2,
    "nodes_featureids": [0, 0, 0, 1, 0, 0],
    "nodes_modes": ["BRANCH_LEQ", "LEAF", "LEAF"] * 2,
    "nodes_values": [0.1, 0.0, 0.0, -0.2, 0.0, 0.0],
    "nodes_truenodeids": [1, 0, 0] * 2,
    "nodes_falsenodeids": [2, 0, 0] * 2,
}


def graph_of(operator, **attributes):
    outputs = ["label", "y"] if operator.endswith("Classifier") else ["y"]
    given = {name: value for name, value in attributes.items() if value != []}
    graph = helper.make_graph(
        [helper.make_node(operator, ["x"], outputs, domain="ai.onnx.ml", **given)],
        "test",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, [None, 2])],
        [helper.make_tensor_value_info("y", TensorProto.FLOAT, None)],
    )
    opsets = [helper.make_opsetid("", 17), helper.make_opsetid("ai.onnx.ml", 3)]
    return helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString()


def leaves(prefix, ids, signed):
    """Each of the four leaves gives a weight to each of `ids`, or to one class in turn."""
    places = [(tree, node) for tree in (0, 1) for node in (1, 2)]
    entries = (
        list(product(places, ids)) if ids != "in turn" else zip(places, [0, 1, 1, 1], strict=True)
    )
    trees, nodes, owners = zip(*((*place, owner) for place, owner in entries), strict=True)
    weights = np.random.default_rng(1).uniform(0.05, 0.45, len(owners))
    weights[::2] *= -3 if signed else 1
    columns = {"treeids": trees, "nodeids": nodes, "ids": owners, "weights": weights.tolist()}
    return {f"{prefix}_{name}": list(values) for name, values in columns.items()}


def as_tensor(attributes, name):
    rest = {key: value for key, value in attributes.items() if key != name}
    return rest | {f"{name}_as_tensor": numpy_helper.from_array(np.float32(attributes[name]))}


def tree_classifiers():
    shapes = [
        (2, [0]),
        (2, [1]),
        (2, [0, 1]),
        (2, "in turn"),
        (3, [0, 1, 2]),
        (3, [1]),
        (3, "in turn"),
    ]
    for (classes, ids), signed, bases in product(shapes, (False, True), range(4)):
        found = STUMPS | leaves("class", ids, signed) | {"classlabels_int64s": [*range(classes)]}
        yield found | {"base_values": [0.04, -0.3, 0.2][:bases]}


def tree_regressors():
    for targets, bases, how in product((1, 2), range(3), ("SUM", "AVERAGE")):
        found = STUMPS | leaves("target", range(targets), True) | {"n_targets": targets}
        yield found | {"base_values": [0.04, -0.3][:bases], "aggregate_function": how}


def linear_classifiers():
    for classes, scores, multi in product((1, 2, 3), (1, 2, 3), (0, 1)):
        yield {
            "classlabels_ints": [*range(classes)],
            "coefficients": [0.5, -1.0, 0.2, 0.3, -0.7, 0.1][: 2 * scores],
            "intercepts": [0.1, -0.2, 0.3][:scores],
            "multi_class": multi,
        }


def svm_classifiers():
    for classes, kernel, signed in product((2, 3, 4), ("LINEAR", "RBF", "POLY"), (False, True)):
        random = np.random.default_rng(2)
        yield {
            "classlabels_ints": [*range(classes)],
            "kernel_type": kernel,
            "kernel_params": [0.5, 0.3, 2.0],
            "support_vectors": random.normal(size=4 * classes).tolist(),
            "vectors_per_class": [2] * classes,
            "coefficients": random.uniform(-signed, 1, 2 * classes * (classes - 1)).tolist(),
            "rho": random.normal(size=classes * (classes - 1) // 2).tolist(),
        }
    yield {"classlabels_ints": [0, 1], "coefficients": [1.0, 2.0, 3.0, 4.0], "rho": [0.5]}


CASES = {
    "TreeEnsembleClassifier": tree_classifiers,
    "TreeEnsembleRegressor": tree_regressors,
    "LinearClassifier": linear_classifiers,
    "SVMClassifier": svm_classifiers,
}


def outcome(operator, attributes):
    graph = graph_of(operator, **attributes)
    try:
        found = builtin.load(graph)(ROWS)
    except ModelError as error:
        return "refused" if f"does not run {operator} with" in str(error) else "called damaged"
    try:
        expected = run_onnxruntime(graph, ROWS)
    except Exception:  # onnxruntime's exceptions share no base class.
        return "answered an invalid graph"
    same = found.shape == expected.shape and np.allclose(found, expected, atol=1e-5)
    return "same" if same else "differs"


@pytest.mark.parametrize("operator", CASES)
def test_agrees_or_refuses_by_name(operator):
    cases = [each | {"post_transform": how} for each in CASES[operator]() for how in TRANSFORMS]
    outcomes = [outcome(operator, case) for case in cases]
    wrong = [
        (found, case)
        for found, case in zip(outcomes, cases, strict=True)
        if found not in ("same", "refused")
    ]
    assert not wrong
    assert outcomes.count("same") >= len(cases) / 10


@pytest.mark.parametrize("name", ["base_values", "nodes_values", "weights"])
@pytest.mark.parametrize(("kind", "prefix"), [("Classifier", "class"), ("Regressor", "target")])
def test_numbers_may_come_as_tensors(kind, prefix, name):
    attributes = STUMPS | leaves(prefix, range(3), True) | {"base_values": [0.5, -0.3, 0.2]}
    attributes |= {"n_targets": 3} if kind == "Regressor" else {"classlabels_int64s": [0, 1, 2]}
    operator, name = f"TreeEnsemble{kind}", name.replace("weights", f"{prefix}_weights")
    expected = run_onnxruntime(graph_of(operator, **attributes), ROWS)
    found = builtin.load(graph_of(operator, **as_tensor(attributes, name)))(ROWS)
    np.testing.assert_allclose(found, expected, atol=1e-6)
