"""MuZero from zero, at 50 visits: tic-tac-toe against `random`, or Gomoku against `greedy`.

In Gomoku AlphaZero trains for as long. Its search reads fours by the rules, which MuZero's cannot.
"""

from train_support import both_nets, conclude, match, parse_arguments, trained

MINUTES = {"tictactoe": 5, "gomoku": 60}
VISITS = "--visits=50"


def tictactoe(arguments):
    game, results = ["tictactoe"], {}
    nets = both_nets(trained(game, arguments.run / "muzero", arguments, "--recipe=muzero"))
    for name, net in nets.items():
        label, words = f"{name} against random", [VISITS, "--opening-plies=0"]
        results[name] = match(label, game, net, "random", arguments, *words)
    met = results["trained"]["losses"] == 0 and results["trained"]["wins"] > 0.7 * arguments.games
    conclude("no loss to random, and over 70% wins", met)


def gomoku(arguments):
    game, latest, scores = ["gomoku", "--size", "9"], {}, {}
    for recipe in ("muzero", "alphazero"):
        nets = both_nets(trained(game, arguments.run / recipe, arguments, "--recipe", recipe))
        latest[recipe] = nets["trained"]
        for name, net in nets.items():
            label = f"{recipe}, {name}, against greedy"
            scores[recipe, name] = match(label, game, net, "greedy", arguments, VISITS)["score"]
    match("muzero against alphazero", game, *latest.values(), arguments, VISITS)
    conclude("90% against greedy", scores["muzero", "trained"] >= 0.9)


def main():
    def add_game(parser):
        parser.add_argument("game", choices=MINUTES)

    arguments = parse_arguments(__doc__, None, 400, add_game)
    arguments.minutes = arguments.minutes or MINUTES[arguments.game]
    {"tictactoe": tictactoe, "gomoku": gomoku}[arguments.game](arguments)


if __name__ == "__main__":
    main()
