"""Connect Four from zero, then at 100 visits against minimax of depth 5 that counts open lines."""

from train_support import both_nets, conclude, match, parse_arguments, trained

GAME = ["connect4"]


def main():
    arguments, scores = parse_arguments(__doc__, minutes=30, games=200), {}
    for name, net in both_nets(trained(GAME, arguments.run, arguments)).items():
        label, words = f"{name} at 100 against minimax", ["--a=visits=100", "--b=depth=5"]
        scores[name] = match(label, GAME, net, "minimax", arguments, *words)["score"]
    conclude("90% against minimax", scores["trained"] >= 0.9)


if __name__ == "__main__":
    main()
