"""Each game's curve of self-play from zero, and how far its end is from the shipped net."""

from train_support import match, parse_arguments, trained

GAMES = {"chess": [], "shogi": [], "go": ["--size", "9"], "gomoku": ["--size", "9"]}


def add_names(parser):
    parser.add_argument("names", nargs="*", default=list(GAMES), metavar="GAME")


def main():
    arguments = parse_arguments(__doc__, minutes=4, games=20, extend=add_names)
    for name in arguments.names:
        game = [name, *GAMES.get(name, [])]
        folder = trained(game, arguments.run / name, arguments, "--set=rating.share=0.2")
        for row in folder.read_metrics("rating"):
            print(
                f"  {row['cpu_seconds']:5.0f} s of CPU, {row['games']:6,} games:"
                f" {row['elo']:+5.0f} +/- {row['error']:.0f} Elo above the untrained net"
            )
        match("against the shipped net", game, folder.latest, "default", arguments, "--visits=16")


if __name__ == "__main__":
    main()
