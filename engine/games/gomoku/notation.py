"""Positions as text: the rows from the top, then the side to move, as in `x..../.o#../... x`.

`x` moves first, and `#` is a point that neither side may use. This file imports nothing heavy.
"""

import re
from collections.abc import Mapping

from ....errors import PositionError

LEAST_SIZE, MOST_SIZE = 5, 22
BLOCKED = 2  # what a point may hold beside a stone of side 0 or 1
_MARKS, _EMPTY = "xo#", "."


def position_text(size: int, contents: Mapping[int, int], turn: int) -> str:
    """`contents` maps each point that is not empty to a side, or to BLOCKED."""
    marks = [_MARKS[contents[at]] if at in contents else _EMPTY for at in range(size * size)]
    rows = ("".join(marks[first : first + size]) for first in range(0, size * size, size))
    return f"{'/'.join(rows)} {_MARKS[turn]}"


def parse_position(text: str, size: int) -> tuple[dict[int, int], int]:
    """The inverse of `position_text`. If no side is named, `x` moves unless it has more stones."""
    row = rf"[xo#.]{{{size}}}"
    parts = re.fullmatch(rf"({row}(?:/{row}){{{size - 1}}})(?:\s+([xo]))?", text.strip())
    if parts is None:
        raise PositionError(
            f"bad position {text!r}: expected {size} rows of {size} marks (x o . #) joined by /,"
            " then x or o to move"
        )
    marks = parts[1].replace("/", "")
    turn = _MARKS.index(parts[2]) if parts[2] else int(marks.count("x") > marks.count("o"))
    return {at: _MARKS.index(mark) for at, mark in enumerate(marks) if mark != _EMPTY}, turn
