"""What each part of `fast` is worth: the recipe without it, against the whole, at equal time.

The first row is the whole recipe with another seed. It shows how far two runs differ by chance.
"""

from train_support import match, parse_arguments, trained

WITHOUT = {
    "nothing": ["--seed=99"],
    "gumbel": ["--set=search.rule=puct", "--set=selfplay.dirichlet_weight=0.25"],
    "rule-aware-inputs": ["--set=net.encoding=alphazero"],
    "symmetries": ["--set=replay.symmetries=false"],
    "search-values": ["--set=loss.outcome_share=1"],
    "muon": ["--set=learner.optimiser=adamw"],
    "averaging-and-drop": [
        "--set=learner.averaged_steps=1",
        "--set=learner.schedule=[[0,1],[1,1]]",
    ],
    "growing-window": ["--set=replay.growth=0"],
    "territory": ["--set=net.territory=false"],  # Go's heads for the score and ownership
}


def main():
    def add_choices(parser):
        parser.add_argument("--game", choices=["gomoku", "go"], default="go")
        parser.add_argument("--size", default="7")
        parser.add_argument("--parts", nargs="+", choices=WITHOUT, default=list(WITHOUT))

    arguments = parse_arguments(__doc__, 2, 100, add_choices)
    game = [arguments.game, "--size", arguments.size]

    def net(name, *words):
        return trained(game, arguments.run / name, arguments, "--set=rating.share=0", *words).latest

    whole = net("whole")
    for part in arguments.parts:
        match(f"without {part}", game, net(part, *WITHOUT[part]), whole, arguments, "--visits=16")


if __name__ == "__main__":
    main()
