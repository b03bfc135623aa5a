import numpy as np
import pytest

from sanqi.engine.games.go.game import Go
from sanqi.nets.encodings import encodings_of
from sanqi.nets.encodings.go import compact, katago, planes
from support.encoding import encoded
from support.go import diagram, marked, played, random_game

# Black to move can chase C7 across the board.
LADDER = """
.........
..x......
.xo......
.x.......
.........
.........
.........
.........
.........
"""


def plane(position, name, index):
    return marked(position, encoded(position, name)[0][index])


def test_stones_liberties_ko_and_moves_are_shown_from_the_movers_side():
    position = played(Go(5).position(), "bB1 wC1 bA2 wB2 bE5 wA1")
    expected = {
        planes.OUR_STONES: {"A2", "E5"},
        planes.THEIR_STONES: {"A1", "B2", "C1"},
        planes.LIBERTIES: {"A1", "A2"},
        planes.LIBERTIES + 1: {"E5"},
        planes.LIBERTIES + 2: {"B2", "C1"},
        planes.KO_BANS: {"B1"},
        compact.RECENT_MOVES: {"A1"},
        compact.RECENT_MOVES + 2: {"B2"},
    }
    assert {index: plane(position, "compact", index) for index in expected} == expected


def test_a_ladder_works_until_a_stone_breaks_it():
    position = diagram(LADDER)
    assert plane(position, "compact", compact.LADDERED) == {"C7"}
    assert "D7" in plane(position, "compact", compact.LADDER_STARTS)
    assert plane(played(position, "wG3 wG7"), "compact", compact.LADDERED) == set()
    assert plane(played(position, "bpass"), "compact", compact.LADDER_STARTS) == set()


def test_pass_alive_areas_hold_their_dead_stones():
    position = diagram(".x.xo xxxx. ...xx ..... ..o..", turn="w")
    assert {"A5", "C5", "E5", "E4"} < plane(position, "compact", compact.PASS_ALIVE + 1)
    assert plane(position, "compact", compact.PASS_ALIVE) == set()
    assert plane(position, "compact", compact.AREA) == {"C1"}


@pytest.mark.parametrize("ruleset", ["chinese", "japanese", "tromp-taylor"])
def test_compact_inputs_stay_in_range(ruleset):
    for position in random_game(Go(6, ruleset=ruleset), 0):
        board, features, _ = encoded(position, "compact")
        assert set(np.unique(board)) <= {0, 1}
        assert abs(features).max() <= 1


@pytest.mark.parametrize("name", encodings_of("go"))
def test_a_mirrored_game_gives_mirrored_planes(name):
    game = Go(7, ruleset="tromp-taylor")
    mirror = [*np.arange(49).reshape(7, 7).T.ravel(), game.pass_action]
    mirrored = game.position()
    for position in list(random_game(game, 1))[1:]:
        mirrored = mirrored.after(mirror[position.actions[-1]])
        (board, features, _), (image, same, _) = encoded(position, name), encoded(mirrored, name)
        assert np.array_equal(board.transpose(0, 2, 1), image)
        assert np.array_equal(features, same)


def test_history_planes_are_the_last_eight_boards():
    game = Go(5)
    line = list(random_game(game, 2, pass_weight=0.5))
    for ply, position in enumerate(line):
        boards = np.zeros((8, 25))
        for age, earlier in enumerate(line[ply::-1][:8]):
            boards[age] = game.stones(earlier.state)
        ours, theirs = boards == 1 + position.turn, boards == 2 - position.turn
        black, white = np.full((1, 25), position.turn == 0), np.full((1, 25), position.turn == 1)
        paired = np.stack([ours, theirs], axis=1).reshape(16, 25)
        for name, parts in (
            ("alphazero", [paired, black]),
            ("leela-zero", [ours, theirs, black, white]),
        ):
            assert np.array_equal(encoded(position, name)[0].reshape(-1, 25), np.vstack(parts))


@pytest.mark.parametrize(
    ("ruleset", "shown"), [("chinese", 0), ("tromp-taylor", 1), ("japanese", 1)]
)
def test_katago_is_not_shown_a_friendly_pass(ruleset, shown):
    position = played(Go(9, ruleset=ruleset).position(), "bE5 wpass")
    board, features, _ = encoded(position, "katago")
    assert features[katago.RECENT_PASSES] == features[katago.PASS_ENDS] == shown
    assert board[katago.RECENT_MOVES + 1].sum() == shown


def test_katagos_komi_follows_the_stones_under_territory_scoring():
    features = encoded(played(Go(19, 6.5, "japanese").position(), "bD4"), "katago")[1]
    assert (features[katago.KOMI], features[katago.KOMI_PARITY]) == (7.5 / 20, 0)
    assert encoded(Go(19).position(), "katago")[1][katago.KOMI_PARITY] == -0.5


def test_the_pass_alive_flag_reads_areas_as_if_suicide_were_legal():
    # Black's second eye is vital only as long as White cannot clear it by suicide.
    position = diagram("o.x.x.. .xxxx.. xx..... ....... ....... ....... ......o")
    assert "A7" in plane(position, "katago", katago.OWNERS)
    assert "A7" in plane(position, "katago-pass-alive", katago.OWNERS + 1)
