"""Positions as a net's inputs, outside a search."""

import numpy as np

from ..engine.games.game import Position
from ..engine.leaves import LeafBatch
from .encodings.encoding import Encoding, Inputs


def stepped(positions: list[Position]) -> LeafBatch:
    game = positions[0].game
    batch = LeafBatch(len(positions), game.max_actions, max_depth=1)
    batch.size, batch.leaves["tree"] = len(positions), np.arange(len(positions))
    game.stepper([position.state for position in positions], shortcuts=False).step(batch)
    return batch


def encode(encoding: Encoding, positions: list[Position]) -> Inputs:
    inputs = encoding.allocate(positions[0].game, len(positions))
    encoding.encode(stepped(positions), np.arange(len(positions)), inputs)
    return inputs
