"""One folder per game. `game.py` is what Python sees of a game, `rules.py` what kernels see."""

import dataclasses
import importlib
from typing import TYPE_CHECKING, Any

from ...errors import SettingError

if TYPE_CHECKING:
    from .game import Game

# The class in each `<name>/game.py`. Only the game in use is imported.
_CLASSES = {
    "chess": "Chess",
    "shogi": "Shogi",
    "go": "Go",
    "gomoku": "Gomoku",
    "tictactoe": "TicTacToe",
}
GAME_NAMES = tuple(_CLASSES)


def create_game(name: str, **options: Any) -> "Game":
    """A built-in game, with options such as `size=9`. Options that are None keep their default."""
    if name not in _CLASSES:
        raise SettingError(f"unknown game {name!r}: choose from {', '.join(GAME_NAMES)}")
    game_class = getattr(importlib.import_module(f".{name}.game", __name__), _CLASSES[name])
    given = {key: value for key, value in options.items() if value is not None}
    for key in given.keys() - {field.name for field in dataclasses.fields(game_class)}:
        raise SettingError(f"{name} has no option {key!r}")
    game: Game = game_class(**given)
    return game
