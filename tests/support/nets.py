"""Small nets that keep the contract and give the same answer everywhere."""

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from sanqi.nets import contract
from sanqi.nets.encodings import find_encoding


def constant_net(game, logits=None, wdl=(0.5, 0.3, 0.2), **info):
    encoding = find_encoding(game.name, "compact")
    logits = np.zeros(encoding.policy_size(game)) if logits is None else logits
    constants = {"zero": np.float32(0), "column": np.array([-1, 1])}
    constants |= {"logits": np.float32([logits]), "chances": np.float32([wdl])}
    nodes = [
        helper.make_node("ReduceMean", [contract.PLANES], ["mean"], axes=[1, 2, 3]),
        helper.make_node("Reshape", ["mean", "column"], ["row"]),
        helper.make_node("Mul", ["row", "zero"], ["nothing"]),
        helper.make_node("Add", ["nothing", "logits"], [contract.POLICY]),
        helper.make_node("Add", ["nothing", "chances"], [contract.WDL]),
    ]

    def tensor(name, *shape):
        return helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", *shape])

    inputs = [tensor(contract.PLANES, encoding.planes, *game.board_shape)]
    inputs += [tensor(contract.FEATURES, encoding.features)] if encoding.features else []
    graph = helper.make_graph(
        nodes,
        "constant",
        inputs,
        [tensor(contract.POLICY, len(logits)), tensor(contract.WDL, len(wdl))],
        [numpy_helper.from_array(np.asarray(value), name) for name, value in constants.items()],
    )
    opsets = [helper.make_opsetid("", contract.OPSET)]
    model = helper.make_model(graph, opset_imports=opsets, ir_version=contract.IR_VERSION)
    contract.NetInfo(**{"game": game.name, "encoding": "compact", **info}).stamp(model)
    return model.SerializeToString()
