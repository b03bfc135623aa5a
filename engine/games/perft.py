"""Counts move sequences, the usual check of a move generator. Draws by rule do not end a line."""

import functools
from collections.abc import Callable

import numpy as np

from ..compiled import Array, copy_record, kernel
from ..leaves import ACTION
from .compiled_game import CompiledGame
from .game import Position
from .rules import Rules


def perft(position: Position, depth: int) -> int:
    if depth == 0:
        return 1
    game = position.game
    assert isinstance(game, CompiledGame)
    states = np.repeat(position.state, depth)
    actions = np.empty((depth, game.rules.max_actions), ACTION)
    return _perft_kernel(game.rules)(states, actions, np.zeros(depth, np.int64))


@functools.cache
def _perft_kernel(rules: Rules) -> Callable[[Array, Array, Array], int]:
    play, list_actions = rules.play, rules.list_actions

    @kernel
    def count_lines(states: Array, actions: Array, untried: Array) -> int:
        last, total, level = len(states) - 1, 0, 0
        untried[0] = list_actions(states[0], actions[0])
        while level >= 0:
            if level == last or untried[level] == 0:
                total += untried[level]
                level -= 1
                continue
            untried[level] -= 1
            copy_record(states[level + 1], states[level])
            play(states[level + 1], int(np.int64(actions[level, untried[level]])))
            level += 1
            untried[level] = list_actions(states[level], actions[level])
        return total

    return count_lines
