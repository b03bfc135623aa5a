"""The rules. An action is a cell, counted by rows from the top left."""

import numpy as np

from ...compiled import Array, Record, helper, mix
from ...leaves import DRAW, LOSS, ONGOING
from ..rules import Rules

SIZE = 3
CELLS = SIZE * SIZE
_LINES = np.array([0o007, 0o070, 0o700, 0o111, 0o222, 0o444, 0o124, 0o421])

STATE = np.dtype(
    [
        ("marks", np.int64, 2),  # a bit per cell, for each side
        ("turn", np.int64),
        ("ply", np.int64),
    ]
)


@helper
def _has_lost(state: Record) -> bool:
    theirs = state.marks[1 - state.turn]
    for line in _LINES:
        if theirs & line == line:
            return True
    return False


@helper
def play(state: Record, action: int) -> None:
    state.marks[state.turn] |= 1 << action
    state.turn = 1 - state.turn
    state.ply += 1


@helper
def list_actions(state: Record, actions: Array) -> int:
    if _has_lost(state):
        return 0
    taken, count = state.marks[0] | state.marks[1], 0
    for cell in range(CELLS):
        if not taken >> cell & 1:
            actions[count] = cell
            count += 1
    return count


@helper
def judge(state: Record, count: int, depth: int) -> int:
    if count > 0:
        return ONGOING
    return LOSS if _has_lost(state) else DRAW


@helper
def key(state: Record) -> np.uint64:
    return mix(np.uint64(state.marks[0] << CELLS), state.marks[1])


RULES = Rules(STATE, CELLS, play, list_actions, judge, key)
