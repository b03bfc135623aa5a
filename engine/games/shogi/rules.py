"""The rules as the search sees them: above all, how a game ends."""

import numpy as np

from ...compiled import Array, Record, helper, mix
from ...leaves import DRAW, LOSS, ONGOING, REPEATED, WIN
from ..rules import Rules
from .mates.short import shortest_mate
from .moves import MAX_ACTIONS, list_moves
from .state import (
    PIECES_TO_DECLARE,
    REMEMBERED_KEYS,
    REPETITIONS_TO_END,
    STATE,
    declaration_counts,
    has_entered,
    lost_by_try,
    occurrences,
    play,
    repetitions,
)


@helper
def list_actions(state: Record, actions: Array) -> int:
    return list_moves(state.board, actions, False)


@helper
def judge(state: Record, count: int, depth: int) -> int:
    board, side = state.board, state.turn
    if lost_by_try(state, board):
        return LOSS
    times, latest, earliest = occurrences(
        state, state.keys[state.played % REMEMBERED_KEYS], state.played
    )
    # The plies over which each side has given nothing but checks.
    ours, theirs = 2 * state.check_runs[side], 2 * state.check_runs[1 - side]
    if times == REPETITIONS_TO_END:
        return WIN if theirs >= earliest else LOSS if ours >= earliest else DRAW
    if count > 0 and state.ply >= state.max_plies:
        return DRAW
    if has_entered(board, side) and not board.checks:
        pieces, points = declaration_counts(board, side)
        if pieces >= PIECES_TO_DECLARE and points >= state.points_to_declare[side]:
            return WIN
    if count == 0:
        return LOSS
    return REPEATED if max(ours, theirs) < latest < depth else ONGOING


@helper
def key(state: Record) -> np.uint64:
    return mix(state.keys[state.played % REMEMBERED_KEYS], repetitions(state, 0))


RULES = Rules(STATE, MAX_ACTIONS, play, list_actions, judge, key, solve=shortest_mate)
