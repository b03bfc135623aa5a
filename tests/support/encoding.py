from sanqi.nets.encodings import find_encoding
from sanqi.nets.positions import encode


def encoded(position, name):
    """The planes, the features and a {move name: policy index} of one position."""
    inputs = encode(find_encoding(position.game.name, name), [position])
    moves = map(position.move_name, position.legal_actions)
    indices = dict(zip(moves, inputs.indices[0].tolist(), strict=False))
    return inputs.planes[0], inputs.features[0], indices
