"""Many bullet games in one `sanqi uci` process, counting forfeits and watching its memory.

The opponent moves at random and at once, and so loses quickly: nearly all the time is sanqi's.
Its clock is read here, with no margin. Other arguments go to `sanqi uci`. It needs Linux.
"""

import argparse
import collections
import random
import re
import sys
import time
from pathlib import Path

import chess
import chess.engine
from chess_clock import FAULTS, ForfeitError, opening, our_move, start

READINGS = 10


def play_game(
    engine: chess.engine.SimpleEngine, number: int, seconds: float, increment: float
) -> list[float]:
    """sanqi's clock after each of its moves."""
    board, colour, chance = opening(number), chess.COLORS[number % 2], random.Random(number)
    clock, times_left = seconds, []
    while not (board.is_game_over() or board.is_fifty_moves() or board.is_repetition(3)):
        if board.turn != colour:
            board.push(chance.choice(list(board.legal_moves)))
            continue
        limit = chess.engine.Limit(
            white_clock=clock, black_clock=clock, white_inc=increment, black_inc=increment
        )
        began = time.monotonic()
        board.push(our_move(engine, board, limit, number, ponder=number % 4 >= 2))
        times_left.append(clock - (time.monotonic() - began))
        if times_left[-1] < 0:
            raise ForfeitError("losses on time", f"{-1000 * times_left[-1]:.0f} ms late")
        clock = times_left[-1] + increment
    return times_left


def resident_megabytes(engine: chess.engine.SimpleEngine) -> float:
    status = Path(f"/proc/{engine.transport.get_pid()}/status").read_text()
    return int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--games", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=0.5)
    parser.add_argument("--increment", type=float, default=0.005)
    arguments, passed_on = parser.parse_known_args()
    # A small Hash is soon all in use, so that later growth can only be a leak.
    command = [sys.executable, "-m", "sanqi", "uci", "--hash", "8", *passed_on]

    faults, times_left, memory = collections.Counter[str](), list[float](), list[float]()
    with start(command) as engine:
        for number in range(1, arguments.games + 1):
            try:
                times_left += play_game(engine, number, arguments.seconds, arguments.increment)
            except ForfeitError as forfeit:
                fault, details = forfeit.args
                print(f"game {number} is forfeited: {fault}, {details}", flush=True)
                faults[fault] += 1
                if fault == "crashes":
                    return 1
            if number % max(arguments.games // READINGS, 1) == 0:
                memory.append(resident_megabytes(engine))
                print(f"after {number} games: {memory[-1]:.1f} MB", flush=True)

    print(f"{arguments.games} games at {arguments.seconds:g}+{arguments.increment:g}", end=", ")
    print(f"{len(times_left)} moves, least time left {1000 * min(times_left, default=0):.0f} ms")
    print(", ".join(f"{fault}: {faults[fault]}" for fault in FAULTS))
    print(f"memory from the first reading to the last: {memory[-1] - memory[0]:+.1f} MB")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
