"""What an input encoding consists of, and the one loop that applies any of them to a batch."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine.compiled import Array, Record, kernel, zero
from ...engine.games.game import Game
from ...engine.leaves import LeafBatch


class Inputs(NamedTuple):
    planes: Array  # float32 [rows, planes, height, width]
    features: Array  # float32 [rows, features]
    indices: Array  # int32 [rows, max actions]: where each legal action's logit is in the policy


@dataclass(frozen=True, eq=False)
class Encoding:
    """How a net sees a game. Once shipped it never changes: a new one gets a new name."""

    name: str
    planes: int
    features: int  # numbers that hold for the whole board
    # The policy is `policy_planes` planes of the board's shape, flattened, then `policy_extras`.
    policy_planes: int
    policy_extras: int
    # A module-level `@helper`: (state, planes[plane, row, column], features). Both start as zeros.
    write_inputs: Callable[[Record, Array, Array], None]
    # A module-level `@helper`: (state, actions, count, indices).
    write_indices: Callable[[Record, Array, int, Array], None]
    # Whether turning or mirroring every input and policy plane gives an equivalent position.
    symmetric: bool = False

    def policy_size(self, game: Game) -> int:
        height, width = game.board_shape
        return self.policy_planes * height * width + self.policy_extras

    def allocate(self, game: Game, capacity: int) -> Inputs:
        return Inputs(
            np.zeros((capacity, self.planes, *game.board_shape), np.float32),
            np.zeros((capacity, self.features), np.float32),
            np.zeros((capacity, game.max_actions), np.int32),
        )

    def encode(self, batch: LeafBatch, rows: Array, inputs: Inputs) -> None:
        """Write the given rows of a stepped batch to the first `len(rows)` rows of `inputs`."""
        _encode_kernel(self)(batch.states, batch.leaves, batch.actions, rows, *inputs)


@functools.cache
def _encode_kernel(encoding: Encoding) -> Callable[..., None]:
    write_inputs, write_indices = encoding.write_inputs, encoding.write_indices

    @kernel
    def encode_rows(
        states: Array,
        leaves: Array,
        actions: Array,
        rows: Array,
        planes: Array,
        features: Array,
        indices: Array,
    ) -> None:
        for target in range(len(rows)):
            row = rows[target]
            zero(planes[target])
            zero(features[target])
            write_inputs(states[row], planes[target], features[target])
            count = int(np.int64(leaves[row].action_count))
            write_indices(states[row], actions[row], count, indices[target])

    return encode_rows
