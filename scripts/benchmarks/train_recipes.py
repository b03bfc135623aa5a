"""`fast` against `alphazero` on 9x9, each trained from zero for the same time."""

from train_support import both_nets, conclude, match, parse_arguments, trained


def main():
    def add_choices(parser):
        parser.add_argument("--game", choices=["gomoku", "go"], default="gomoku")
        parser.add_argument("--visits", default="32")

    arguments = parse_arguments(__doc__, 5, 200, add_choices)
    game, visits = [arguments.game, "--size", "9"], f"--visits={arguments.visits}"
    fast, alphazero = (
        both_nets(trained(game, arguments.run / recipe, arguments, "--recipe", recipe))
        for recipe in ("fast", "alphazero")
    )
    for name, nets in (("fast", fast), ("alphazero", alphazero)):
        match(
            f"{name} against its untrained net",
            game,
            nets["trained"],
            nets["untrained"],
            arguments,
            visits,
        )
    result = match(
        "fast against alphazero", game, fast["trained"], alphazero["trained"], arguments, visits
    )
    conclude("fast is ahead beyond the error bars", result["elo"] > result["elo_error"])


if __name__ == "__main__":
    main()
