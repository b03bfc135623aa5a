"""A position with its history and its choice of rules, and the endings that depend on those."""

import numpy as np

from ...compiled import Record, helper
from .board import BOARD, make_move, position_key
from .geometry import CELLS, NO_CELL, ROWS_AHEAD, SEEN_BY, SIZE, ZONE_ROWS
from .pieces import CELL_BITS, KIND_BITS, KING, OWNED, PAWN, POINTS, held

# A repetition is seen if it lies within this many plies.
REMEMBERED_KEYS = 256
REMEMBERED_MOVES = 8
# The fourth occurrence of a position ends the game.
REPETITIONS_TO_END = 3
PIECES_TO_DECLARE = 10
NEVER = 1 << 40  # a number of plies or points that is never reached

# By side: where the other king starts.
_TRY_CELLS = SEEN_BY[:, CELLS[SIZE // 2]].copy()

STATE = np.dtype(
    [
        ("board", BOARD),
        ("turn", np.int64),
        ("ply", np.int64),
        ("played", np.int64),  # plies since the position that was read
        ("check_runs", np.int64, 2),  # how many of a side's last moves were all checks
        # The rules.
        ("max_plies", np.int64),
        ("points_to_declare", np.int64, 2),
        ("try_rule", np.int64),
        ("leaf_mate_plies", np.int64),
        # Rings, indexed by `played`: each position, and what was played and taken in it.
        ("keys", np.uint64, REMEMBERED_KEYS),
        ("actions", np.uint16, REMEMBERED_MOVES),
        ("captures", np.uint8, REMEMBERED_MOVES),
    ],
    align=True,
)


@helper
def play(state: Record, action: int) -> None:
    board, slot = state.board, state.played % REMEMBERED_MOVES
    state.actions[slot], state.captures[slot] = action, board.cells[action & CELL_BITS]
    make_move(board, action)
    state.check_runs[state.turn] = state.check_runs[state.turn] + 1 if board.checks else 0
    state.turn = board.turn
    state.ply += 1
    state.played += 1
    state.keys[state.played % REMEMBERED_KEYS] = position_key(board)


@helper
def occurrences(state: Record, key: np.uint64, played: int) -> tuple[int, int, int]:
    """How often, up to three times, the game had this position before ply `played`.

    Also returns how many plies before it the latest and the earliest of those were.
    """
    count = latest = earliest = 0
    for earlier in range(played - 2, max(state.played - REMEMBERED_KEYS, -1), -2):
        if earlier <= state.played and state.keys[earlier % REMEMBERED_KEYS] == key:
            count, earliest = count + 1, played - earlier
            latest = latest or earliest
            if count == REPETITIONS_TO_END:
                break
    return count, latest, earliest


@helper
def repetitions(state: Record, plies_ago: int) -> int:
    played = state.played - plies_ago
    return occurrences(state, state.keys[played % REMEMBERED_KEYS], played)[0]


@helper
def lost_by_try(state: Record, board: Record) -> bool:
    other = 1 - board.turn
    return bool(state.try_rule != 0 and board.kings[other] == _TRY_CELLS[other])


@helper
def ends_before_mate(state: Record, board: Record, plies_ahead: int) -> bool:
    """Whether a line of checks from `state` is cut short at `board` by a repetition or a try."""
    count = occurrences(state, position_key(board), state.played + plies_ahead)[0]
    return count == REPETITIONS_TO_END or lost_by_try(state, board)


@helper
def has_entered(board: Record, side: int) -> bool:
    return bool(board.kings[side] != NO_CELL and ROWS_AHEAD[side, board.kings[side]] < ZONE_ROWS)


@helper
def declaration_counts(board: Record, side: int) -> tuple[int, int]:
    """The side's pieces in its zone, without the king; and the points of those and of its hand."""
    pieces = points = 0
    for index in range(ZONE_ROWS * SIZE):
        piece = board.cells[SEEN_BY[side, CELLS[index]]]
        if piece & OWNED << side and piece & KIND_BITS != KING:
            pieces += 1
            points += POINTS[piece & KIND_BITS]
    for kind in range(PAWN, KING):
        points += POINTS[kind] * held(board.hands[side], kind)
    return pieces, points
