"""Plays `sanqi-usi` against Fairy-Stockfish through cshogi's USI client, and counts forfeits.

The games go round byoyomi, increment and sudden death, and sanqi ponders in half of them. cshogi
is the referee, and forgives no lateness unless given a margin. Fairy-Stockfish gets a fixed number
of nodes and no clock, so that it forfeits nothing. Fails if sanqi forfeits any game.
"""

import argparse
import contextlib
import math
import os
import random
import shutil
import statistics
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import cshogi
from cshogi.usi import Engine

FORFEITS = ("crash", "illegal move", "false declaration", "loss on time")
SCORES = {"win": 1.0, "draw": 0.5}
MAX_PLIES, OPENING_PLIES = 256, 4
HANG_SECONDS = 60

Answer = tuple[str, str | None]  # a move, and the reply that is expected


class Clock(NamedTuple):
    """In milliseconds."""

    name: str
    main: int
    increment: int = 0
    byoyomi: int = 0
    overhead: int = 20  # the engine's MoveOverhead


CLOCKS = (
    # A busy virtual machine can freeze for 100 ms, which so short a period must allow for.
    Clock("byoyomi", 300, byoyomi=300, overhead=120),
    Clock("increment", 1500, increment=30),
    Clock("sudden death", 3000),
)


class Sanqi:
    """Our side of the board: the process, its clock and its pondering."""

    def __init__(self, net: str, margin: int) -> None:
        command = shutil.which("sanqi-usi", path=Path(sys.executable).parent) or "sanqi-usi"
        self.engine = Engine(command)
        self.engine.setoption("WeightsFile", net)
        self.engine.setoption("MaxMovesToDraw", MAX_PLIES)
        self.engine.isready()
        self.engine.position()
        self.engine.go(nodes=1)  # waits for any compiling
        self.spare_times: list[float] = []  # what was left after each move
        self.ponder_hits, self._margin = 0, margin
        self._reader = ThreadPoolExecutor(1)
        self._pondering: tuple[list[str], Future[Answer]] | None = None

    def new_game(self, clock: Clock, ponder: bool) -> None:
        self.engine.setoption("MoveOverhead", clock.overhead)
        self.engine.setoption("USI_Ponder", str(ponder).lower())
        self.engine.isready()
        self.engine.usinewgame()
        self._clock, self._left, self._ponder = clock, float(clock.main), ponder

    def choose(self, moves: list[str]) -> str | None:
        """None if the flag fell. Stopping a missed ponder is on our own time."""
        began = time.monotonic()
        if self._pondering and self._pondering[0] == moves:
            answer, self._pondering = self._pondering[1], None
            self.engine.ponderhit()
            self.ponder_hits += 1
        else:
            self.stop_pondering()
            answer = self._go(moves, ponder=False)
        move, expected = answer.result(HANG_SECONDS)
        left = self._left + self._clock.increment - 1000 * (time.monotonic() - began)
        self._left, spare = max(left, 0.0), left + self._clock.byoyomi
        self.spare_times.append(spare)
        if self._ponder and expected:
            line = [*moves, move, expected]
            self._pondering = line, self._go(line, ponder=True)
        return move if spare >= -self._margin else None

    def stop_pondering(self) -> None:
        if self._pondering:
            answer, self._pondering = self._pondering[1], None
            self.engine.stop()
            answer.result(HANG_SECONDS)

    def _go(self, moves: list[str], ponder: bool) -> Future[Answer]:
        clock, left, heard = self._clock, int(self._left), threading.Event()
        extra = {"byoyomi": clock.byoyomi}
        if clock.increment:
            extra = {"binc": clock.increment, "winc": clock.increment}

        def listen(line: str) -> None:
            # The client would read empty lines from a dead process for ever.
            if not line or "internal error" in line:
                raise EOFError(line)
            heard.set()

        self.engine.position(moves)
        answer = self._reader.submit(
            self.engine.go, ponder, btime=left, wtime=left, listener=listen, **extra
        )
        if ponder:  # `go` is announced just before it is sent, and must not be overtaken
            heard.wait(HANG_SECONDS)
            time.sleep(0.002)
        return answer


def play(sanqi: Sanqi, opponent: Engine, nodes: int, side: int, chance: random.Random) -> str:
    """The result for sanqi, or the name of its forfeit."""
    board, moves, seen = cshogi.Board(), [], Counter[int]()
    while len(moves) < MAX_PLIES:
        ours, legal = board.turn == side, sorted(map(cshogi.move_to_usi, board.legal_moves))
        if len(moves) < OPENING_PLIES:
            move = chance.choice(legal)
        elif ours:
            move = sanqi.choose(moves)
        else:
            opponent.position(moves)
            move = opponent.go(nodes=nodes)[0]
        if move is None:
            return "loss on time"
        if move == "win" and ours:
            return "win" if board.is_nyugyoku() else "false declaration"
        if move not in legal:
            return "win" if not ours else "loss" if move == "resign" else "illegal move"
        board.push_usi(move)
        moves.append(move)
        seen[board.zobrist_hash()] += 1
        if seen[board.zobrist_hash()] == 4:
            mover_wins = {cshogi.REPETITION_WIN: False, cshogi.REPETITION_LOSE: True}
            won = mover_wins.get(board.is_draw())
            return (
                "draw"
                if won is None
                else "win"
                if won == ours
                else "illegal move"
                if ours
                else "loss"
            )
    return "draw"


def play_games(arguments: argparse.Namespace, opponent: Engine) -> Iterator[tuple[str, str]]:
    """Yields each game's conditions and result."""
    sanqi, chance = Sanqi(arguments.net, arguments.margin), random.Random(arguments.seed)
    for number in range(arguments.games):
        clock, ponder, side = CLOCKS[number % len(CLOCKS)], number % 2 == 1, number // 6 % 2
        try:
            sanqi.new_game(clock, ponder)
            opponent.usinewgame()
            result = play(sanqi, opponent, arguments.opponent_nodes, side, chance)
            sanqi.stop_pondering()
            sanqi.engine.gameover(result if result in SCORES else "lose")
        except (OSError, EOFError):
            sanqi.engine.proc.kill()
            sanqi, result = Sanqi(arguments.net, arguments.margin), "crash"
        yield f"{clock.name}{', pondering' if ponder else ''}", result
    print(
        f"{len(sanqi.spare_times)} moves, {sanqi.ponder_hits} ponder hits,"
        f" {sum(spare < 0 for spare in sanqi.spare_times)} late,"
        f" least time to spare {min(sanqi.spare_times, default=0):.0f} ms"
    )
    with contextlib.suppress(OSError):
        sanqi.engine.quit()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=100)
    parser.add_argument("--net", default="<empty>", help="a file or `uniform`; else the shipped")
    parser.add_argument("--opponent", default="fairy-stockfish")
    parser.add_argument("--opponent-nodes", type=int, default=200)
    parser.add_argument("--margin", type=int, default=0, help="milliseconds of lateness forgiven")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    command = shutil.which(
        arguments.opponent, path=os.pathsep.join([*os.get_exec_path(), "/usr/games"])
    )
    if command is None:
        parser.error(f"cannot find the program {arguments.opponent}")

    opponent = Engine(command)
    opponent.isready()
    games = list(play_games(arguments, opponent))
    opponent.quit()
    for conditions in sorted({conditions for conditions, _ in games}):
        results = Counter(result for each, result in games if each == conditions)
        print(f"{conditions:24} {dict(results)}")
    scores = [SCORES.get(result, 0.0) for _, result in games]
    error = 1.96 * statistics.pstdev(scores) / math.sqrt(len(scores))
    forfeits = {name: sum(result == name for _, result in games) for name in FORFEITS}
    print(f"{len(games)} games, score {statistics.mean(scores):.0%} ± {error:.0%}; {forfeits}")
    return int(any(forfeits.values()))


if __name__ == "__main__":
    sys.exit(main())
