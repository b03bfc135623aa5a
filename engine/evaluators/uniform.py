"""An evaluator that knows nothing: it measures the search alone, and plays when no net can."""

from ..compiled import Array, kernel
from ..leaves import LeafBatch


class UniformEvaluator:
    def evaluate(self, batch: LeafBatch) -> None:
        _spread_evenly(batch.leaves[: batch.size], batch.priors)


@kernel
def _spread_evenly(leaves: Array, priors: Array) -> None:
    for row in range(len(leaves)):
        leaf = leaves[row]
        if leaf.unevaluated:
            leaf.value = leaf.draw = leaf.moves_left = leaf.score = 0.0
            share = 1 / leaf.action_count
            for index in range(leaf.action_count):
                priors[row, index] = share
