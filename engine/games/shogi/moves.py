"""The one move generator. It lists legal moves, or the checks among them.

What is asked for is first written on a map of the board, `wanted`: a bit for each kind of piece
that counts on arriving at a cell, and one for whether a move there leaves no check standing.
"""

import numpy as np

from ...compiled import Array, Record, clone, helper, lowest_bit, scratch
from .board import attacker_along, make_move
from .geometry import (
    CELL_COUNT,
    CELLS,
    COLUMNS,
    DIRECTION,
    DIRECTIONS,
    LINE_DIRECTIONS,
    NO_CELL,
    NO_DIRECTION,
    OFFSETS,
    ROWS_AHEAD,
    UP,
    ZONE_ROWS,
)
from .pieces import (
    EMPTY,
    GOLD,
    KIND_BITS,
    KING,
    MOVES,
    MOVING_KINDS,
    ORIGIN_SHIFT,
    OWNED,
    PAWN,
    PROMOTED,
    PROMOTION,
    ROUGH_BITS,
    ROUGH_REACH,
    ROWS_NEEDED,
    SLIDES,
    SLIDING_KINDS,
    held,
)

MAX_ACTIONS = 593

_SAFE, _ANY_KIND = 1, 0x7FFE
_EVERYWHERE = -1
# By the rows ahead of a cell, a bit per kind: those that could move on from it unpromoted.
_VIABLE_KINDS = np.array(
    [_ANY_KIND - sum(1 << kind for kind in np.nonzero(rows < ROWS_NEEDED)[0]) for rows in range(9)]
)


@helper
def list_moves(board: Record, actions: Array, checks_only: bool) -> int:
    """Drops come first, by cell, and the king's moves last. Returns the count.

    Pass a record's field as `field[:]`: its own type would have all this compiled a second time.
    """
    wanted = scratch(CELL_COUNT, np.int16)
    everywhere = (0 if checks_only else _ANY_KIND) | (0 if board.checks else _SAFE)
    for cell in range(CELL_COUNT):
        wanted[cell] = everywhere
    targets = _mark_checks(board, wanted) if checks_only else _EVERYWHERE
    if board.checks:
        targets = _mark_defences(board, wanted)
    count = _list_drops(board, wanted, actions)

    # Gathered without a branch, which would be mispredicted at every other piece.
    side, origins, pieces = board.turn, scratch(CELL_COUNT, np.int64), 0
    for cell in CELLS:
        piece = board.cells[cell]
        origins[pieces] = cell
        pieces += (piece & OWNED << side != 0) & (ROUGH_REACH[piece, cell] & targets != 0)
    origins[pieces] = board.kings[side]
    for index in range(pieces + (board.kings[side] != NO_CELL)):
        count = _list_moves_from(board, origins[index], wanted, checks_only, actions, count)
    return count


@helper
def king_can_move(board: Record) -> bool:
    for direction in range(LINE_DIRECTIONS):
        cell = board.kings[board.turn] + OFFSETS[direction]
        if not board.cells[cell] & OWNED << board.turn and not _is_attacked(board, cell):
            return True
    return False


@helper
def _is_attacked(board: Record, cell: int) -> bool:
    for direction in range(DIRECTIONS):
        if attacker_along(board, cell, direction, 1 - board.turn) != NO_CELL:
            return True
    return False


@helper
def _shielded_line(board: Record, cell: int, side: int) -> int:
    """The direction of an attack on the side's king that only the piece on `cell` blocks."""
    king = board.kings[side]
    direction = np.int64(DIRECTION[cell, king])
    if direction >= LINE_DIRECTIONS:
        return NO_DIRECTION
    ahead, behind = cell + OFFSETS[direction], cell - OFFSETS[direction]
    while board.cells[ahead] == EMPTY:
        ahead += OFFSETS[direction]
    if ahead != king:
        return NO_DIRECTION
    while board.cells[behind] == EMPTY:
        behind -= OFFSETS[direction]
    piece = board.cells[behind]
    attacks = SLIDES[piece] >> direction & 1 and not piece & OWNED << side
    return int(direction) if attacks else NO_DIRECTION


@helper
def _mark_checks(board: Record, wanted: Array) -> int:
    """Returns the rough set of the marked cells."""
    side, king, marked = board.turn, board.kings[1 - board.turn], 0
    for direction in range(DIRECTIONS if king != NO_CELL else 0):
        cell, kinds = king, MOVING_KINDS[side, direction]
        while kinds:
            cell -= OFFSETS[direction]
            wanted[cell] |= kinds
            marked |= ROUGH_BITS[cell]
            kinds = SLIDING_KINDS[side, direction] if board.cells[cell] == EMPTY else 0
    return marked


@helper
def _mark_defences(board: Record, wanted: Array) -> int:
    """Returns the rough set of the marked cells. There are none against a double check."""
    cell, marked = board.kings[board.turn], 0
    while board.checks & board.checks - 1 == 0:
        cell -= OFFSETS[lowest_bit(np.uint64(board.checks))]
        wanted[cell] |= _SAFE
        marked |= ROUGH_BITS[cell]
        if board.cells[cell] != EMPTY:
            break
    return marked


@helper
def _list_drops(board: Record, wanted: Array, actions: Array) -> int:
    side, in_hand, count = board.turn, 0, 0
    for kind in range(PAWN, KING):
        in_hand |= (held(board.hands[side], kind) > 0) << kind
    if in_hand == 0:
        return 0
    before_king = board.kings[1 - side] - OFFSETS[UP ^ side]
    for cell in CELLS:
        kinds = wanted[cell] & in_hand
        if (kinds == 0) | (wanted[cell] & _SAFE == 0) | (board.cells[cell] != EMPTY):
            continue
        kinds &= _VIABLE_KINDS[ROWS_AHEAD[side, cell]]
        if board.pawns[side, COLUMNS[cell]] or (
            cell == before_king and kinds >> PAWN & 1 and _pawn_drop_mates(board, cell)
        ):
            kinds &= ~(1 << PAWN)
        while kinds:
            actions[count] = cell | lowest_bit(np.uint64(kinds)) << ORIGIN_SHIFT
            count += 1
            kinds &= kinds - 1
    return count


@helper
def _pawn_drop_mates(before: Record, cell: int) -> bool:
    board = clone(before)
    make_move(board, cell | PAWN << ORIGIN_SHIFT)
    side = board.turn
    for direction in range(DIRECTIONS):
        taker = attacker_along(board, cell, direction, side)
        if taker == NO_CELL or taker == board.kings[side]:
            continue
        if _shielded_line(board, taker, side) == NO_DIRECTION:
            return False
    return not king_can_move(board)


@helper
def _list_moves_from(
    board: Record, origin: int, wanted: Array, checks_only: bool, actions: Array, count: int
) -> int:
    side, piece = board.turn, board.cells[origin]
    kind, directions = piece & KIND_BITS, MOVES[piece]
    # Halving a direction gives its line, which the opposite direction shares.
    pin = _shielded_line(board, origin, side)
    if pin != NO_DIRECTION:
        directions &= 3 << (pin & ~1)
    discovery = _shielded_line(board, origin, 1 - side) if checks_only else NO_DIRECTION
    while directions:
        direction = lowest_bit(np.uint64(directions))
        directions &= directions - 1
        discovers = discovery != NO_DIRECTION and discovery >> 1 != direction >> 1
        target = origin + OFFSETS[direction]
        while not board.cells[target] & OWNED << side:
            kinds = _ANY_KIND if discovers else wanted[target] & _ANY_KIND
            if kinds and (
                not _is_attacked(board, target) if kind == KING else wanted[target] & _SAFE
            ):
                action, rows = target | origin << ORIGIN_SHIFT, ROWS_AHEAD[side, target]
                if (kinds & _VIABLE_KINDS[rows]) >> kind & 1:
                    actions[count] = action
                    count += 1
                in_zone = min(rows, ROWS_AHEAD[side, origin]) < ZONE_ROWS
                if in_zone and kind < GOLD and kinds >> kind + PROMOTED & 1:
                    actions[count] = action | PROMOTION
                    count += 1
            if board.cells[target] != EMPTY or not SLIDES[piece] >> direction & 1:
                break
            target += OFFSETS[direction]
    return count
