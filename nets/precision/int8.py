"""Static int8 quantisation: weights per output channel, and activations per tensor.

Convolutions become integer ones, and so do the residual sums between them, so a tower stays in
int8 from end to end. A ReLU costs nothing there: the range of its output starts at zero.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import onnx
from onnx import helper, numpy_helper

from ...engine.compiled import Array
from .. import contract
from .ranges import measure_ranges

_MICROSOFT = "com.microsoft"
_WEIGHT_LEVELS, _ACTIVATION_LEVELS = 127, 255
# Smaller matrices gain nothing from integers.
_LEAST_MATRIX = 64 * 64
_POOLS = {"GlobalAveragePool": "ReduceMean", "GlobalMaxPool": "ReduceMax"}
_OPSET_WITH_AXES_AS_INPUT = 18


class Spared(NamedTuple):
    """Layers to leave in float, beside the heads' 1×1 convolutions, which always are."""

    stem: bool = False  # for inputs that hold an unscaled counter
    heads: bool = False


NOTHING_SPARED = Spared()


class _Quantised(NamedTuple):
    """The names of a uint8 tensor and of its two parameters, in the order that operators take."""

    values: str
    scale: str
    zero: str


def quantise(
    content: bytes, planes: Array, features: Array, spared: Spared = NOTHING_SPARED
) -> bytes:
    """The same net in int8, with its ranges taken from these encoded positions."""
    model = onnx.load_from_string(content)
    rewriter = _Rewriter(model, spared)
    rewriter.rewrite(measure_ranges(model, rewriter.measured, planes, features))
    if all(each.domain != _MICROSOFT for each in model.opset_import):
        model.opset_import.append(helper.make_opsetid(_MICROSOFT, 1))
    return bytes(model.SerializeToString())


class _Rewriter:
    def __init__(self, model: onnx.ModelProto, spared: Spared) -> None:
        self._graph = graph = model.graph
        self._opset = max(each.version for each in model.opset_import if not each.domain)
        self._weights = {each.name: each for each in graph.initializer}
        self._readers: defaultdict[str, list[onnx.NodeProto]] = defaultdict(list)
        for node in graph.node:
            for name in node.input:
                self._readers[name].append(node)
        self._chosen = self._choose(spared)
        self.measured = sorted(
            {name for node in self._chosen.values() for name in self._activations(node)}
        )
        self._nodes: list[onnx.NodeProto] = []
        self._ranges: dict[str, tuple[float, float]] = {}
        self._quantised: dict[str, _Quantised] = {}

    def _choose(self, spared: Spared) -> dict[str, onnx.NodeProto]:
        """The convolutions and sums to make integer, by the name of their output."""
        chosen, integer, before_conv = {}, set[str](), self._tensors_before_a_convolution()
        for node in self._graph.node:
            if node.op_type == "Conv" and all(name in self._weights for name in node.input[1:]):
                is_stem, is_head = contract.PLANES in node.input, node.output[0] not in before_conv
                pointwise = set(self._weights[node.input[1]].dims[2:]) == {1}
                if (is_stem and spared.stem) or (is_head and (pointwise or spared.heads)):
                    continue
            elif not (
                node.op_type == "Add" and integer & set(node.input) and self._is_rectified(node)
            ):
                continue
            chosen[node.output[0]] = node
            integer.add(self._result(node))
        return chosen

    def _tensors_before_a_convolution(self) -> set[str]:
        found: set[str] = set()
        for node in reversed(self._graph.node):
            if node.op_type == "Conv" or found & set(node.output):
                found.update(node.input)
        return found

    def _only_reader(self, node: onnx.NodeProto, operator: str) -> onnx.NodeProto | None:
        readers = self._readers[node.output[0]]
        return readers[0] if [each.op_type for each in readers] == [operator] else None

    def _is_rectified(self, node: onnx.NodeProto) -> bool:
        """Sums that no ReLU follows grow along a trunk, and lose too much in eight bits."""
        following = self._only_reader(node, "Add")
        return self._is_rectified(following) if following else self._result(node) != node.output[0]

    def _result(self, node: onnx.NodeProto) -> str:
        """A node's output, after the ReLU that it absorbs."""
        return str((self._only_reader(node, "Relu") or node).output[0])

    def _activations(self, node: onnx.NodeProto) -> list[str]:
        return [*node.input[: 1 if node.op_type == "Conv" else 2], self._result(node)]

    def rewrite(self, ranges: dict[str, tuple[float, float]]) -> None:
        self._ranges = ranges
        absorbed = {self._result(node) for node in self._chosen.values()}
        for node in self._graph.node:
            if node.output[0] in self._chosen:
                self._write_integer(node)
            elif node.op_type in _POOLS and node.input[0] in absorbed:
                self._write_pool(node)
            elif node.op_type == "MatMul" and self._is_large_matrix(node.input[1]):
                self._write_matrix_product(node)
            elif node.output[0] not in absorbed:
                self._nodes.append(node)
        self._keep_what_is_used()

    def _write_integer(self, node: onnx.NodeProto) -> None:
        *sources, result = self._activations(node)
        inputs = [name for source in sources for name in self._as_integers(source)]
        target = self._quantised[result] = self._declare(result)
        if node.op_type == "Add":
            self._add("QLinearAdd", [*inputs, *target[1:]], target.values, domain=_MICROSOFT)
        else:
            weights, scales = _weights_in_int8(self._array(node.input[1]), axis=0)
            zeros = np.zeros(len(scales), np.int8)
            inputs += [*map(self._constant, (weights, scales, zeros)), *target[1:]]
            for bias in node.input[2:]:
                steps = self._array(bias) / (scales.astype(np.float64) * self._grid(sources[0])[0])
                inputs.append(
                    self._constant(np.clip(steps.round(), -(2**30), 2**30).astype(np.int32))
                )
            self._add("QLinearConv", inputs, target.values).attribute.extend(node.attribute)
        self._add("DequantizeLinear", list(target), result)

    def _write_pool(self, node: onnx.NodeProto) -> None:
        """Integer convolutions run channels last. A reduction can follow suit; a pool cannot."""
        operator, (source,), (result,) = _POOLS[node.op_type], node.input, node.output
        if self._opset < _OPSET_WITH_AXES_AS_INPUT:
            self._add(operator, [source], result, axes=[2, 3])
        else:
            self._add(operator, [source, self._constant(np.array([2, 3]))], result)

    def _is_large_matrix(self, name: str) -> bool:
        shape = self._weights[name].dims if name in self._weights else []
        return len(shape) == 2 and shape[0] * shape[1] >= _LEAST_MATRIX

    def _write_matrix_product(self, node: onnx.NodeProto) -> None:
        """Attention's activations vary too much for a fixed range, so each batch finds its own."""
        weights = map(self._constant, _weights_in_int8(self._array(node.input[1]), axis=1))
        inputs = [node.input[0], *weights]
        self._add("DynamicQuantizeMatMul", inputs, node.output[0], domain=_MICROSOFT)

    def _as_integers(self, tensor: str) -> _Quantised:
        if tensor not in self._quantised:
            target = self._quantised[tensor] = self._declare(tensor)
            self._add("QuantizeLinear", [tensor, *target[1:]], target.values)
        return self._quantised[tensor]

    def _declare(self, tensor: str) -> _Quantised:
        scale, zero = self._grid(tensor)
        scale_name = self._constant(np.array(scale, np.float32))
        return _Quantised(f"{tensor}/uint8", scale_name, self._constant(np.array(zero, np.uint8)))

    def _grid(self, tensor: str) -> tuple[float, int]:
        least, greatest = self._ranges[tensor]
        least, greatest = min(least, 0.0), max(greatest, 0.0)
        # A tensor that was all zeros must not make the next bias overflow.
        scale = max(greatest - least, 1e-3) / _ACTIVATION_LEVELS
        return scale, round(-least / scale)

    def _array(self, name: str) -> Array:
        return np.asarray(numpy_helper.to_array(self._weights[name]))

    def _constant(self, array: Array) -> str:
        name = f"int8/{len(self._weights)}"
        self._weights[name] = numpy_helper.from_array(array, name)
        return name

    def _add(self, operator: str, inputs: list[str], output: str, **more: Any) -> onnx.NodeProto:
        self._nodes.append(helper.make_node(operator, inputs, [output], **more))
        return self._nodes[-1]

    def _keep_what_is_used(self) -> None:
        used, kept = {each.name for each in self._graph.output}, []
        for node in reversed(self._nodes):
            if used & set(node.output):
                used.update(node.input)
                kept.append(node)
        weights = [each for name, each in self._weights.items() if name in used]
        graph = self._graph
        inputs = [each for each in graph.input if each.name not in self._weights]
        graph.CopyFrom(helper.make_graph(kept[::-1], graph.name, inputs, graph.output, weights))


def _weights_in_int8(weights: Array, axis: int) -> tuple[Array, Array]:
    """The integers, and a scale for each index along `axis`."""
    others = tuple(each for each in range(weights.ndim) if each != axis)
    scales = np.maximum(np.abs(weights).max(axis=others, keepdims=True), 1e-3) / _WEIGHT_LEVELS
    return (weights / scales).round().astype(np.int8), scales.ravel().astype(np.float32)
