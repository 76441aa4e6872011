"""Tensors as the compiler sees them, and the core's steps as functions of them.

The core runs one row at a time, so a tensor that depends on the input has size 1 on axis 0.
Every operator is built from the functions here, which keep that axis out of all mixing.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edgeaffect.model.builtin.graph import UnsupportedError

MAX_VALUES = 2**24
"""In one tensor of one row. It keeps a damaged size from taking all the memory."""
ACROSS_ROWS = "an operation across rows"

_STRIP = 16  # EA_MODEL_STRIP

Shape = tuple[int, ...]


class Op(IntEnum):
    """ea_model_op, in the order of csrc/model/ea_model.h."""

    ABS = 0
    EXP = auto()
    LOG = auto()
    SQRT = auto()
    TRUNCATE = auto()
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    MIN = auto()
    MAX = auto()
    LESS = auto()
    EQUAL = auto()
    KEEP_IF = auto()
    SUM = auto()
    LARGEST = auto()
    ARG_LARGEST = auto()
    DOT = auto()
    PRODUCT = auto()
    DISTANCE = auto()
    GATHER = auto()
    JOIN = auto()
    TREES = auto()


@dataclass(frozen=True, eq=False)
class Input:
    """The row of `count` features that a run is given."""

    count: int


@dataclass(frozen=True, eq=False)
class Step:
    """An ea_model_step before it has addresses."""

    op: Op
    a: "Value"
    b: "Value"
    count: int
    width: int
    table: NDArray[np.uint32] | None = None


@dataclass(frozen=True, eq=False)
class Value:
    """A stretch of the input, of a step's result or of a constant, seen in some shape."""

    source: Input | Step | NDArray[Any]
    shape: Shape
    per_row: bool
    offset: int = 0
    origin: "tuple[Op, Value, Value] | None" = None
    """The operation that made it, with its operands as they were before broadcasting."""

    def __post_init__(self) -> None:
        _size(self.shape)
        if self.per_row and self.shape[:1] != (1,):
            raise UnsupportedError(ACROSS_ROWS)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def known(self) -> NDArray[Any]:
        """The numbers of a constant."""
        if not isinstance(self.source, np.ndarray):
            raise UnsupportedError("a computed value where a constant is usual")
        return self.source.reshape(self.shape)

    def axis(self, axis: int) -> int:
        """`axis` counted from the front, provided that it is not the axis of the rows."""
        position = range(len(self.shape))[axis]
        if self.per_row and position == 0:
            raise UnsupportedError(ACROSS_ROWS)
        return position


def _size(shape: Shape) -> int:
    size = math.prod(shape)
    if not 0 < size <= MAX_VALUES:
        raise UnsupportedError(f"a tensor of {size} values")
    return size


def _computed(step: Step, shape: Shape) -> Value:
    return Value(step, shape, step.a.per_row or step.b.per_row)


def constant(numbers: ArrayLike) -> Value:
    """Numbers that are the same for every row."""
    array = np.asarray(numbers)
    return Value(array, array.shape, per_row=False)


def rearrange(value: Value, move: Callable[[NDArray[Any]], NDArray[Any]]) -> Value:
    """Apply a NumPy function that only moves, picks or repeats elements."""
    if isinstance(value.source, np.ndarray):
        return constant(move(value.known))
    moved = np.asarray(move(np.arange(value.size, dtype=np.uint32).reshape(value.shape)))
    count = _size(moved.shape)
    places = moved.ravel()
    if np.array_equal(places, places[0] + np.arange(count)):
        return Value(value.source, moved.shape, value.per_row, value.offset + int(places[0]))
    return _computed(Step(Op.GATHER, value, value, count, value.size, places), moved.shape)


def reshape(value: Value, shape: Sequence[int]) -> Value:
    """The same elements in another shape, at no cost."""
    return rearrange(value, lambda array: array.reshape(shape))


def apply(op: Op, value: Value) -> Value:
    """A function of each element."""
    return _computed(Step(op, value, value, value.size, 1), value.shape)


def combine(op: Op, left: Value | float, right: Value | float) -> Value:
    """A function of each pair of elements, broadcast as NumPy does."""
    a, b = (side if isinstance(side, Value) else constant(side) for side in (left, right))
    shape = np.broadcast_shapes(a.shape, b.shape)
    count = _size(shape)
    if any(side.per_row and len(side.shape) < len(shape) for side in (a, b)):
        raise UnsupportedError(ACROSS_ROWS)
    origin = op, a, b
    if a.size == 1 and op in (Op.ADD, Op.MULTIPLY, Op.MIN, Op.MAX, Op.EQUAL):
        a, b = b, a
    a = rearrange(a, lambda array: np.broadcast_to(array, shape))
    if b.size > 1:
        b = rearrange(b, lambda array: np.broadcast_to(array, shape))
    return replace(_computed(Step(op, a, b, count, b.size), shape), origin=origin)


def reduce(op: Op, value: Value, axes: Sequence[int]) -> Value:
    """A function of all the elements along `axes`, which are kept with size 1."""
    reduced = sorted({value.axis(axis) for axis in axes})
    kept = [axis for axis in range(len(value.shape)) if axis not in reduced]
    shape = tuple(size if axis in kept else 1 for axis, size in enumerate(value.shape))
    count = math.prod(shape)
    if op == Op.SUM and reduced == [len(shape) - 1] and (fused := _as_distances(value)):
        return reshape(fused, shape)
    grouped = rearrange(value, lambda array: array.transpose(kept + reduced))
    return _computed(Step(op, grouped, grouped, count, value.size // count), shape)


def _as_distances(squares: Value) -> Value | None:
    """Recognise (row - patterns)², whose sums need no scratch of the patterns' size."""
    match squares.origin:
        case Op.MULTIPLY, Value(origin=(Op.SUBTRACT, a, b)) as difference, again:
            row, patterns = (a, b) if a.per_row else (b, a)
            width = squares.shape[-1]
            if (
                again is difference
                and isinstance(patterns.source, np.ndarray)
                and patterns.size == squares.size
                and row.shape[-1:] == (row.size,) == (width,)
            ):
                return distances(row, patterns.known.reshape(-1, width))
    return None


def distances(row: Value, patterns: NDArray[Any]) -> Value:
    """The squared distance from `row` to each row of `patterns`."""
    count, width = patterns.shape
    _expect_vector(row, width)
    return _computed(Step(Op.DISTANCE, row, _in_strips(patterns.T), count, width), (1, count))


def product(row: Value, matrix: NDArray[Any]) -> Value:
    """`row @ matrix`."""
    width, count = matrix.shape
    _expect_vector(row, width)
    if count >= _STRIP and count >= width:
        step = Step(Op.PRODUCT, row, _in_strips(matrix), count, width)
    else:
        step = Step(Op.DOT, row, constant(matrix.T), count, width)
    return _computed(step, (*row.shape[:-1], count))


def _in_strips(matrix: NDArray[Any]) -> Value:
    strips = np.hsplit(matrix, range(_STRIP, matrix.shape[1], _STRIP))
    return constant(np.concatenate(strips, axis=None))


def _expect_vector(row: Value, width: int) -> None:
    if row.shape[row.axis(-1)] != width:
        raise ValueError(f"{row.shape[-1]} values meet weights for {width}")
    if row.size != width:
        raise UnsupportedError("a matrix for each row")


def join(parts: Sequence[Value], axis: int) -> Value:
    """`np.concatenate`."""
    if all(isinstance(part.source, np.ndarray) for part in parts):
        return constant(np.concatenate([part.known for part in parts], axis))
    if len({part.per_row for part in parts}) > 1:
        raise UnsupportedError(ACROSS_ROWS)
    whole, places = parts[0], [np.arange(parts[0].size).reshape(parts[0].shape)]
    for part in parts[1:]:
        count = whole.size + part.size
        places.append(np.arange(whole.size, count).reshape(part.shape))
        whole = _computed(Step(Op.JOIN, whole, part, count, whole.size), (1, count))
    order = np.concatenate(places, parts[0].axis(axis))
    return rearrange(whole, lambda array: array.ravel()[order])


def negate(value: Value) -> Value:
    """-x of each element."""
    return combine(Op.MULTIPLY, value, -1)


def sigmoid(value: Value) -> Value:
    """1 / (1 + exp(-x)) of each element."""
    return combine(Op.DIVIDE, 1, combine(Op.ADD, apply(Op.EXP, negate(value)), 1))


def softmax(value: Value, axes: Sequence[int]) -> Value:
    """exp(x), scaled to add up to 1 along `axes`."""
    weights = apply(Op.EXP, combine(Op.SUBTRACT, value, reduce(Op.LARGEST, value, axes)))
    return combine(Op.DIVIDE, weights, reduce(Op.SUM, weights, axes))
