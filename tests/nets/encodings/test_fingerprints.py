"""A net that was trained on an encoding needs it to stay exactly as it was."""

import zlib

import numpy as np
import pytest

from sanqi.engine.games import create_game
from sanqi.engine.leaves import ONGOING
from support.encoding import encoded

FINGERPRINTS = {
    ("chess", "compact"): 2622363395,
    ("chess", "tactical"): 1882539851,
    ("shogi", "compact"): 531557866,
    ("shogi", "tactical"): 3485485904,
    ("go", "compact"): 1906440055,
    ("gomoku", "compact"): 2119023112,
}
STEPS, OFFSET = 997, 0.123  # so that no simple fraction lies where rounding could go either way


def fixed_positions(name):
    for stride in (7, 31, 101):
        position = create_game(name).position()
        for ply in range(150):
            if position.outcome != ONGOING:
                break
            yield position
            actions = sorted(position.legal_actions)
            position = position.after(actions[(stride * (ply + 1)) % len(actions)])


def fingerprint(name, encoding):
    checksum = 0
    for position in fixed_positions(name):
        planes, features, indices = encoded(position, encoding)
        inputs = np.floor(STEPS * np.append(planes, features).astype(float) + OFFSET)
        numbers = np.append(inputs, [indices[move] for move in sorted(indices)])
        checksum = zlib.crc32(numbers.astype("<i4").tobytes(), checksum)
    return checksum


@pytest.mark.parametrize(("name", "encoding"), FINGERPRINTS)
def test_an_encoding_never_changes(name, encoding):
    assert fingerprint(name, encoding) == FINGERPRINTS[name, encoding]
