import re

from support.outside import shared
from support.stone_clients import Gtp, parse_analysis


def with_net(name):
    return Gtp.sanqi(
        "--net", str(shared(f"nets/go/{name}")), "--precision", "fp32", "--visits", "8"
    )


def test_score_and_ownership_come_from_a_katago_net():
    with with_net("g170-b6c96-s175395328-d26788732.bin.gz") as gtp:
        gtp.set_up(*["..X..XO.."] * 9)
        for colour, sign in (("b", 1), ("w", -1)):
            moves, extras = parse_analysis(gtp.analyse(f"kata-analyze {colour} 20 ownership true"))
            owners = [sign * float(owner) for owner in extras["ownership"]]
            assert 10 < sign * float(moves[0]["scoreLead"]) < 35
            assert sign * (float(moves[0]["winrate"]) - 0.5) > 0.3
            assert min(owners[4::9]) > 0.5 and max(owners[7::9]) < -0.5
        gtp.ask("komi 1e30", "genmove b", "undo", "komi 7.5")
        assert float(parse_analysis(gtp.analyse("kata-analyze b 20"))[0][0]["scoreLead"]) > 10
        gtp.ask("clear_board", "komi -50", *["play b pass", "play w pass"] * 36, "play b E5")
        moves = [gtp.ask("genmove w") for _ in range(3)]
        assert "resign" not in moves[:2] and moves[2] == "resign"


def test_a_net_of_one_size_refuses_others():
    with with_net("lz-random-b2c16.txt.gz") as gtp:
        assert gtp.raw("boardsize 9") == "? unacceptable size"
        assert "19x19 only" in gtp.raw(f"loadsgf {shared('data/go/sgf/katago-sampletest9x9.sgf')}")
        assert re.fullmatch("[A-T][0-9]+", gtp.ask("boardsize 19", "genmove b"))


def test_a_bad_net_is_reported_once(tmp_path):
    with Gtp.sanqi("--net", str(tmp_path / "missing.onnx"), "--visits", "2") as gtp:
        gtp.ask("boardsize 5")
        assert re.match(r"\? cannot use the net .*missing.onnx.*plays with", gtp.raw("genmove b"))
        assert re.fullmatch("[A-E][1-5]", gtp.ask("genmove b"))
