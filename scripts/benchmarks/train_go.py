"""Go 9x9 from zero, then at 100 visits against plain UCT at 1,000 and against GNU Go."""

import os
import shutil

from train_support import both_nets, conclude, match, parse_arguments, trained

GAME = ["go", "--size", "9"]
GNU_GO_WORDS = "--mode gtp --level 10 --chinese-rules --capture-all-dead"


def main():
    arguments = parse_arguments(__doc__, minutes=60, games=100)
    nets, scores = both_nets(trained(GAME, arguments.run, arguments)), {}
    for name, net in nets.items():
        label, words = f"{name} at 100 against uct at 1,000", ["--a=visits=100", "--b=visits=1000"]
        scores[name] = match(label, GAME, net, "uct", arguments, *words)["score"]
    if gnu_go := shutil.which("gnugo", path=os.environ["PATH"] + os.pathsep + "/usr/games"):
        for name, net in nets.items():
            label, opponent = f"{name} at 100 against GNU Go", f"gtp:{gnu_go} {GNU_GO_WORDS}"
            match(label, GAME, net, opponent, arguments, "--a=visits=100")
    else:
        print("  GNU Go is not installed")
    conclude("90% against uct", scores["trained"] >= 0.9)


if __name__ == "__main__":
    main()
