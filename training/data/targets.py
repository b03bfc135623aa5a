"""What each position of a game teaches, apart from its planes. All is for the side to move."""

import math
from typing import NamedTuple

import numpy as np

from ...engine.compiled import Array
from ..recipes.recipe import LossRecipe
from .episode import UNKNOWN, Episode, for_side

# A number that the game does not tell is UNKNOWN.
TARGET = np.dtype(
    [
        ("ply", np.int32),
        ("turn", np.int8),
        ("first_entry", np.int32),
        ("last_entry", np.int32),
        ("value", np.float32),
        ("draw", np.float32),
        ("moves_left", np.float32),
        ("score", np.float32),
    ]
)


class Lesson(NamedTuple):
    episode: Episode
    targets: Array  # [positions] of TARGET


def lesson_of(episode: Episode, recipe: LossRecipe) -> Lesson:
    plies = episode.plies
    targets = np.empty(len(plies), TARGET)
    targets["ply"], targets["turn"] = np.arange(len(plies)), plies["turn"]
    targets["last_entry"] = plies["entries"].cumsum()
    targets["first_entry"] = targets["last_entry"] - plies["entries"]
    values = _values_for_first_side(episode, recipe)
    targets["value"] = for_side(plies["turn"], values)
    targets["draw"] = (episode.result in (0, None)) * (1 - np.abs(values))
    targets["moves_left"] = len(plies) - targets["ply"] if episode.complete else UNKNOWN
    margin = UNKNOWN if episode.margin is None else episode.margin
    targets["score"] = for_side(plies["turn"], float(margin))
    return Lesson(episode, targets[plies["entries"] > 0])


def _values_for_first_side(episode: Episode, recipe: LossRecipe) -> Array:
    searched = for_side(episode.plies["turn"], episode.plies["value"].astype(np.float32))
    outcome = UNKNOWN if episode.result is None else float(episode.result)
    ahead, means = outcome, []
    for value in reversed(searched.tolist()):
        if math.isnan(ahead):
            ahead = value
        elif not math.isnan(value):
            ahead = value + recipe.value_decay * (ahead - value)
        means.append(ahead)
    values = np.array(means[::-1])
    return values if episode.result is None else values + recipe.outcome_share * (outcome - values)
