"""The 1858 moves of an lc0 policy, in order, as the side to move sees them.

Castling is the king taking its rook, and a promotion to a knight has no suffix.
"""

import chess

from ....engine.games.chess.bitboards import KING_STEPS, KNIGHT_STEPS, SQUARES, ray


def _targets(origin: int) -> list[int]:
    slides = [target for step in KING_STEPS for target in ray(origin, step)]
    return sorted(slides + [target for step in KNIGHT_STEPS for target in ray(origin, step)[:1]])


MOVES = [chess.Move(origin, target) for origin in range(SQUARES) for target in _targets(origin)]
MOVES += [
    chess.Move(origin, target, piece)
    for origin in chess.SquareSet(chess.BB_RANK_7)
    for target in chess.SquareSet(chess.BB_KING_ATTACKS[origin] & chess.BB_RANK_8)
    for piece in (chess.QUEEN, chess.ROOK, chess.BISHOP)
]
