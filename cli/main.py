"""The `sanqi` command. A subcommand is a module, imported only when it is asked for."""

import argparse
import importlib
import os
import sys

from .. import __version__
from ..errors import SanqiError

# The module of each subcommand, and what it does.
_COMMANDS = {
    "uci": ("engines", "play chess for a GUI or a tournament"),
    "usi": ("engines", "play shogi for a GUI or a tournament"),
    "gtp": ("engines", "play Go for a GUI or a server"),
    "gomocup": ("engines", "play Gomoku for a tournament manager"),
    "train": ("train", "train a net, or go on training one"),
    "match": ("match", "play two players against each other and rate them"),
    "bench": ("bench", "measure the speed of the search"),
    "eval": ("evaluate", "print what a net says of positions, without search"),
    "records": ("records", "print the games in PGN, KIF, KI2, CSA or SGF files"),
    "warmup": ("warmup", "compile and convert everything ahead of time"),
}
_USAGE_ERROR, _INTERRUPTED = 2, 130


def main(words: list[str] | None = None) -> int:
    words = sys.argv[1:] if words is None else words
    # Each thread of the search is one busy core, so numpy's own pool would only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    parser = argparse.ArgumentParser(
        prog="sanqi",
        description="A neural engine and trainer for chess, shogi, Go and Gomoku.",
        epilog="`sanqi COMMAND --help` tells more. In a GUI, add the program sanqi-uci, sanqi-usi, "
        "sanqi-gtp or pbrain-sanqi.",
    )
    parser.add_argument("--version", action="version", version=f"sanqi {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (module_name, summary) in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        if words[:1] == [name]:
            module = importlib.import_module(f".{module_name}", __package__)
            module.add_arguments(command)
            command.set_defaults(run_command=module.run)
    arguments = parser.parse_args(words)
    if arguments.command is None:
        parser.print_help()
        return 0
    try:
        return int(arguments.run_command(arguments))
    except SanqiError as error:
        print(f"sanqi: {error}", file=sys.stderr)
        return _USAGE_ERROR
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # as in `sanqi records FILE | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
