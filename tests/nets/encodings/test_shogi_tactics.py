import cshogi
import numpy as np
import pytest

from sanqi.engine.games import create_game
from sanqi.nets.encodings.shogi import compact, tactical
from support.encoding import encoded
from support.shogi import random_positions

SHOGI = create_game("shogi")


def named(plane):
    """The cells that a plane marks and their worth in pawns, when Black is to move."""
    return {
        f"{9 - column}{'abcdefghi'[row]}": round(20 * float(plane[row, column]) ** 2)
        for row, column in zip(*plane.nonzero(), strict=True)
    }


@pytest.mark.parametrize(
    ("sfen", "ours", "theirs"),
    [
        ("k8/9/9/9/4r4/4P4/9/9/8K b - 1", {"5e": 20}, {"5f": 2}),
        ("k8/9/9/4g4/4s4/4P4/9/9/8K b - 1", {"5e": 8}, {"5f": 2}),
        ("k8/9/9/4g4/4p4/4S4/9/9/8K b - 1", {}, {"5f": 10}),  # the pawn is defended
        ("k8/9/9/4g4/4p4/4P4/4L4/9/8K b - 1", {"5e": 2}, {}),  # the lance comes through
        ("k8/9/9/4P4/9/9/9/9/8K b - 1", {"5c": 4}, {}),  # a promotion
        ("4k4/9/4G4/9/9/9/9/9/8K b G 1", {"5b": 20}, {}),  # mate
    ],
)
def test_what_moves_win(sfen, ours, theirs):
    planes, _, _ = encoded(SHOGI.position(sfen), "tactical")
    assert [named(planes[tactical.GAIN + whose]) for whose in range(2)] == [ours, theirs]


def test_a_dropped_fork_and_the_lead_after_the_capture():
    planes, _, _ = encoded(SHOGI.position("k8/9/9/3r1b3/9/9/9/9/8K b N 1"), "tactical")
    assert named(planes[tactical.FORK]) == {"5f": 8}, "the rook defends the bishop"
    _, features, _ = encoded(SHOGI.position("k8/9/9/9/4r4/4P4/9/9/8K b - 1"), "tactical")
    assert features[tactical.LEAD :] == pytest.approx([1, 0, 11 / 24, 0, 11 / 96, 0])


def test_it_extends_compact_and_is_the_same_for_both_colours():
    for position, _ in random_positions(2):
        position = SHOGI.position(position.text)
        planes, features, indices = encoded(position, "tactical")
        first_planes, first_features, same_indices = encoded(position, "compact")
        assert np.array_equal(planes[: compact.PLANES], first_planes)
        assert np.array_equal(features[: compact.FEATURES], first_features)
        assert indices == same_indices
        assert 0 <= min(planes.min(), features.min()) <= max(planes.max(), features.max()) <= 1
        turned, _, _ = encoded(SHOGI.position(cshogi.rotate_sfen(position.text)), "tactical")
        assert np.mean(planes != turned) < 0.005, "only the order of equal takers may differ"


def test_safe_drops_and_mates_agree_with_cshogi():
    mates = drops = 0
    for position, board in random_positions(6):
        planes, features, indices = encoded(position, "tactical")
        is_mate = False
        for move in list(board.legal_moves):
            board.push(move)
            replies = [cshogi.move_to(reply) for reply in board.pseudo_legal_moves]
            is_quiet, is_taken = not board.is_check(), cshogi.move_to(move) in replies
            is_mate |= not list(board.legal_moves)
            board.pop()
            if cshogi.move_is_drop(move) and is_quiet and not is_taken:
                place = indices[cshogi.move_to_usi(move)] - 20 * 81
                assert planes[tactical.SAFE_DROPS :].flat[place] > 0, position.text
                drops += 1
        assert is_mate or not features[tactical.MATES], position.text
        mates += features[tactical.MATES]
    assert mates > 0 and drops > 100


def test_a_drop_in_front_of_a_pawn_is_not_safe():
    planes, _, indices = encoded(SHOGI.position("k8/9/9/4p4/9/9/9/9/8K b G 1"), "tactical")
    drops = planes[tactical.SAFE_DROPS :]
    assert [drops.flat[indices[move] - 20 * 81] > 0 for move in ("G*5e", "G*4e")] == [False, True]
