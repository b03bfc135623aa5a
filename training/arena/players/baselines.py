"""Players without a tree or a net, as yardsticks. Each picks at random among its best moves."""

import random
from abc import abstractmethod
from collections.abc import Sequence

from ....engine.games.game import Game, Position
from ....engine.leaves import DRAW, LOSS, ONGOING, WIN
from ....errors import SettingError
from ....protocols.records.diagram import Diagram, diagram_of
from ..budget import Budget
from .player import NO_CLOCKS, Choice, Clocks, Player

_WINNING_LINES = {"gomoku": 5, "tictactoe": 3}
_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))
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
            board = diagram_of(position)
            return [_line_merit(position, board, action) for action in position.legal_actions]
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


def _line_merit(position: Position, board: Diagram, action: int) -> float:
    needed, point = _WINNING_LINES[position.game.name], divmod(action, len(board[0]))
    own = _longest_line(board, point, position.turn)
    if own >= needed and _wins(position, position.after(action)):
        return needed + 1
    if _longest_line(board, point, 1 - position.turn) >= needed:
        return needed
    return own if own < needed else 0  # too long a line, under a rule that wants exactly five


def _longest_line(board: Diagram, point: tuple[int, int], side: int) -> int:
    """The longest line that a stone of `side` on `point` would be part of."""

    def run(down: int, across: int) -> int:
        row, column, length = point[0] + down, point[1] + across, 0
        while 0 <= row < len(board) and 0 <= column < len(board[0]):
            piece = board[row][column]
            if piece is None or piece.side != side:
                break
            row, column, length = row + down, column + across, length + 1
        return length

    return 1 + max(run(down, across) + run(-down, -across) for down, across in _DIRECTIONS)
