"""Moves as players type them. A game without a module here is typed as its protocol writes it."""

import importlib

from ....engine.games.game import Position
from .notation import Notation

# The module and the class, imported only for the game in play.
_NOTATIONS = {
    "chess": ("chess", "ChessNotation"),
    "shogi": ("shogi", "ShogiNotation"),
    "go": ("stones", "StoneNotation"),
    "gomoku": ("stones", "StoneNotation"),
}


def notation_at(position: Position) -> Notation:
    if position.game.name not in _NOTATIONS:
        return Notation(position)
    module, name = _NOTATIONS[position.game.name]
    notation: Notation = getattr(importlib.import_module(f".{module}", __name__), name)(position)
    return notation
