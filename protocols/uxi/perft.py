"""`go perft N`: the count of move sequences below each move."""

from collections.abc import Callable

from ...engine.games.game import Position
from ...engine.games.perft import perft

# Deeper counts are summed from ones of this depth, between which a stop is noticed.
_UNINTERRUPTED_DEPTH = 3


def divide(
    position: Position, depth: int, stopped: Callable[[], bool], send: Callable[[str], None]
) -> str:
    """Send a line per move, and return the closing line."""

    def count(position: Position, depth: int) -> int:
        if depth <= _UNINTERRUPTED_DEPTH:
            return perft(position, depth)
        if stopped():
            raise InterruptedError
        return sum(count(position.after(action), depth - 1) for action in position.legal_actions)

    total = 0
    try:
        for action in position.legal_actions:
            total += (below := count(position.after(action), depth - 1))
            send(f"{position.move_name(action)}: {below}")
    except InterruptedError:
        return "info string perft was stopped"
    return f"\nNodes searched: {total}"
