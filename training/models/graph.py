"""Writes a model's layers as ONNX nodes, in milliseconds. Weights keep their names from torch."""

from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper
from torch import Tensor, nn

from ...engine.compiled import Array
from ...nets import contract

CONSTANT_PREFIX = "constant"  # in the names of stored tensors that are not weights


class Graph:
    """Methods take and return the names of tensors."""

    def __init__(self, model: nn.Module) -> None:
        self._layer_names = {layer: name for name, layer in model.named_modules()}
        self._nodes: list[onnx.NodeProto] = []
        self._weights: list[onnx.TensorProto] = []
        self._inputs: list[onnx.ValueInfoProto] = []
        self._outputs: list[onnx.ValueInfoProto] = []

    def input(self, name: str, *shape: int | str) -> None:
        self._inputs.append(_batched(name, shape))

    def output(self, name: str, source: str, width: int | str) -> None:
        self._nodes.append(helper.make_node("Identity", [source], [name], name))
        self._outputs.append(_batched(name, [width]))

    def node(self, operator: str, *inputs: str, **attributes: Any) -> str:
        name = f"{operator.lower()}{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, inputs, [name], name, **attributes))
        return name

    def constant(self, array: Array, name: str | None = None) -> str:
        name = name or f"{CONSTANT_PREFIX}{len(self._weights)}"
        self._weights.append(numpy_helper.from_array(array, name))
        return name

    def weight(self, layer: nn.Module, name: str, values: Tensor | None = None) -> str:
        """A layer's parameter, or other values under its name."""
        values = getattr(layer, name) if values is None else values
        full_name = f"{self._layer_names[layer]}.{name}".lstrip(".")
        return self.constant(values.detach().float().cpu().contiguous().numpy(), full_name)

    def conv(
        self,
        layer: nn.Conv2d,
        source: str,
        weight: Tensor | None = None,
        bias: Tensor | None = None,
    ) -> str:
        weights = self.weight(layer, "weight", weight), self.weight(layer, "bias", bias)
        shape = list(layer.kernel_size)
        return self.node("Conv", source, *weights, kernel_shape=shape, pads=[shape[0] // 2] * 4)

    def dense(self, layer: nn.Linear, source: str) -> str:
        weights = self.weight(layer, "weight"), self.weight(layer, "bias")
        return self.node("Gemm", source, *weights, transB=1)

    def relu(self, source: str) -> str:
        return self.node("Relu", source)

    def scale(self, source: str, factor: float) -> str:
        return self.node("Mul", source, self.constant(np.array(factor, np.float32)))

    def over_board(self, source: str) -> str:
        """[rows, channels] as [rows, channels, 1, 1]."""
        return self.node("Unsqueeze", source, self.integers(2, 3))

    def integers(self, *values: int) -> str:
        return self.constant(np.array(values, np.int64))

    def finish(self) -> onnx.ModelProto:
        graph = helper.make_graph(self._nodes, "sanqi", self._inputs, self._outputs, self._weights)
        opsets = [helper.make_opsetid("", contract.OPSET)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=contract.IR_VERSION)


def _batched(name: str, shape: Any) -> onnx.ValueInfoProto:
    return helper.make_tensor_value_info(
        name, onnx.TensorProto.FLOAT, [contract.BATCH_AXIS, *shape]
    )
