"""One position without its history: small enough to copy at every move of a mate search."""

import numpy as np

from ...compiled import Record, helper, mix
from .geometry import CELL_COUNT, COLUMNS, DIRECTION, NO_CELL, NO_DIRECTION, OFFSETS, SIZE
from .pieces import (
    CELL_BITS,
    EMPTY,
    IN_HAND,
    KIND_BITS,
    KING,
    MOVES,
    ORIGIN_SHIFT,
    OWNED,
    PAWN,
    PIECE_CODES,
    PROMOTED,
    PROMOTION,
    SLIDES,
    UNPROMOTED_BITS,
)

BOARD = np.dtype(
    [
        ("key", np.uint64),  # of the cells and the turn, without the hands
        ("turn", np.int64),
        ("checks", np.int64),  # a bit for each direction in which the mover's king is attacked
        ("hands", np.int64, 2),
        ("kings", np.int64, 2),  # NO_CELL for a side that has none
        ("cells", np.uint8, CELL_COUNT),
        ("pawns", np.uint8, (2, SIZE)),  # how many unpromoted ones a side has in a column
    ],
    align=True,
)


def _random_keys() -> np.ndarray:
    """The same mixer as in kernels; numpy's own generators take long to import."""
    numbers = np.arange(PIECE_CODES * CELL_COUNT, dtype=np.uint64)
    keys = np.asarray(mix(np.uint64(1), numbers)).reshape(PIECE_CODES, CELL_COUNT)  # type: ignore[arg-type]
    keys[EMPTY] = 0
    return keys


PIECE_KEYS = _random_keys()
WHITE_KEY = PIECE_KEYS[PAWN, NO_CELL]  # no piece has this one


@helper
def position_key(board: Record) -> np.uint64:
    return mix(mix(board.key, board.hands[0]), board.hands[1])


@helper
def attacker_along(board: Record, cell: int, direction: int, side: int) -> int:
    """The cell of the side's piece that attacks `cell` by going in `direction`, or NO_CELL.

    The mover's king is no shield, since the question is often where it may go.
    """
    if direction == NO_DIRECTION:
        return NO_CELL
    offset = OFFSETS[direction]
    cell -= offset
    reach = MOVES[board.cells[cell]]
    while board.cells[cell] == EMPTY or (cell == board.kings[board.turn] and side != board.turn):
        cell -= offset
        reach = SLIDES[board.cells[cell]]
    return cell if reach >> direction & 1 and board.cells[cell] & OWNED << side else NO_CELL


@helper
def make_move(board: Record, action: int) -> None:
    side, target, origin = board.turn, action & CELL_BITS, action >> ORIGIN_SHIFT & CELL_BITS
    captured = np.int64(board.cells[target])
    if origin < KING:
        piece = origin | OWNED << side
        board.hands[side] -= IN_HAND[origin]
    else:
        piece = np.int64(board.cells[origin])
        board.cells[origin] = EMPTY
        board.key ^= PIECE_KEYS[piece, origin]
        board.pawns[side, COLUMNS[origin]] -= piece & KIND_BITS == PAWN
        board.hands[side] += IN_HAND[captured & UNPROMOTED_BITS]
        board.pawns[1 - side, COLUMNS[target]] -= captured & KIND_BITS == PAWN
    if action & PROMOTION:
        piece += PROMOTED
    if piece & KIND_BITS == KING:
        board.kings[side] = target
    board.cells[target] = piece
    board.pawns[side, COLUMNS[target]] += piece & KIND_BITS == PAWN
    board.key ^= PIECE_KEYS[piece, target] ^ PIECE_KEYS[captured, target] ^ WHITE_KEY
    board.turn, board.checks = 1 - side, 0
    king = board.kings[1 - side]
    for changed in (target, origin):  # a direct check, and a discovered one
        direction = int(np.int64(DIRECTION[changed, king]))
        if attacker_along(board, king, direction, side) != NO_CELL:
            board.checks |= 1 << direction
