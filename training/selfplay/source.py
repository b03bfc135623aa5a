"""What every maker of games offers."""

from typing import Protocol

import numpy as np

from ..data.episode import Episode
from ..recipes.recipe import Recipe
from .self_player import SelfPlayer


class Source(Protocol):
    def use(self, net: bytes) -> None:
        """Take note of the learner's newest net. It is called before the first `play`."""

    def play(self) -> list[Episode]:
        """Work for a moment, and return the games that ended."""

    def close(self) -> None: ...


def create_source(game_name: str, recipe: Recipe, seed: list[int]) -> Source:
    generator = np.random.default_rng(seed)
    return SelfPlayer(game_name, recipe, generator)
