"""What each GUI and server sends, with the replies read as that client reads them."""

import json
import os
import re
import subprocess
import sys
import time

import pytest

from support.outside import program
from support.process import PATIENCE, command
from support.stone_clients import Gtp, parse_analysis

VERTEX = "[A-HJ][1-9]"
SABAKI = """
const {ControllerStateTracker} = require('@sabaki/gtp')
const [program, ...args] = process.argv.slice(1)
const tracker = ControllerStateTracker.fromController(program, args)
const send = (name, args, listen) => tracker.controller.sendCommand({name, args}, listen)
const history = ['C3', 'G7', 'C7'].map(vertex => ({name: 'play', args: ['B', vertex]}))
async function main() {
  tracker.controller.start()
  await tracker.sync({komi: 0, boardsize: [9, 9], history})
  let lines = 0
  const analysis = await send('kata-analyze', ['W', 5], ({line}) => {
    if (line.startsWith('info') && ++lines == 2) send('protocol_version')
  })
  await send('kata-genmove_analyze', ['W', 50])
  const played = tracker.state.history[3].args
  await tracker.sync({history})
  const board = await send('showboard')
  console.log(JSON.stringify([analysis.content, played, board.content]))
  await tracker.controller.stop()
}
main()
"""


def test_sabakis_own_controller():
    node = program("node")
    folders = [os.environ.get("NODE_PATH", ""), f"{sys.prefix}/lib/node_modules"]
    environment = {**os.environ, "NODE_PATH": os.pathsep.join(folders)}

    def run(*words):
        words = [node, "-e", *words]
        return subprocess.run(words, env=environment, capture_output=True, timeout=PATIENCE)

    if run("require('@sabaki/gtp')").returncode:
        pytest.skip("needs `npm install --global --prefix VENV @sabaki/gtp`")
    analysis, played, board = json.loads(
        run(SABAKI, "--", *command("gtp", "--visits", "30")).stdout
    )
    moves, _ = parse_analysis(analysis.splitlines()[-1])
    assert all(0 <= float(move["winrate"]) <= 1 and "scoreLead" in move for move in moves)
    assert played[0] == "W" and re.fullmatch(VERTEX, played[1])
    assert [board.partition("\n")[2].count(mark) for mark in "XO"] == [3, 0]


def test_lizzie():
    with Gtp.sanqi("--gtp-version", "0.17") as gtp:
        assert gtp.raw("1 name") == "=1 sanqi"
        assert int(gtp.raw("2 version").split(" ")[1].split(".")[1]) >= 15
        gtp.send("3 boardsize 9", "4 lz-analyze 10")
        assert (gtp.reply(), gtp.line()) == ("=3", "=4")
        moves, _ = parse_analysis(gtp.line())
        for order, move in enumerate(moves):
            assert all(0 <= int(move[key]) <= 10_000 for key in ("winrate", "prior", "lcb"))
            assert (int(move["order"]), move["pv"][0]) == (order, move["move"])
        gtp.send("5 name", "6 time_settings 0 1 1", "7 genmove B")
        assert [gtp.reply() for _ in range(3)][1:] == ["=5 sanqi", "=6"]
        assert re.fullmatch(f"=7 {VERTEX}", gtp.reply())


def test_lizzieyzy(gtp):
    assert float(gtp.ask("kata-get-param playoutDoublingAdvantage")) == 0
    gtp.ask("kata-set-param analysisWideRootNoise 0.0")
    gtp.set_up(*[".XO.."] * 5)
    line = gtp.analyse("kata-analyze w 5 ownership true pvVisits true movesOwnership true")
    moves, extras = parse_analysis(line)
    owners = list(map(float, extras["ownership"]))
    assert len(owners) == len(moves[0]["movesOwnership"]) == 25
    assert all(len(move["pvVisits"]) == len(move["pv"]) for move in moves)
    assert all(-1 <= owner <= 1 for owner in owners) and owners[0] < 0 < owners[4]


def test_analysis_for_the_side_that_has_just_moved(gtp):
    gtp.ask("boardsize 5", "play b D4", "final_score")
    gtp.send("lz-analyze b 10", "protocol_version", "genmove b")
    analysis, version, move = (gtp.reply() for _ in range(3))
    assert all(line.startswith("info") for line in analysis.split("\n")[1:])
    assert version == "= 2" and re.fullmatch(f"= {VERTEX}", move)
    # B1 is a suicide for Black alone.
    gtp.ask("clear_board", "play w A2", "play w B2", "play w C1", "play b A1")
    for colour, sees_it in (("b", False), ("w", True)):
        moves, _ = parse_analysis(gtp.analyse(f"lz-analyze {colour} 1 minmoves 30"))
        assert ("B1" in [move["move"] for move in moves]) == sees_it


def test_moves_can_be_allowed_avoided_and_counted(gtp):
    def analysed(options):
        moves, _ = parse_analysis(gtp.analyse(f"lz-analyze b interval 1 {options}", reports=2))
        return {move["move"] for move in moves}

    assert analysed("allow b c3,D4 1 allow w A1 1") == {"C3", "D4"}
    assert len(analysed("maxmoves 3")) == 3
    rest = analysed("minmoves 99 avoid b pass,resign,E5 1 avoid w A1 1")
    assert len(rest) == 80 and not rest & {"E5", "pass"}


def root_visits(line):
    return int(parse_analysis(line)[1]["rootInfo"][1])


def test_the_tree_is_kept_for_the_move_played(gtp):
    best = parse_analysis(gtp.analyse("kata-analyze 5 allow b E5 1", reports=3))[0][0]
    gtp.ask("play b E5", "kata-set-param maxVisits 1")
    line = gtp.ask("kata-genmove_analyze w rootInfo true").split("\n")[0]
    # Not all of them: a root that may not pass yet gives up the visits of the pass.
    assert root_visits(line) >= 0.9 * int(best["visits"]) > 1


def test_pondering_grows_the_tree(gtp):
    gtp.ask("kata-set-param ponderingEnabled true", "genmove b", "time_left b 9 0")
    time.sleep(1)
    assert root_visits(gtp.ask("kata-genmove_analyze w rootInfo true").split("\n")[0]) > 30


def test_gogui_interrupts_a_move(gtp):
    gtp.ask("kata-set-param maxVisits 1000000000", "time_settings 0 1 0")
    gtp.send("genmove b", "# interrupt")
    assert re.fullmatch(f"= {VERTEX}", gtp.reply())
    gtp.ask("kata-set-param maxVisits 30", "clear_board")
    assert root_visits(gtp.ask("kata-genmove_analyze rootInfo true").split("\n")[0]) >= 30


def test_gtp2ogs(gtp):
    assert "fischer-capped" in gtp.ask("kata-list_time_settings").split()
    gtp.ask("boardsize 9 9", "clear_board", "komi 0.5", "set_free_handicap c3 g7")
    for moves in range(1, 4):
        timing = ["kata-time_settings fischer-capped 120 30 300 -1", "time_left white 118 0"]
        gtp.send(*timing, "genmove white", "play black pass", end="\r\n")
        assert [gtp.reply()[0] for _ in range(4)] == ["="] * 4
        assert gtp.ask("printsgf").count(";W[") == moves


@pytest.mark.parametrize(
    "line", ["kata-genmove_analyze b ownership true", "lz-genmove_analyze b 100000"]
)
@pytest.mark.parametrize("seconds", [900, 0])
def test_cgos_gets_one_line_before_the_move(gtp, line, seconds):
    info, played = gtp.ask("time_settings 900 0 0", f"time_left b {seconds} 0", line).split("\n")
    assert played == f"play {parse_analysis(info)[0][0]['move']}"
    assert gtp.raw(f"play w {played.split()[1]}") == "? illegal move"
