"""Each self-play recipe learns tic-tac-toe from zero, and then never loses at 50 visits."""

from train_support import both_nets, conclude, match, parse_arguments, trained

GAME = ["tictactoe"]
RECIPES = ["fast", "alphazero", "alphago-zero"]


def is_flawless(name, player, visits, arguments):
    words = ["--a", f"visits={visits}", "--opening-plies", "0"]
    minimax, random = (
        match(f"{name} at {visits} against {opponent}", GAME, player, opponent, arguments, *words)
        for opponent in ("minimax", "random")
    )
    return minimax["losses"] == random["losses"] == 0 and random["wins"] > 0.7 * arguments.games


def main():
    def add_recipes(parser):
        parser.add_argument("--recipes", nargs="+", default=RECIPES)

    arguments, passes = parse_arguments(__doc__, 2, 400, add_recipes), []
    for recipe in arguments.recipes:
        nets = both_nets(trained(GAME, arguments.run / recipe, arguments, "--recipe", recipe))
        is_flawless("untrained", nets["untrained"], 50, arguments)
        passes.append(is_flawless("trained", nets["trained"], 50, arguments))
    print("no net")
    passes.append(is_flawless("uct", "uct", 5000, arguments))
    conclude("no loss to minimax or random, and over 70% wins against random", all(passes))


if __name__ == "__main__":
    main()
