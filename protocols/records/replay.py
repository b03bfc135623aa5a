"""From a record to the positions of its game, and back."""

import collections
from collections.abc import Iterator
from typing import Any

from ...engine.games import create_game
from ...engine.games.game import Game, Position
from ...errors import MoveError, RecordError
from .diagram import diagram_of
from .record import COLOURS, STONE_GAMES, Record
from .vertices import PASS, point_of, vertex_at


def game_of(record: Record) -> Game:
    return create_game(record.game, **record.options)


def replay(record: Record, game: Game | None = None) -> Iterator[Position]:
    """The start and the position after each move. Raises SanqiError.

    Pass `game` to play under other rules than the record's. Where a side moves twice running, the
    other's pass is put between.
    """
    game = game or game_of(record)
    size = record.options.get("size", game.board_shape[0])
    if (record.game, size) != (game.name, game.board_shape[0]):
        raise RecordError(f"it is {record.game} on another board, or another game")
    position = game.position(_start_text(record, game))
    yield position
    for index, move in enumerate(record.moves):
        try:
            if record.sides and record.sides[index] != position.turn:
                position = position.after(position.parse_move(PASS))
                yield position
            position = position.after(_action(position, move))
        except MoveError as error:
            raise RecordError(f"move {index + 1}, {move}, is illegal") from error
        yield position


def final_position(record: Record, game: Game | None = None) -> Position:
    return collections.deque(replay(record, game), maxlen=1)[0]


def record_of(position: Position, **fields: Any) -> Record:
    """The game that led to `position`. `fields` are those of `Record`, such as `result`."""
    game, start = position.game, position.game.position(position.start)
    if game.name not in STONE_GAMES:
        moves = tuple(start.line_names(position.actions))
        return Record(game.name, game.options, position.start, moves, **fields)
    size = game.board_shape[0]
    setup = tuple(
        (stone.side, vertex_at(row, column, size))
        for row, stones in enumerate(diagram_of(start))
        for column, stone in enumerate(stones)
        if stone
    )
    return Record(
        game.name,
        game.options,
        setup=setup,
        first=start.turn,
        moves=tuple(_vertex(action, size) for action in position.actions),
        sides=tuple((start.turn + ply) % 2 for ply in range(len(position.actions))),
        **fields,
    )


def _start_text(record: Record, game: Game) -> str | None:
    if not (record.setup or record.first):
        return record.start
    size = game.board_shape[0]
    rows = [["."] * size for _ in range(size)]
    for side, vertex in record.setup:
        row, column = point_of(vertex, size)
        rows[row][column] = "xo"[side]
    return f"{'/'.join(map(''.join, rows))} {COLOURS[record.first].lower()}"


def _action(position: Position, move: str) -> int:
    if position.game.name not in STONE_GAMES or move == PASS:
        return position.parse_move(move)
    size = position.game.board_shape[0]
    row, column = point_of(move, size)
    return position.parse_move(position.move_name(row * size + column))


def _vertex(action: int, size: int) -> str:
    return PASS if action == size * size else vertex_at(*divmod(action, size), size)
