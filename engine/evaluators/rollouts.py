"""The evaluator of UCT: one random game to the end."""

import functools
from collections.abc import Callable

import numpy as np

from ..compiled import Array, clone, kernel, random_below
from ..games.compiled_game import CompiledGame
from ..games.rules import Rules, no_preference
from ..leaves import ACTION, DRAW, ONGOING, LeafBatch
from ..search.constants import SearchConstants

UCT_CONSTANTS = SearchConstants(rule="uct", cpuct=1.0)
# A rollout this many times as long as an ordinary game is a draw.
_LENGTH_FACTOR = 6
_PRIOR_STEPS = 1000


class RolloutEvaluator:
    def __init__(self, game: CompiledGame, seed: int | None = None) -> None:
        self._game = game
        self._generator = np.random.default_rng(seed)

    def evaluate(self, batch: LeafBatch) -> None:
        seed = self._generator.integers(2**63, size=1, dtype=np.uint64)
        actions = np.empty(self._game.max_actions, ACTION)
        longest = _LENGTH_FACTOR * self._game.typical_plies
        leaves = batch.leaves[: batch.size]
        roll_out = _rollout_kernel(self._game.rules)
        roll_out(leaves, batch.states, batch.priors, actions, seed, longest)


@functools.cache
def _rollout_kernel(rules: Rules) -> Callable[..., None]:
    play, list_actions, judge = rules.play, rules.list_actions, rules.judge
    rollout_action, needs_list = rules.rollout_action, rules.rollout_action is no_preference

    @kernel
    def roll_out(
        leaves: Array, states: Array, priors: Array, actions: Array, seed: Array, longest: int
    ) -> None:
        for row in range(len(leaves)):
            leaf = leaves[row]
            if not leaf.unevaluated:
                continue
            # UCT ignores priors, but tries moves in their order: these make the order random.
            for index in range(leaf.action_count):
                draw = random_below(seed, _PRIOR_STEPS) + 0.5
                priors[row, index] = (0.5 + draw / _PRIOR_STEPS) / leaf.action_count
            state = clone(states[row])
            count, outcome, plies = list_actions(state, actions), ONGOING, 0
            while outcome == ONGOING and plies < longest:
                if needs_list:
                    play(state, int(np.int64(actions[random_below(seed, count)])))
                    count = list_actions(state, actions)
                else:
                    play(state, rollout_action(state, seed))
                outcome, plies = judge(state, count, 0), plies + 1
            outcome = DRAW if outcome == ONGOING else outcome
            leaf.value = outcome if state.turn == leaf.turn else -outcome
            leaf.draw, leaf.moves_left, leaf.score = outcome == DRAW, plies, 0.0

    return roll_out
