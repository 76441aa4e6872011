"""From an ONNX model's bytes to a program for the core."""

import numpy as np

from edgeaffect.errors import ModelError
from edgeaffect.model.builtin.forest import check_branches
from edgeaffect.model.builtin.graph import Graph, UnsupportedError, find_nodes, read_graph
from edgeaffect.model.builtin.ml_operators import ML_OPERATORS
from edgeaffect.model.builtin.operators import OPERATORS
from edgeaffect.model.builtin.program import Program, assemble
from edgeaffect.model.builtin.values import Input, Value, constant

_OPERATORS = OPERATORS | ML_OPERATORS
# How Python and NumPy object to sizes, indices and inputs that do not fit together.
_SIGNS_OF_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    MemoryError,
)


def compile_graph(model: bytes) -> Program:
    """Compile a serialised ONNX model. A `ModelError` names what is unsupported or damaged."""
    try:
        with np.errstate(all="ignore"):
            graph = read_graph(model)
            row = Input(graph.feature_count)
            return assemble(row, _output(graph, row))
    except UnsupportedError as error:
        raise ModelError(
            f"the built-in evaluator does not run {error}. Use onnxruntime, which needs a 64-bit "
            "system, or train a single-channel recipe."
        ) from error
    except _SIGNS_OF_DAMAGE as error:
        raise _damaged(error) from error


def check_forests(model: bytes) -> None:
    """Raises `ModelError` if a walk down one of its trees might never end."""
    try:
        for node in find_nodes(model, ("TreeEnsembleClassifier", "TreeEnsembleRegressor")):
            check_branches(node)
    except _SIGNS_OF_DAMAGE as error:
        raise _damaged(error) from error


def _damaged(cause: Exception) -> ModelError:
    return ModelError(f"its graph is damaged ({cause}). Copy or train it again.")


def _output(graph: Graph, row: Input) -> Value:
    if unknown := sorted({node.operator for node in graph.nodes} - _OPERATORS.keys()):
        raise UnsupportedError(f"the operator{'s' * (len(unknown) > 1)} {', '.join(unknown)}")

    # An empty tensor or an empty name stands for an optional input that was left out.
    values: dict[str, Value | None] = {"": None}
    values |= {name: constant(x) if x.size else None for name, x in graph.constants.items()}
    values[graph.input] = Value(row, (1, row.count), per_row=True)
    labels: dict[str, str] = {}

    def find(name: str) -> Value | None:
        if name in labels:
            raise UnsupportedError(f"the label that {labels[name]} gives")
        if name not in values:
            raise ValueError(f"nothing computes {name!r}")
        return values[name]

    for node in graph.nodes:
        inputs = [find(name) for name in node.inputs]
        try:
            values[node.outputs[-1]] = _OPERATORS[node.operator](node, *inputs)
        except UnsupportedError as error:
            raise UnsupportedError(f"{node.operator} with {error}") from error
        labels |= dict.fromkeys(node.outputs[:-1], node.operator)

    result = find(graph.output)
    if result is None or not result.per_row or len(result.shape) != 2:
        raise UnsupportedError("a graph that gives other than one row for each row")
    return result
