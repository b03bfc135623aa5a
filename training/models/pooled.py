"""The default net: a residual tower with global pooling and light heads, for any board size.

It has no normalisation. Each block starts as the identity instead, which trains as well at these
depths, saves the learner time, and makes the exported weights the trained ones.
"""

import torch
from torch import Tensor, nn
from torch.nn.functional import softplus

from ...nets import contract
from .graph import ModelGraph
from .model import PLIES_UNIT, POINTS_UNIT, Blueprint, Model, Prediction

_POOLING_INTERVAL = 3
_OUTCOMES = 3


def _conv(inputs: int, outputs: int, size: int, gain: float = 1.0) -> nn.Conv2d:
    layer = nn.Conv2d(inputs, outputs, size, padding=size // 2)
    nn.init.normal_(layer.weight, std=gain * (2 / (inputs * size * size)) ** 0.5)
    assert layer.bias is not None
    nn.init.zeros_(layer.bias)
    return layer


def _silent_dense(inputs: int, outputs: int) -> nn.Linear:
    layer = nn.Linear(inputs, outputs)
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


def _pool(board: Tensor) -> Tensor:
    """Each channel's mean and maximum."""
    points = board.permute(0, 2, 3, 1).flatten(1, 2)
    return torch.cat([points.mean(1), points.max(1).values], 1)


def _write_pool(graph: ModelGraph, board: str) -> str:
    pools = [graph.node(pool, board) for pool in ("GlobalAveragePool", "GlobalMaxPool")]
    return graph.node("Concat", *(graph.node("Flatten", pool) for pool in pools), axis=1)


class Block(nn.Module):
    def __init__(self, channels: int, pools: bool) -> None:
        super().__init__()
        self.first, self.second = _conv(channels, channels, 3), _conv(channels, channels, 3, gain=0)
        self.pooled = _silent_dense(2 * channels, channels) if pools else None

    def forward(self, board: Tensor) -> Tensor:
        inner = self.first(board).relu_()
        total: Tensor = self.second(inner).add_(board)
        if self.pooled is not None:
            total += self.pooled(_pool(inner))[:, :, None, None]
        return total.relu_()

    def write(self, graph: ModelGraph, board: str) -> str:
        inner = graph.relu(graph.conv(self.first, board))
        total = graph.node("Add", graph.conv(self.second, inner), board)
        if self.pooled is not None:
            bias = graph.dense(self.pooled, _write_pool(graph, inner))
            total = graph.node("Add", total, graph.over_board(bias))
        return graph.relu(total)


class PooledModel(Model):
    def __init__(self, blueprint: Blueprint) -> None:
        super().__init__(blueprint)
        net, encoding, shape = blueprint.net, self.encoding, blueprint.board_shape
        channels, features, extras = net.channels, encoding.features, encoding.policy_extras
        self.stem = _conv(encoding.planes, channels, 3)
        self.features = _silent_dense(features, channels) if features else None
        # Convolutions cannot tell one square from another, and in chess and shogi that matters.
        self.squares = nn.Parameter(torch.zeros(1, channels, *shape)) if shape else None
        self.blocks = nn.ModuleList(
            Block(channels, pools=index % _POOLING_INTERVAL == 1) for index in range(net.blocks)
        )
        self.policy = _conv(channels, encoding.policy_planes, 1, gain=0.05)
        self.hidden = nn.Linear(2 * channels + features + net.territory, net.hidden)
        # A feature that training never varies, such as a rule of Go, must not upset the net later.
        nn.init.zeros_(self.hidden.weight[:, 2 * channels : 2 * channels + features])
        self.extras = _silent_dense(net.hidden, extras) if extras else None
        self.outcome = _silent_dense(net.hidden, _OUTCOMES)
        self.moves_left = _silent_dense(net.hidden, 1) if net.moves_left else None
        self.ownership = _conv(channels, 1, 1, gain=0.05) if net.territory else None
        self.score = _silent_dense(net.hidden, 1) if net.territory else None

    def forward(self, planes: Tensor, features: Tensor) -> Prediction:
        board = self.stem(planes)
        if self.features is not None:
            board += self.features(features)[:, :, None, None]
        if self.squares is not None:
            board += self.squares.to(board.dtype)
        board = board.relu_()
        for block in self.blocks:
            board = block(board)
        summary, ownership, score = [_pool(board), features], None, None
        if self.ownership is not None:
            # The score is mostly the sum of the points, on a board of any size.
            ownership = self.ownership(board)[:, 0].float()
            points = ownership.tanh().sum((1, 2))[:, None] / POINTS_UNIT
            summary.append(points)
        hidden = self.hidden(torch.cat(summary, 1)).relu()
        policy = self.policy(board).flatten(1)
        if self.extras is not None:
            policy = torch.cat([policy, self.extras(hidden)], 1)
        if self.score is not None:
            score = (points + self.score(hidden))[:, 0]
        moves_left = None if self.moves_left is None else softplus(self.moves_left(hidden))[:, 0]
        return Prediction(policy, self.outcome(hidden), moves_left, score, ownership)

    def write(self, graph: ModelGraph) -> None:
        board = self._write_trunk(graph)
        summary = [_write_pool(graph, board)]
        if self.features is not None:
            summary.append(contract.FEATURES)
        if self.ownership is not None:
            ownership = graph.node("Tanh", graph.node("Flatten", graph.conv(self.ownership, board)))
            graph.output(contract.OWNERSHIP, ownership, "points")
            total = graph.node("ReduceSum", ownership, graph.integers(1))
            points = graph.node("Mul", total, 1 / POINTS_UNIT)
            summary.append(points)
        hidden = graph.relu(graph.dense(self.hidden, graph.node("Concat", *summary, axis=1)))
        policy = graph.node("Flatten", graph.conv(self.policy, board))
        if self.extras is not None:
            policy = graph.node("Concat", policy, graph.dense(self.extras, hidden), axis=1)
        graph.output(contract.POLICY, policy, "moves")
        chances = graph.node("Softmax", graph.dense(self.outcome, hidden))
        graph.output(contract.WDL, chances, _OUTCOMES)
        if self.score is not None:
            score = graph.node("Add", points, graph.dense(self.score, hidden))
            graph.output(contract.SCORE, graph.node("Mul", score, POINTS_UNIT), 1)
        if self.moves_left is not None:
            moves_left = graph.node("Softplus", graph.dense(self.moves_left, hidden))
            graph.output(contract.MOVES_LEFT, graph.node("Mul", moves_left, PLIES_UNIT), 1)

    def _write_trunk(self, graph: ModelGraph) -> str:
        board = graph.conv(self.stem, contract.PLANES)
        if self.features is not None:
            bias = graph.over_board(graph.dense(self.features, contract.FEATURES))
            board = graph.node("Add", board, bias)
        if self.squares is not None:
            board = graph.node("Add", board, graph.weight(self, "squares"))
        board = graph.relu(board)
        for block in self.blocks:
            assert isinstance(block, Block)
            board = block.write(graph, board)
        return board
