"""A depth-first search for mates in a few plies, quick enough to run at every leaf of the tree."""

import numpy as np

from ....compiled import Array, Record, copy_record, helper, scratch
from ..board import BOARD, make_move
from ..moves import MAX_ACTIONS, king_can_move, list_moves
from ..state import ends_before_mate

LONGEST_LEAF_MATE = 7
_LEVELS = LONGEST_LEAF_MATE + 1
_FRAME = np.dtype(
    [("board", BOARD), ("untried", np.int64), ("actions", np.uint16, MAX_ACTIONS)], align=True
)


@helper
def shortest_mate(state: Record, actions: Array, count: int) -> int:
    """The plies of a mate within the state's `leaf_mate_plies`, or 0."""
    frames = scratch(_LEVELS, _FRAME)
    copy_record(frames[0].board, state.board)
    # Few leaves have a mate, so the longest search goes first and is mostly the only one.
    plies, shortest = min(state.leaf_mate_plies, state.max_plies - state.ply) - 1 | 1, 0
    level, entering = 0, True
    while plies > 0:
        frame, attacking = frames[level], level % 2 == 0
        if entering:
            frame.untried, entering = list_moves(frame.board, frame.actions[:], attacking), False
            if level == plies and frame.untried > 0:
                level -= 1
        elif frame.untried > 0:
            frame.untried -= 1
            after = frames[level + 1].board
            copy_record(after, frame.board)
            make_move(after, int(np.int64(frame.actions[frame.untried])))
            if level + 1 == plies and king_can_move(after):
                continue
            if not ends_before_mate(state, after, level + 1):
                level, entering = level + 1, True
            elif not attacking:
                level -= 1
        elif level > 1:
            level -= 2  # the mover is out of moves, so its move before this has failed
        elif attacking:
            break
        else:
            shortest, plies, level, entering = plies, plies - 2, 0, True
    return shortest
