"""Cells and directions. The board lies inside a wall, so that a walk needs no test of bounds.

Row 0 is rank a and column 0 is file 9, as Black sees a diagram. One column of wall serves both
edges, and two rows of it stop the knights.
"""

import numpy as np

SIZE = 9
_WIDTH = SIZE + 1
_FIRST_CELL = 2 * _WIDTH + 1
CELL_COUNT = 136
NO_CELL = 0
ZONE_ROWS = 3

# By rows from the top left.
CELLS = np.array([_FIRST_CELL + _WIDTH * (n // SIZE) + n % SIZE for n in range(SIZE * SIZE)])
ROWS, COLUMNS = np.divmod(np.arange(CELL_COUNT) - _FIRST_CELL, _WIDTH)
# [side, cell]: how many rows lie ahead.
ROWS_AHEAD = np.array([ROWS, SIZE - 1 - ROWS])
# [side, cell]: the cell that looks to Black as this one does to the side.
SEEN_BY = np.array([np.arange(CELL_COUNT), CELLS[0] + CELLS[-1] - np.arange(CELL_COUNT)])

# Opposite directions differ in their lowest bit.
UP, DOWN, UP_LEFT, DOWN_RIGHT, UP_RIGHT, DOWN_LEFT, LEFT, RIGHT = range(8)
JUMP_UP_LEFT, JUMP_DOWN_RIGHT, JUMP_UP_RIGHT, JUMP_DOWN_LEFT = range(8, 12)
LINE_DIRECTIONS, DIRECTIONS = 8, 12
NO_DIRECTION = DIRECTIONS
_BACKWARD_OFFSETS = (_WIDTH, _WIDTH + 1, _WIDTH - 1, 1, 2 * _WIDTH + 1, 2 * _WIDTH - 1)
OFFSETS = np.array([sign * offset for offset in _BACKWARD_OFFSETS for sign in (-1, 1)])

_ON_BOARD = frozenset(CELLS.tolist())


def ray(cell: int, direction: int) -> list[int]:
    """The cells from here to the edge, or the one that a jump reaches."""
    cells, offset = [], int(OFFSETS[direction])
    while (cell := cell + offset) in _ON_BOARD:
        cells.append(cell)
    return cells if direction < LINE_DIRECTIONS else cells[:1]


def _directions_between() -> np.ndarray:
    table = np.full((CELL_COUNT, CELL_COUNT), NO_DIRECTION, np.int8)
    for cell in _ON_BOARD:
        for direction in range(DIRECTIONS):
            table[cell, ray(cell, direction)] = direction
    return table


# [from, to]
DIRECTION = _directions_between()
