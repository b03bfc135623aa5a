"""A move in plain Python, for when the clock runs out before the engine has loaded."""

import collections
from collections.abc import Iterator

from ...engine.games.gomoku.notation import BLOCKED
from ...errors import PositionError
from .board import OPPONENT, OWN, Board

_FIVE = 5
# What a point gains from each five-point window through it, by the stones already there. A win
# outweighs all else together, and a block all but a win.
_WORTH = {OWN: (1, 10, 100, 1200, 10**9), OPPONENT: (1, 8, 70, 700, 10**6)}


def reflex_move(board: Board, exact: bool) -> int:
    free = [point for point in range(board.size**2) if point not in board.contents]
    if not free:
        raise PositionError("the board is full")
    worth: collections.Counter[int] = collections.Counter()
    for line in _lines(board.size):
        held = [BLOCKED, *(board.contents.get(point) for point in line), BLOCKED]
        for first in range(len(line) - _FIVE + 1):
            before, *window, after = held[first : first + _FIVE + 2]
            for side, by_stones in _WORTH.items():
                stones = window.count(side)
                overline = exact and side in (before, after)
                if stones < _FIVE and stones + window.count(None) == _FIVE and not overline:
                    for point in line[first : first + _FIVE]:
                        worth[point] += by_stones[stones]
    middle = (board.size - 1) / 2

    def merit(point: int) -> tuple[int, float]:
        return worth[point], -sum(abs(each - middle) for each in divmod(point, board.size))

    return max(free, key=merit)


def _lines(size: int) -> Iterator[list[int]]:
    lines = collections.defaultdict(list)
    for point in range(size * size):
        row, column = divmod(point, size)
        for line in enumerate((row, column, row + column, row - column)):
            lines[line].append(point)
    yield from lines.values()
