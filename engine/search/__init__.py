"""One batched tree search for every game, evaluator and recipe."""
