"""Points of a square board of stones, and their names in GTP.

A point is `row * size + column`, counted from the top left. As a vertex, `A1` is the bottom left
and there is no column I.
"""

import re

from ...errors import MoveError

COLUMNS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
PASS = "pass"
_VERTEX = re.compile(r"([A-HJ-Z])([0-9]{1,2})")


def vertex_name(point: int, size: int) -> str:
    """The point after the last, `size * size`, is the pass."""
    row, column = divmod(point, size)
    return PASS if row == size else f"{COLUMNS[column]}{size - row}"


def parse_vertex(text: str, size: int) -> int:
    """The inverse of `vertex_name`, in either case. Raises MoveError."""
    if text.lower() == PASS:
        return size * size
    if parts := _VERTEX.fullmatch(text.upper()):
        row, column = size - int(parts[2]), COLUMNS.index(parts[1])
        if 0 <= row < size and column < size:
            return row * size + column
    raise MoveError(f"{text!r} is no vertex of a {size}x{size} board")
