"""An ONNX model's nodes and constants, read without the `onnx` package."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeaffect.model import protobuf

# Field numbers in onnx.proto.
_MODEL_GRAPH, _MODEL_OPSET, _OPSET_DOMAIN, _OPSET_VERSION = 7, 8, 1, 2
_GRAPH_NODE, _GRAPH_INITIALIZER, _GRAPH_INPUT, _GRAPH_OUTPUT = 1, 5, 11, 12
_NODE_INPUT, _NODE_OUTPUT, _NODE_OPERATOR, _NODE_ATTRIBUTE, _NODE_DOMAIN = 1, 2, 4, 5, 7
_NAME, _FLOAT, _INT, _STRING, _TENSOR, _FLOATS, _INTS, _STRINGS = 1, 2, 3, 4, 5, 7, 8, 9
_TENSOR_DIMS, _TENSOR_TYPE, _TENSOR_NAME, _TENSOR_RAW = 1, 2, 8, 9
_INFO_TYPE, _TYPE_TENSOR, _TYPE_ELEMENT, _TYPE_SHAPE, _SHAPE_DIM, _DIM_VALUE = 2, 1, 1, 2, 1, 1

# ONNX's element type: its layout in raw_data, and the field that holds it otherwise.
FLOAT, INT32, INT64, BOOL, DOUBLE = 1, 6, 7, 9, 11
_ELEMENTS = {
    FLOAT: ("<f4", 4),
    INT32: ("<i4", 5),
    INT64: ("<i8", 7),
    BOOL: ("?", 5),
    DOUBLE: ("<f8", 10),
}
_STANDARD_DOMAINS = ("", "ai.onnx", "ai.onnx.ml")


class UnsupportedError(Exception):
    """Valid ONNX that the evaluator does not run; the message names it."""


class _Message:
    """A protobuf message's fields by number."""

    def __init__(self, data: bytes) -> None:
        self._fields: defaultdict[int, list[int | bytes]] = defaultdict(list)
        for number, value in protobuf.fields(data):
            self._fields[number].append(value)

    def blobs(self, number: int) -> list[bytes]:
        return [value for value in self._fields[number] if isinstance(value, bytes)]

    def child(self, number: int) -> "_Message":
        return _Message(b"".join(self.blobs(number)))

    def children(self, number: int) -> list["_Message"]:
        return [_Message(blob) for blob in self.blobs(number)]

    def texts(self, number: int) -> list[str]:
        return [blob.decode(errors="replace") for blob in self.blobs(number)]

    def text(self, number: int) -> str:
        return "".join(self.texts(number)[-1:])

    def integers(self, number: int) -> NDArray[np.int64]:
        plain = [value for value in self._fields[number] if isinstance(value, int)]
        packed = _varints(b"".join(self.blobs(number)))
        return np.concatenate([np.array(plain, np.uint64).view(np.int64), packed])

    def integer(self, number: int) -> int:
        values = self.integers(number)
        return int(values[-1]) if len(values) else 0

    def reals(self, number: int, layout: str = "<f4") -> NDArray[Any]:
        return np.frombuffer(b"".join(self.blobs(number)), layout)


def _varints(data: bytes) -> NDArray[np.int64]:
    """Every number in a run of varints."""
    octets = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(octets < 0x80)
    lengths = np.diff(ends, prepend=-1)
    values = octets[ends].astype(np.int64)
    for back in range(1, min(10, lengths.max(initial=0))):
        longer = np.flatnonzero(lengths > back)
        values[longer] = values[longer] << 7 | octets[ends[longer] - back] & 0x7F
    return values


def _tensor(message: _Message) -> NDArray[Any]:
    element = message.integer(_TENSOR_TYPE)
    if element not in _ELEMENTS:
        raise UnsupportedError(f"constants of ONNX type {element}")
    layout, field = _ELEMENTS[element]
    if message.blobs(_TENSOR_RAW):
        values = message.reals(_TENSOR_RAW, layout)
    elif element in (FLOAT, DOUBLE):
        values = message.reals(field, layout)
    else:
        values = message.integers(field).astype(layout)
    return values.reshape(message.integers(_TENSOR_DIMS).tolist())


@dataclass(frozen=True)
class Node:
    """One operator. Attributes are decoded on demand, since a forest's are long and many."""

    operator: str
    inputs: list[str]
    outputs: list[str]
    opset: int
    attributes: dict[str, bytes]
    """Each attribute's encoded fields, after its name."""

    def _attribute(self, name: str) -> _Message:
        return _Message(self.attributes.get(name, b""))

    def integer(self, name: str, default: int) -> int:
        """The attribute of this name as one whole number."""
        return self._attribute(name).integer(_INT) if name in self.attributes else default

    def real(self, name: str, default: float) -> float:
        """The attribute as one float."""
        if name not in self.attributes:
            return default
        return float(self._attribute(name).reals(_FLOAT).sum())

    def text(self, name: str, default: str) -> str:
        """The attribute as one text."""
        return self._attribute(name).text(_STRING) or default

    def texts(self, name: str) -> list[str]:
        """The attribute as a list of texts; empty if it is absent."""
        return self._attribute(name).texts(_STRINGS)

    def tensor(self, name: str) -> NDArray[Any]:
        """The attribute as an array."""
        return _tensor(self._attribute(name).child(_TENSOR))

    # ONNX writes lists with a key before each item. Reading a forest's million items one by one
    # would take a Pi Zero minutes, so the three methods below take such a run in one go.

    def integers(self, name: str) -> NDArray[np.int64]:
        """A list of whole numbers; empty if the attribute is absent."""
        data, key = self.attributes.get(name, b""), _INTS << 3 | protobuf.VARINT
        if data[:1] == bytes([key]):
            stream = _varints(data)
            keys, values = stream[0::2], stream[1::2]
            if len(keys) == len(values) and np.all(keys & 7 == protobuf.VARINT):
                return np.compress(keys == key, values)
        return _Message(data).integers(_INTS)

    def reals(self, name: str) -> NDArray[np.float32]:
        """A list of floats, which tree ensembles may also give as the tensor NAME_as_tensor."""
        if f"{name}_as_tensor" in self.attributes:
            numbers = self.tensor(f"{name}_as_tensor").ravel()
            if numbers.dtype != np.float32:
                raise UnsupportedError(f"{name}_as_tensor in {numbers.dtype}")
            return numbers
        data = self.attributes.get(name, b"")
        items = np.frombuffer(data, [("key", "u1"), ("value", "<f4")], len(data) // 5)
        run = int(np.append(items["key"] == _FLOATS << 3 | protobuf.FIXED32, False).argmin())
        return np.concatenate([items["value"][:run], _Message(data[5 * run :]).reals(_FLOATS)])

    def choices(self, name: str, known: tuple[str, ...]) -> NDArray[np.uint8]:
        """A list of texts, as indices into `known`."""
        data = self.attributes.get(name, b"")
        for index, text in enumerate(known):
            data = data.replace(protobuf.bytes_field(_STRINGS, text.encode()), bytes([index]))
        indices = np.frombuffer(data, np.uint8)
        run = int(np.append(indices < len(known), False).argmin())
        if data[run : run + 1] == bytes([_STRINGS << 3 | protobuf.BYTES]):
            raise UnsupportedError(f"{name} {min(set(self.texts(name)) - set(known))}")
        return indices[:run]


@dataclass(frozen=True)
class Graph:
    """The part of a model that its last output depends on."""

    nodes: list[Node]
    constants: dict[str, NDArray[Any]]
    input: str
    feature_count: int
    output: str


def find_nodes(model: bytes, operators: Collection[str]) -> list[Node]:
    """Every node of these operators, whatever else the graph holds."""
    stored = _Message(model).child(_MODEL_GRAPH).children(_GRAPH_NODE)
    return [_node(each, {}) for each in stored if each.text(_NODE_OPERATOR) in operators]


def read_graph(model: bytes) -> Graph:
    """Parse a serialised model. Raises ValueError if it is damaged, or `UnsupportedError`."""
    message = _Message(model)
    graph = message.child(_MODEL_GRAPH)
    opsets = {
        entry.text(_OPSET_DOMAIN): entry.integer(_OPSET_VERSION)
        for entry in message.children(_MODEL_OPSET)
    }
    if not graph.blobs(_GRAPH_OUTPUT):
        raise ValueError("it has no output")
    output = graph.children(_GRAPH_OUTPUT)[-1].text(_NAME)

    needed, nodes = {output}, []
    for stored in reversed(graph.children(_GRAPH_NODE)):
        if needed.intersection(stored.texts(_NODE_OUTPUT)):
            nodes.append(_node(stored, opsets))
            needed.update(filter(None, nodes[-1].inputs))

    tensors = {tensor.text(_TENSOR_NAME): tensor for tensor in graph.children(_GRAPH_INITIALIZER)}
    inputs = [info for info in graph.children(_GRAPH_INPUT) if info.text(_NAME) not in tensors]
    if len(inputs) != 1:
        raise UnsupportedError(f"a graph with {len(inputs)} inputs")
    constants = {name: _tensor(tensor) for name, tensor in tensors.items() if name in needed}
    return Graph(nodes[::-1], constants, inputs[0].text(_NAME), _feature_count(inputs[0]), output)


def _node(message: _Message, opsets: dict[str, int]) -> Node:
    operator, domain = message.text(_NODE_OPERATOR), message.text(_NODE_DOMAIN)
    if domain not in _STANDARD_DOMAINS:
        operator = f"{domain}.{operator}"
    attributes = {}
    for stored in message.blobs(_NODE_ATTRIBUTE):
        name = next((value for key, value in protobuf.fields(stored) if key == _NAME), None)
        if not isinstance(name, bytes):
            raise ValueError(f"an attribute of {operator} has no name")
        attributes[name.decode()] = stored.removeprefix(protobuf.bytes_field(_NAME, name))
    inputs, outputs = message.texts(_NODE_INPUT), message.texts(_NODE_OUTPUT)
    return Node(operator, inputs, outputs, opsets.get(domain, 1), attributes)


def _feature_count(info: _Message) -> int:
    tensor = info.child(_INFO_TYPE).child(_TYPE_TENSOR)
    sizes = [size.integer(_DIM_VALUE) for size in tensor.child(_TYPE_SHAPE).children(_SHAPE_DIM)]
    if tensor.integer(_TYPE_ELEMENT) != FLOAT or len(sizes) != 2 or sizes[1] < 1:
        raise UnsupportedError("an input other than float rows of a fixed length")
    return sizes[1]
