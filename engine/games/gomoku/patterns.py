"""Shapes along one line, found for all its points at once.

A window is five points in a row that a side could still fill to win. A set of windows is a mask
of their lowest points. Only `windows` knows whether six in a row win.
"""

from typing import cast

import numpy as np

from ...compiled import Record, helper

FIVE = 5
# Counts, such as the stones in a window before the move that makes a four. They are int64, since
# numba compiles a helper again for each plain literal that it is called with.
NONE, FOR_FOUR, FOR_FIVE, FULL = cast(list[int], list(np.array([0, 3, 4, FIVE], np.int64)))


@helper
def windows(state: Record, side: int, line: int, stones: int) -> int:
    """The windows in which `side` has exactly so many stones."""
    own = int(np.int64(state.stones[side, line]))
    usable = own | state.empty[line]
    found = ~(own << 1 | own >> FIVE) if state.exact else -1
    # Each window's count is summed in three masks, one for each binary digit.
    ones, twos, fours = 0, 0, 0
    for offset in range(FIVE):
        found &= usable >> offset
        carry = ones & own >> offset
        ones ^= own >> offset
        fours |= twos & carry
        twos ^= carry
    found &= ones if stones & 1 else ~ones
    found &= twos if stones & 2 else ~twos
    found &= fours if stones & 4 else ~fours
    return int(found)


@helper
def open_windows(state: Record, line: int, found: int) -> int:
    """Of these windows, those that pair with the next: six points, with both ends empty."""
    empty: int = state.empty[line]
    return found & found >> 1 & empty & empty >> FIVE


@helper
def gaps(state: Record, line: int, found: int) -> int:
    """The empty points of these windows."""
    empty: int = state.empty[line]
    return (found | found << 1 | found << 2 | found << 3 | found << 4) & empty


@helper
def inner_gaps(state: Record, line: int, paired: int) -> int:
    """The empty points between the ends of these open windows."""
    empty: int = state.empty[line]
    return (paired << 1 | paired << 2 | paired << 3 | paired << 4) & empty
