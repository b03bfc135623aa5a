"""Seconds from the start of each launcher to its first reply and to its first searched move.

A cold start has an empty cache folder. The warm starts reuse what it left there.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# For each launcher: the handshake and its reply, then a search and its reply.
DIALOGUES = {
    "sanqi-uci": ("uci", "uciok", "isready\nposition startpos\ngo nodes 50", "bestmove"),
    "sanqi-usi": ("usi", "usiok", "isready\nposition startpos\ngo nodes 50", "bestmove"),
    "sanqi-gtp": ("1 protocol_version", "=1", "2 genmove b", "=2"),
    "pbrain-sanqi": ("START 15", "OK", "INFO timeout_turn 100000\nTURN 7,7", tuple("0123456789")),
}
WARM_STARTS = 3


def time_start(launcher, flags, cache):
    command = [Path(sys.executable).with_name(launcher), "--visits=50", *flags]
    environment, pipe = {**os.environ, "SANQI_CACHE": cache}, subprocess.PIPE
    dialogue, began, times = DIALOGUES[launcher], time.perf_counter(), []
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment) as engine:
        for question, answer in (dialogue[:2], dialogue[2:]):
            print(question, file=engine.stdin, flush=True)
            next(line for line in engine.stdout if line.startswith(answer))
            times.append(time.perf_counter() - began)
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--launcher", choices=DIALOGUES, help="default: each in turn")
    arguments, flags = parser.parse_known_args()
    for launcher in [arguments.launcher] if arguments.launcher else DIALOGUES:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
            cold, *warm = (time_start(launcher, flags, cache) for _ in range(1 + WARM_STARTS))
        replies, moves = zip(*warm, strict=True)
        print(
            f"{launcher}: first reply {max(cold[0], *replies):.2f} s at worst; first move"
            f" {cold[1]:.1f} s cold,"
            f" {statistics.mean(moves):.2f} ± {statistics.stdev(moves):.2f} s warm",
            flush=True,
        )


if __name__ == "__main__":
    main()
