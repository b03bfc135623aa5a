"""Measures the least and greatest value of a graph's tensors over sample positions."""

from collections.abc import Collection

import numpy as np
import onnx
from onnx import helper

from ...engine.compiled import Array
from .. import contract
from ..providers import create_session

_BATCH = 16


def measure_ranges(
    model: onnx.ModelProto, tensors: Collection[str], planes: Array, features: Array
) -> dict[str, tuple[float, float]]:
    if not tensors:
        return {}
    probe = onnx.ModelProto()
    probe.CopyFrom(model)
    del probe.graph.output[:]
    for tensor in tensors:
        for operator in ("ReduceMin", "ReduceMax"):
            name = f"{tensor}/{operator}"
            probe.graph.node.append(helper.make_node(operator, [tensor], [name], keepdims=0))
            probe.graph.output.append(helper.make_empty_tensor_value_info(name))
    session = create_session(probe.SerializeToString(), "cpu", optimise=False)
    given = {contract.PLANES: planes, contract.FEATURES: features}
    extremes = np.array(
        [
            session.run(
                None,
                {each.name: given[each.name][first:][:_BATCH] for each in session.get_inputs()},
            )
            for first in range(0, len(planes), _BATCH)
        ],
        np.float64,
    )
    least, greatest = extremes[:, 0::2].min(axis=0), extremes[:, 1::2].max(axis=0)
    return dict(zip(tensors, zip(least.tolist(), greatest.tolist(), strict=True), strict=True))
