"""The policy layout of games whose action is a point of the board, or the pass after them."""

from ...engine.compiled import Array, Record, helper


@helper
def index_by_action(state: Record, actions: Array, count: int, indices: Array) -> None:
    for index in range(count):
        indices[index] = actions[index]
