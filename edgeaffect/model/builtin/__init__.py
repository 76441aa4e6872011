"""The built-in evaluator: the same ONNX file, run by the C core where onnxruntime cannot go.

Start at `compiler.py`, which turns a graph into a `Program` that `_evaluator` runs.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from edgeaffect.model.builtin._evaluator import Evaluator

__all__ = ["load"]


def load(graph: bytes) -> Callable[[NDArray[np.float32]], NDArray[np.float32]]:
    """A function from rows of features to rows of probabilities, safe to call from any thread."""
    # Imported late: a model on onnxruntime needs this package only for its familiarity check.
    from edgeaffect.model.builtin.compiler import compile_graph

    return Evaluator(compile_graph(graph)).run
