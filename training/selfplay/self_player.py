"""Self-play on the exported net, with a table of games for each board size."""

import numpy as np

from ...engine.games.game import Game
from ...engine.search.constants import SearchConstants
from ...nets.evaluator import NetEvaluator
from ...nets.providers import first_working
from ...nets.runner import Net
from ..data.episode import Episode
from ..recipes.recipe import Recipe
from .starts import Starts
from .table import Table


def start_net(content: bytes, game: Game) -> Net:
    """On the best provider that works."""

    def start(provider: str) -> Net:
        return Net(content, provider, board_shape=game.board_shape)

    net: Net = first_working("auto", start, lambda message: None)
    return net


class SelfPlayer:
    outside_seconds = 0.0

    def __init__(self, game_name: str, recipe: Recipe, generator: np.random.Generator) -> None:
        self.description = "self-play"
        self._recipe, self._generator = recipe, generator
        self._starts = Starts(game_name, recipe.options, generator)
        self._net = b""
        self._tables: dict[tuple[int, int], Table] = {}
        self.evaluators: dict[tuple[int, int], NetEvaluator] = {}  # of the newest net

    def use(self, net: bytes) -> None:
        self._net = net
        self.evaluators.clear()

    def play(self) -> list[Episode]:
        game = self._starts.draw_game()
        shape = game.board_shape
        if shape not in self._tables:
            self._tables[shape] = Table(game, self._recipe, self._starts, self._generator)
        table = self._tables[shape]
        if shape not in self.evaluators:
            self.evaluators[shape] = self._evaluator(table)
            table.use(self.evaluators[shape])
        return table.play()

    def close(self) -> None:
        self._tables.clear()

    def _evaluator(self, table: Table) -> NetEvaluator:
        recipe = self._recipe
        temperature = SearchConstants().updated(recipe.search).policy_temperature
        symmetries = self._generator if recipe.selfplay.symmetries else None
        return NetEvaluator(self._start_net(table), table.game, temperature, symmetries)

    def _start_net(self, table: Table) -> Net:
        return start_net(self._net, table.game)
