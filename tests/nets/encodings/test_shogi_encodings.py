import cshogi
import cshogi.dlshogi as oracle
import numpy as np
import pytest

from sanqi.engine.games import create_game
from sanqi.nets.encodings import find_encoding
from support.encoding import encoded
from support.shogi import ENTERING, random_positions

SHOGI = create_game("shogi")


@pytest.fixture(params=["dlshogi", "dlshogi-nyugyoku"])
def dlshogi_name(request):
    oracle.use_nyugyoku_features(request.param != "dlshogi")
    yield request.param
    oracle.use_nyugyoku_features(False)


def oracle_inputs(board):
    first = np.zeros((oracle.FEATURES1_NUM, 9, 9), np.float32)
    second = np.zeros((oracle.FEATURES2_NUM, 9, 9), np.float32)
    oracle.make_input_features(board, first, second)
    return first, second[:, 0, 0]


@pytest.mark.parametrize("start", [None, ENTERING])
def test_dlshogi_inputs_and_labels_equal_cshogis(dlshogi_name, start):
    for position, board in random_positions(8, start=start):
        planes, features, indices = encoded(position, dlshogi_name)
        first, second = oracle_inputs(board)
        assert np.array_equal(planes, first), position.text
        assert np.array_equal(features, second), position.text
        assert indices == {
            cshogi.move_to_usi(move): oracle.make_move_label(move, board.turn)
            for move in board.legal_moves
        }


@pytest.mark.parametrize(("name", "size"), [("compact", 2187), ("alphazero", 11259)])
@pytest.mark.parametrize("start", [None, ENTERING])
def test_values_are_within_one_and_moves_have_their_own_logits(name, size, start):
    assert find_encoding("shogi", name).policy_size(SHOGI) == size
    for position, _ in random_positions(2, start=start):
        planes, features, indices = encoded(position, name)
        values = np.concatenate([planes.ravel(), features])
        assert 0 <= values.min() <= values.max() <= 1
        assert len({index for index in indices.values() if 0 <= index < size}) == len(indices)


def test_compact_looks_the_same_to_both_colours():
    for position, _ in random_positions(2):
        turned = SHOGI.position(cshogi.rotate_sfen(position.text))
        ours, theirs = encoded(SHOGI.position(position.text), "compact"), encoded(turned, "compact")
        assert np.array_equal(ours[0], theirs[0]) and np.array_equal(ours[1], theirs[1])
        assert set(ours[2].values()) == set(theirs[2].values())


def test_compact_agrees_with_cshogi_on_attacks_and_labels():
    for position, board in random_positions(2):
        planes, _, indices = encoded(position, "compact")
        expected = oracle_inputs(board)[0].transpose(0, 2, 1)[:, :, ::-1]
        assert np.array_equal(planes[21:23], expected[[28, 59]])
        assert np.array_equal(np.minimum(planes[23] * 4, 3), expected[28:31].sum(axis=0))
        assert np.array_equal(planes[:10].sum(axis=0), expected[:14].sum(axis=0))
        assert planes[29].any() == board.is_check()
        for move in board.legal_moves:
            kind, file, rank = np.unravel_index(
                oracle.make_move_label(move, board.turn), (27, 9, 9)
            )
            assert indices[cshogi.move_to_usi(move)] == 81 * kind + 9 * rank + 8 - file


def test_compact_shows_where_a_drop_checks():
    planes, _, _ = encoded(SHOGI.position("8k/9/9/8p/9/9/9/9/K8 b NL 1"), "compact")
    assert np.argwhere(planes[30]).tolist() == [[1, 8], [2, 7], [2, 8]]


def test_alphazero_history_is_the_earlier_positions():
    seen = [encoded(position, "alphazero")[0] for position, _ in random_positions(1)]
    assert seen[0].shape == (362, 9, 9) and not seen[0][45:].any()
    for earlier, later in zip(seen, seen[2:], strict=False):
        assert np.array_equal(later[90:360], earlier[:270])


def test_alphazero_counts_repetitions():
    position = SHOGI.position(None, ["2h3h", "8b7b", "3h2h", "7b8b"] * 2)
    planes, _, indices = encoded(position, "alphazero")
    assert planes[28:31, 0, 0].tolist() == [1, 1, 0]
    assert indices["7g7f"] == 9 * 6 + 2
