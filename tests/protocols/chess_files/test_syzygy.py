import os
import random
import shutil

import chess
import chess.syzygy
import pytest

from sanqi.engine.games.chess.fen import board_of
from sanqi.engine.leaves import DRAW, LOSS, ONGOING, WIN
from sanqi.errors import SettingError
from sanqi.protocols.chess_files.syzygy import SyzygyAdviser
from support.chess_games import CHESS, random_ending
from support.outside import shared

ROOK_ENDING = "8/8/8/3k4/8/8/8/K6R w - - 0 1"


@pytest.fixture
def folder():
    return shared("data/chess/syzygy")


def advice_for(adviser, position):
    return adviser.advise(position, lambda: False)


@pytest.mark.parametrize("symbols", ["KPk", "kpK", "Kkp", "KRkn", "kqKR"])
def test_advised_moves_keep_the_result(folder, symbols):
    adviser = SyzygyAdviser(str(folder))
    with chess.syzygy.open_tablebase(folder) as tables:
        for seed in range(8):
            board = random_ending(seed, symbols)
            position, result = CHESS.position(board.fen()), tables.probe_wdl(board)
            advice = advice_for(adviser, position)
            assert (advice.outcome, advice.exclusive) == (result // 2, True)
            assert advice.tablebase_hits > 1
            for action in advice.actions:
                assert tables.probe_wdl(board_of(position.after(action).state)) == -result


@pytest.mark.parametrize("hurried", [False, True])
@pytest.mark.parametrize(
    "fen",
    ["8/8/8/3k4/8/8/8/KBN5 w - - 30 1", "8/8/8/3k4/3r4/8/8/KQ6 w", "8/8/8/1k6/8/8/6P1/6K1 w"],
)
def test_wins_are_converted_against_the_best_defence(folder, fen, hurried):
    adviser, position, chance = SyzygyAdviser(str(folder)), CHESS.position(fen), random.Random(0)
    while position.outcome == ONGOING:
        advice = adviser.advise(position, lambda: hurried)
        position = position.after(chance.choice(advice.actions))
    assert (position.outcome, position.turn) == (LOSS, 1)


def test_with_no_time_at_all_there_is_no_advice(folder):
    adviser = SyzygyAdviser(str(folder))
    adviser.most_seconds = -1
    assert advice_for(adviser, CHESS.position(ROOK_ENDING)) is None


def test_the_fifty_move_counter_decides_between_a_win_and_a_draw(folder):
    adviser = SyzygyAdviser(str(folder))
    with chess.syzygy.open_tablebase(folder) as tables:
        last_chance = 100 - tables.probe_dtz(chess.Board(ROOK_ENDING))
    for clock, outcome in ((last_chance, WIN), (last_chance + 1, DRAW)):
        position = CHESS.position(ROOK_ENDING.replace(" 0 ", f" {clock} "))
        assert advice_for(adviser, position).outcome == outcome


def test_the_winner_avoids_a_third_repetition_and_the_loser_takes_it(folder):
    adviser, fen = SyzygyAdviser(str(folder)), "8/8/8/3k4/8/8/1K6/7R b - - 0 1"
    start = CHESS.position(ROOK_ENDING)
    assert start.parse_move("a1b2") in advice_for(adviser, start).actions
    cycles = ["d5e5", "b2a1", "e5d5", "a1b2"] * 2
    winner = CHESS.position(fen, cycles[:-1])
    assert winner.parse_move("a1b2") not in advice_for(adviser, winner).actions
    loser = CHESS.position(ROOK_ENDING, ["a1b2", *cycles[:6]])
    advice = advice_for(adviser, loser)
    assert (advice.outcome, advice.actions) == (DRAW, (loser.parse_move("e5d5"),))


@pytest.mark.parametrize("fen", [None, "4k3/8/8/8/8/8/8/4K2R w K", "4k3/8/8/8/8/8/8/3QK2Q w"])
def test_positions_beyond_the_tables_get_no_advice(folder, fen):
    assert advice_for(SyzygyAdviser(str(folder)), CHESS.position(fen)) is None


def test_tables_may_lie_in_several_folders_and_distances_may_be_missing(folder, tmp_path):
    for kind in ("rtbw", "rtbz"):
        (tmp_path / kind).mkdir()
        shutil.copy(folder / f"KRvK.{kind}", tmp_path / kind)
    results, both = str(tmp_path / "rtbw"), f"{tmp_path / 'rtbw'}{os.pathsep}{tmp_path / 'rtbz'}"
    position = CHESS.position(ROOK_ENDING)
    winning, fastest = (advice_for(SyzygyAdviser(path), position) for path in (results, both))
    assert winning.outcome == fastest.outcome == WIN
    assert set(fastest.actions) < set(winning.actions)


@pytest.mark.parametrize("kept_bytes", [0, 16, 100])
def test_a_damaged_table_is_reported_once(folder, tmp_path, kept_bytes):
    (tmp_path / "KRvK.rtbw").write_bytes((folder / "KRvK.rtbw").read_bytes()[:kept_bytes])
    messages = []
    adviser = SyzygyAdviser(str(tmp_path), messages.append)
    assert [advice_for(adviser, CHESS.position(ROOK_ENDING)) for _ in range(2)] == [None, None]
    assert len(messages) == 1
    assert "KRvK is damaged" in messages[0]


def test_a_missing_or_empty_folder_is_named(tmp_path):
    with pytest.raises(SettingError, match="nowhere: No such file"):
        SyzygyAdviser(str(tmp_path / "nowhere"))
    with pytest.raises(SettingError, match=r"no \.rtbw files"):
        SyzygyAdviser(str(tmp_path))
