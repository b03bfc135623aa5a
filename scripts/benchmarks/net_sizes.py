"""Nets of several sizes, trained for as long, each against the first at equal time for a move."""

import argparse
import re

from train_support import match, parse_arguments, trained


def size(text):
    if found := re.fullmatch(r"(\d+)x(\d+)", text):
        return found.groups()
    raise argparse.ArgumentTypeError(f"expected blocks and channels, like 4x32, not {text!r}")


def extend(parser):
    add = parser.add_argument
    add("game")
    add("first", type=size, metavar="BLOCKSxCHANNELS")
    add("others", nargs="+", type=size, metavar="BLOCKSxCHANNELS")
    add("--records", help="a file of games, or a run")
    add("--teacher", help="as for sanqi train")
    add("--set", action="append", default=[], help="as for sanqi train")
    add("--move-time", default="0.01")


def train(blocks, channels, arguments):
    settings = [f"net.blocks={blocks}", f"net.channels={channels}", "rating.share=0"]
    words = [f"--set={setting}" for setting in settings + arguments.set]
    sources = {"records": arguments.records, "teacher": arguments.teacher}
    words += [f"--{flag}={source}" for flag, source in sources.items() if source]
    return trained([arguments.game], arguments.run / f"{blocks}x{channels}", arguments, *words)


def main():
    arguments = parse_arguments(__doc__, minutes=10, games=100, extend=extend)
    first, *others = (train(*each, arguments) for each in [arguments.first, *arguments.others])
    limits = [f"--move-time={arguments.move_time}", "--a=move_overhead=0", "--b=move_overhead=0"]
    for run in others:
        label = f"{run.path.name} against {first.path.name}"
        match(label, [arguments.game], run.latest, first.latest, arguments, *limits, "--adjudicate")


if __name__ == "__main__":
    main()
