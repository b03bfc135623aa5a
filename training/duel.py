"""A quick match of two nets, with all games in lock step: for ratings and for the gate."""

import numpy as np

from ..engine.games.game import Position
from ..engine.leaves import ONGOING
from ..engine.search.constants import SearchConstants
from ..engine.search.forest import Exploration, Forest
from ..nets.evaluator import NetEvaluator
from .arena.statistics import Tally
from .data.episode import for_side
from .recipes.recipe import Recipe
from .selfplay.self_player import start_net
from .selfplay.starts import Starts
from .selfplay.table import outcome_at_the_limit

_MOST_OPENING_PLIES = 4


def duel(
    nets: tuple[bytes, bytes],
    starts: Starts,
    recipe: Recipe,
    games: int,
    visits: int,
    generator: np.random.Generator,
) -> Tally:
    """The first net's results. In game `n` it has side `n % 2`, and pairs share an opening."""
    game, settings = starts.first_game, recipe.selfplay
    constants = SearchConstants().updated(recipe.search)
    samples = starts.scattered_positions(game)
    evaluators = [NetEvaluator(start_net(net, settings.precision, samples), game) for net in nets]
    forest = Forest(game, evaluators[0], constants, games, visits, settings.shortcuts)
    exploration = Exploration(gumbel_candidates=min(settings.candidates, visits))
    openings = [starts.begin(game, _MOST_OPENING_PLIES).position for _ in range(0, games, 2)]
    positions = [openings[number // 2] for number in range(games)]
    most_plies = settings.length_limit * game.typical_plies

    def goes_on(position: Position) -> bool:
        return position.outcome == ONGOING and len(position.actions) < most_plies

    while any(map(goes_on, positions)):
        for player, forest.evaluator in enumerate(evaluators):
            numbers = [
                number
                for number, position in enumerate(positions)
                if goes_on(position) and position.turn == (number + player) % 2
            ]
            if numbers:
                waiting = [positions[number] for number in numbers]
                chosen = forest.search(waiting, visits, generator, exploration).chosen
                for number, action in zip(numbers, chosen.tolist(), strict=True):
                    positions[number] = positions[number].after(action)
    tally = Tally()
    for number, position in enumerate(positions):
        outcome = position.outcome
        if outcome == ONGOING:
            outcome = outcome_at_the_limit(position, settings.winning_lead)
        tally.add((1 + for_side(number % 2, for_side(position.turn, outcome))) / 2)
    return tally
