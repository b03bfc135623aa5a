import pytest

from sanqi.engine.games import create_game
from sanqi.engine.games.perft import perft
from sanqi.engine.leaves import DRAW, LOSS
from sanqi.errors import MoveError, PositionError
from support.encoding import encoded

GAME = create_game("tictactoe")


def test_it_has_the_known_number_of_positions():
    seen, waiting = set(), [GAME.position()]
    while waiting:
        position = waiting.pop()
        if position.text not in seen:
            seen.add(position.text)
            waiting += map(position.after, position.legal_actions)
    assert len(seen) == 5478


def test_perft_counts_the_games_of_full_length():
    assert perft(GAME.position(), 9) == 127_872


def test_outcomes_are_for_the_side_to_move():
    assert GAME.position("xxx/oo./...").outcome == LOSS
    assert GAME.position("xox/xoo/oxx").outcome == DRAW


def test_bad_input_is_quoted():
    with pytest.raises(PositionError, match=r"xx\./"):
        GAME.position("xx./.../...")
    with pytest.raises(MoveError, match="b2"):
        GAME.position(moves=["b2", "b2"])


def test_the_net_sees_the_board_from_the_mover():
    planes, _, indices = encoded(GAME.position(moves=["a3"]), "compact")
    assert (planes[0].sum(), planes[1, 0, 0], indices["c1"]) == (0, 1, 8)
