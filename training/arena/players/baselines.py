"""Players without a tree or a net, as yardsticks. Each picks at random among its best moves."""

import random
from abc import abstractmethod
from collections.abc import Sequence
from typing import TypeAlias

from ....engine.games.game import Game, Position
from ....engine.leaves import DRAW, LOSS, ONGOING, WIN
from ....errors import SettingError
from ....protocols.records.diagram import diagram_of
from ..budget import Budget
from .player import NO_CLOCKS, Choice, Clocks, Player

_Point: TypeAlias = tuple[int, int]
_WINNING_LINES = {"gomoku": 5, "tictactoe": 3}
_DIRECTIONS = [((y, x), (-y, -x)) for y, x in ((0, 1), (1, 0), (1, 1), (1, -1))]
_MOST_LINES_OF_PLAY = 10**9


class Baseline(Player):
    def __init__(self, name: str, game: Game, budget: Budget, seed: int) -> None:
        super().__init__(name, budget)
        self._random = random.Random(seed)

    def choose(self, position: Position, clocks: Clocks = NO_CLOCKS) -> Choice:
        merits = self._merits(position)
        top = max(merits)
        rated = zip(position.legal_actions, merits, strict=True)
        return Choice(self._random.choice([action for action, merit in rated if merit == top]))

    @abstractmethod
    def _merits(self, position: Position) -> Sequence[float]:
        """One number for each legal action."""


class RandomPlayer(Baseline):
    def _merits(self, position: Position) -> Sequence[float]:
        return [0] * len(position.legal_actions)


class GreedyPlayer(Baseline):
    """Wins if it can. Else in a game of lines it blocks a win or extends its longest line, and in
    other games it captures as many pieces as it can.
    """

    def _merits(self, position: Position) -> Sequence[float]:
        if position.game.name in _WINNING_LINES:
            return _line_merits(position)
        return [_capture_merit(position, action) for action in position.legal_actions]


class MinimaxPlayer(Baseline):
    """Searches to the end of the game, or to the budget's depth, beyond which all is a draw."""

    def __init__(self, name: str, game: Game, budget: Budget, seed: int) -> None:
        super().__init__(name, game, budget, seed)
        self._known: dict[tuple[str, int], int] = {}
        self._depth = budget.depth or game.board_shape[0] * game.board_shape[1]
        if not budget.depth and game.max_actions**self._depth > _MOST_LINES_OF_PLAY:
            raise SettingError(f"{game.name} is too large for minimax: give it depth=2 or so")

    def _merits(self, position: Position) -> Sequence[float]:
        if self.budget.depth:  # positions in a large game seldom come again
            self._known.clear()
        return [self._worth(position, action, self._depth) for action in position.legal_actions]

    def _worth(self, position: Position, action: int, depth: int) -> int:
        after = position.after(action)
        return _for_mover(position, after, self._value(after, depth - 1))

    def _value(self, position: Position, depth: int) -> int:
        if position.outcome != ONGOING or depth == 0:
            return DRAW if position.outcome == ONGOING else position.outcome
        key = position.text, depth
        if key not in self._known:
            best = LOSS
            for action in position.legal_actions:
                best = max(best, self._worth(position, action, depth))
                if best == WIN:
                    break
            self._known[key] = best
        return self._known[key]


def _for_mover(before: Position, after: Position, outcome: int) -> int:
    return outcome if after.turn == before.turn else -outcome


def _wins(position: Position, after: Position) -> bool:
    return after.outcome != ONGOING and _for_mover(position, after, after.outcome) == WIN


def _capture_merit(position: Position, action: int) -> float:
    after = position.after(action)
    if _wins(position, after):
        return 1
    pieces = (piece for row in diagram_of(after) for piece in row if piece)
    return -sum(piece.side != position.turn for piece in pieces)


def _line_merits(position: Position) -> list[float]:
    board, needed = diagram_of(position), _WINNING_LINES[position.game.name]
    stones: tuple[set[_Point], set[_Point]] = set(), set()
    for row, pieces in enumerate(board):
        for column, piece in enumerate(pieces):
            if piece:
                stones[piece.side].add((row, column))
    own, others = stones[position.turn], stones[1 - position.turn]

    def merit(action: int) -> float:
        point = divmod(action, len(board[0]))
        length = _longest_line(own, point)
        if length >= needed and _wins(position, position.after(action)):
            return needed + 1
        if _longest_line(others, point) >= needed:
            return needed
        return length if length < needed else 0  # too long, under a rule that wants exactly five

    return [merit(action) for action in position.legal_actions]


def _longest_line(stones: set[_Point], point: _Point) -> int:
    """The longest line that one more stone on `point` would be part of."""
    longest = 1
    for both_ways in _DIRECTIONS:
        length = 1
        for down, across in both_ways:
            row, column = point
            while (row := row + down, column := column + across) in stones:
                length += 1
        longest = max(longest, length)
    return longest
