"""What every maker of games offers."""

from typing import Protocol

import numpy as np

from ...nets.loading import describe_net, net_path
from ..data.episode import Episode
from ..recipes.recipe import Recipe
from .policy_player import PolicyPlayer
from .self_player import SelfPlayer


class Source(Protocol):
    description: str  # for the provenance
    outside_seconds: float  # that other programs have thought for it

    def use(self, net: bytes) -> None:
        """Take note of the learner's newest net. It is called before the first `play`."""

    def play(self) -> list[Episode]:
        """Work for a moment, and return the games that ended."""

    def close(self) -> None: ...


def create_source(game_name: str, recipe: Recipe, teacher: str | None, seed: list[int]) -> Source:
    generator = np.random.default_rng(seed)
    if recipe.selfplay.method != "search":
        net = (
            describe_net(net_path(teacher, game_name), lambda message: None)[0] if teacher else None
        )
        return PolicyPlayer(game_name, recipe, generator, net)
    if teacher is None:
        return SelfPlayer(game_name, recipe, generator)
    from .teachers import create_teacher

    return create_teacher(teacher, game_name, recipe, generator)
