"""AlphaZero's encoding (Silver et al. 2018, tables S1 and S2): 362 planes and 11,259 moves.

The paper fixes what the planes hold, but neither their order nor the scale of the counts.
"""

import numpy as np

from ....engine.compiled import Array, Record, clone, helper
from ....engine.games.shogi.geometry import (
    CELLS,
    COLUMNS,
    DIRECTION,
    LINE_DIRECTIONS,
    ROWS,
    SEEN_BY,
    SIZE,
)
from ....engine.games.shogi.pieces import (
    CELL_BITS,
    EMPTY,
    IN_A_SET,
    IN_HAND,
    KIND_BITS,
    KIND_COUNT,
    KING,
    ORIGIN_SHIFT,
    OWNED,
    PAWN,
    PROMOTED,
    PROMOTION,
    UNPROMOTED_BITS,
    held,
)
from ....engine.games.shogi.state import REMEMBERED_MOVES, REPETITIONS_TO_END, repetitions
from ..encoding import Encoding
from .common import DIRECTION_LABELS

# Within the planes of one of the last eight positions, after both sides' pieces.
_HAND_KINDS = KING - PAWN
_REPETITIONS = 2 * KIND_COUNT
_HANDS = _REPETITIONS + REPETITIONS_TO_END
_STEP_PLANES = _HANDS + 2 * _HAND_KINDS
_STEPS = 8
_COLOUR, _MOVE_COUNT, _PLANES = range(_STEPS * _STEP_PLANES, _STEPS * _STEP_PLANES + 3)
_LONGEST_GAME = 512

# Policy planes, by origin: direction and distance, two jumps, all again with promotion. Then the
# drops, by target.
_DISTANCES = SIZE - 1
_JUMPS = LINE_DIRECTIONS * _DISTANCES
_PROMOTIONS = _JUMPS + 2
_DROPS = 2 * _PROMOTIONS


@helper
def write_inputs(state: Record, planes: Array, features: Array) -> None:
    board, side = clone(state.board), state.turn
    for step in range(min(_STEPS, state.played + 1)):
        if step > 0:
            slot = (state.played - step) % REMEMBERED_MOVES
            _take_back(board, state.actions[slot], state.captures[slot])
        first = step * _STEP_PLANES
        for cell in CELLS:
            piece, seen = board.cells[cell], SEEN_BY[side, cell]
            if piece != EMPTY:
                plane = (0 if piece & OWNED << side else KIND_COUNT) + (piece & KIND_BITS) - PAWN
                planes[first + plane, ROWS[seen], COLUMNS[seen]] = 1
        for nth in range(repetitions(state, step)):
            _fill(planes, first + _REPETITIONS + nth, 1.0)
        for place in range(2 * _HAND_KINDS):
            hand, kind = board.hands[side ^ place // _HAND_KINDS], PAWN + place % _HAND_KINDS
            _fill(planes, first + _HANDS + place, held(hand, kind) / IN_A_SET[kind])
    _fill(planes, _COLOUR, float(side))
    _fill(planes, _MOVE_COUNT, min(state.ply / _LONGEST_GAME, 1.0))


@helper
def _fill(planes: Array, plane: int, value: float) -> None:
    for row in range(SIZE):
        for column in range(SIZE):
            planes[plane, row, column] = value


@helper
def _take_back(board: Record, action: int, captured: int) -> None:
    """Restores the cells, the hands and the turn only."""
    target, origin = action & CELL_BITS, action >> ORIGIN_SHIFT & CELL_BITS
    board.turn = 1 - board.turn
    if origin < KING:
        board.hands[board.turn] += IN_HAND[origin]
    else:
        board.cells[origin] = board.cells[target] - (PROMOTED if action & PROMOTION else 0)
        board.hands[board.turn] -= IN_HAND[captured & UNPROMOTED_BITS]
    board.cells[target] = captured


@helper
def write_indices(state: Record, actions: Array, count: int, indices: Array) -> None:
    for index in range(count):
        action = int(np.int64(actions[index]))
        origin, target = action >> ORIGIN_SHIFT & CELL_BITS, SEEN_BY[state.turn, action & CELL_BITS]
        if origin < KING:
            plane, cell = _DROPS + origin - PAWN, target
        else:
            cell = SEEN_BY[state.turn, origin]
            plane = _move_plane(cell, target) + (_PROMOTIONS if action & PROMOTION else 0)
        indices[index] = (plane * SIZE + ROWS[cell]) * SIZE + COLUMNS[cell]


@helper
def _move_plane(origin: int, target: int) -> int:
    label: int = DIRECTION_LABELS[DIRECTION[origin, target]]
    if label >= LINE_DIRECTIONS:
        return _JUMPS + label - LINE_DIRECTIONS
    distance: int = max(abs(ROWS[target] - ROWS[origin]), abs(COLUMNS[target] - COLUMNS[origin]))
    return label * _DISTANCES + distance - 1


ALPHAZERO = Encoding("alphazero", _PLANES, 0, _DROPS + _HAND_KINDS, 0, write_inputs, write_indices)
