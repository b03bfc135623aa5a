"""The docs' Othello, a plain Python game, from zero. Then at 50 visits against two baselines."""

from pathlib import Path

from train_support import both_nets, conclude, match, parse_arguments, trained

GAME = [str(Path(__file__).resolve().parents[2] / "docs" / "examples" / "othello.py")]
GOALS = {"random": 0.95, "uct": 0.8}


def main():
    arguments, scores = parse_arguments(__doc__, minutes=15, games=100), {}
    words = ["--a=visits=50", "--b=visits=200"]
    for name, net in both_nets(trained(GAME, arguments.run, arguments)).items():
        for other in GOALS:
            label = f"{name} at 50 against {other}"
            scores[name, other] = match(label, GAME, net, other, arguments, *words)["score"]
    met = all(scores["trained", other] >= goal for other, goal in GOALS.items())
    conclude("95% against random, and 80% against uct at 200 visits", met)


if __name__ == "__main__":
    main()
