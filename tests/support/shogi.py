"""Random shogi games, played in step on cshogi's board and on ours."""

import random

import cshogi

from sanqi.engine.games import create_game

# Both kings are near the far side, so that random play comes to declarations.
ENTERING = "1+R+B1GG3/1SS1K+P+P+P1/+P+P7/9/9/9/+p+p7/1ss1k+p+p+p1/1+r+b1gg3 b 2N2L4P2n2l4p 1"


def random_positions(games, plies=200, start=None, seed=0):
    """Yields (our position, cshogi's board). The board is the same object throughout a game."""
    chance = random.Random(seed)
    for _ in range(games):
        position = create_game("shogi").position(start)
        board = cshogi.Board(position.text)
        for _ in range(plies):
            yield position, board
            moves = sorted(map(cshogi.move_to_usi, board.legal_moves))
            if not moves:
                break
            move = chance.choice(moves)
            board.push_usi(move)
            position = position.after(position.parse_move(move))


def is_mating_line(sfen, moves):
    """By cshogi: every move is legal, each of the attacker's is a check, and the last mates."""
    board = cshogi.Board(sfen)
    for ply, move in enumerate(moves):
        if move not in map(cshogi.move_to_usi, board.legal_moves):
            return False
        board.push_usi(move)
        if ply % 2 == 0 and not board.is_check():
            return False
    return len(moves) % 2 == 1 and board.is_game_over()
