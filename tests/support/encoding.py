import numpy as np

from sanqi.engine.leaves import LeafBatch
from sanqi.nets.encodings import find_encoding


def encoded(position, name):
    """The planes, the features and a {move name: policy index} of one position."""
    game = position.game
    encoding = find_encoding(game.name, name)
    batch = LeafBatch(1, game.max_actions)
    batch.size = 1
    game.stepper([position.state], shortcuts=False).step(batch)
    inputs = encoding.allocate(game, 1)
    encoding.encode(batch, np.arange(1), inputs)
    moves = map(position.move_name, position.legal_actions)
    indices = dict(zip(moves, inputs.indices[0].tolist(), strict=False))
    return inputs.planes[0], inputs.features[0], indices
