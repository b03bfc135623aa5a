import subprocess
import sys

import pytest

from sanqi.errors import GameError
from sanqi.training import train
from sanqi.training.data.episode import pack, unpack
from sanqi.training.data.shards import Shards
from sanqi.training.folder import RunFolder
from support.own_games import OTHELLO, TAKE_AGAIN, own_game, written
from support.training import random_episode, train_briefly, train_command


def test_the_example_trains_and_its_net_plays(tmp_path):
    net = train_briefly(tmp_path, OTHELLO)
    command = [
        sys.executable,
        "-m",
        "sanqi",
        "match",
        OTHELLO,
        net,
        "random",
        "--games=2",
        "--visits=8",
    ]
    assert (
        "in 2 games" in subprocess.run(command, check=True, capture_output=True, text=True).stdout
    )
    without_file = [sys.executable, "-m", "sanqi", "eval", "--net", net]
    refusal = subprocess.run(without_file, input="{}", capture_output=True, text=True)
    assert "own:Othello" in refusal.stderr + refusal.stdout and "Traceback" not in refusal.stderr


def test_a_game_of_vectors_trains_with_a_worker_and_two_learners(tmp_path):
    game, run = written(tmp_path), tmp_path / "run"
    words = "--workers=1", "--learners=2", "--minutes=0.05"
    subprocess.run(train_command(run, *words, game=str(game)), check=True, capture_output=True)
    assert Shards(RunFolder(run).games).games > 0


def test_training_checks_the_game_first(tmp_path):
    game = written(tmp_path, TAKE_AGAIN.replace("range(10)", "range(state[0] + 1)"))
    with pytest.raises(GameError, match=r"observation: .* after the moves"):
        train(game, tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_stored_games_follow_a_game_that_was_mended(tmp_path):
    for stones in (9, 5):
        game = own_game(tmp_path, TAKE_AGAIN.replace("[9, 0, None]", f"[{stones}, 0, None]"))
        (episode,) = unpack(pack([random_episode(game)]))
        assert episode.game == game
