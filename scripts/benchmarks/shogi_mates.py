"""Gives mate problems to `sanqi-usi` through cshogi's USI client, and has cshogi check the lines.

Each file holds one SFEN a line. Fails if under 99% of the problems are solved, if a line is
wrong, or if a mate is claimed in a position that has none.
"""

import argparse
import shutil
import statistics
import sys
import time
from collections import Counter
from pathlib import Path

import cshogi
from cshogi.usi import Engine

DATA = Path(__file__).resolve().parents[3] / "shared" / "data" / "shogi"
SOLVED_SHARE = 0.99


def verdict(sfen: str, answer: str) -> str:
    if answer in ("nomate", "timeout"):
        return answer
    board = cshogi.Board(sfen)
    attacker = board.turn
    for move in answer.split():
        if move not in map(cshogi.move_to_usi, board.legal_moves):
            return "wrong"
        board.push_usi(move)
        if board.turn != attacker and not board.is_check():
            return "wrong"
    return "solved" if board.turn != attacker and board.is_game_over() else "wrong"


def solve_file(engine: Engine, path: Path, milliseconds: int) -> Counter[str]:
    verdicts, seconds = Counter[str](), []
    for sfen in filter(None, path.read_text(encoding="utf-8-sig").splitlines()):
        engine.position(sfen=f"sfen {sfen}")
        began = time.monotonic()
        verdicts[verdict(sfen, engine.go_mate(milliseconds))] += 1
        seconds.append(time.monotonic() - began)
    print(
        f"{path.name:14} {len(seconds):4} positions: {dict(verdicts)};"
        f" median {1000 * statistics.median(seconds):.0f} ms, most {1000 * max(seconds):.0f} ms"
    )
    return verdicts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mates", type=Path, default=DATA / "mates", help="a folder of *.sfen")
    parser.add_argument("--no-mates", type=Path, default=DATA / "no-mate.sfen")
    parser.add_argument("--milliseconds", type=int, default=1000)
    arguments = parser.parse_args()
    files = sorted(arguments.mates.glob("*.sfen"))
    if not files or not arguments.no_mates.is_file():
        parser.error(f"needs problems in {arguments.mates} and {arguments.no_mates}")

    engine = Engine(shutil.which("sanqi-usi", path=Path(sys.executable).parent) or "sanqi-usi")
    engine.setoption("WeightsFile", "uniform")
    engine.isready()
    engine.position()
    engine.go(nodes=1)  # waits for any compiling
    mates = sum((solve_file(engine, path, arguments.milliseconds) for path in files), Counter())
    others = solve_file(engine, arguments.no_mates, arguments.milliseconds)
    engine.quit()

    share, claimed = mates["solved"] / mates.total(), others["solved"] + others["wrong"]
    faults = mates["wrong"] + mates["nomate"] + claimed
    print(f"solved {mates['solved']} of {mates.total()} ({share:.1%}); {faults} wrong answers")
    return int(share < SOLVED_SHARE or faults > 0)


if __name__ == "__main__":
    sys.exit(main())
