"""Between states and python-chess boards, which read, check and write FEN."""

import chess
import numpy as np

from ....errors import PositionError
from ..game import State
from .bitboards import NO_SQUARE
from .board import HISTORY, MOST_CLOCK, PIECE_KEYS, STATE, TURN_KEYS

_COLOURS = (chess.WHITE, chess.BLACK)  # by side
_MOST_MOVE_NUMBER = 1_000_000


def read_board(text: str, chess960: bool) -> chess.Board:
    """Missing fields get defaults; impossible castling and en-passant rights are dropped."""
    try:
        board = chess.Board(text)
    except ValueError as error:
        raise PositionError(f"bad FEN {text!r}: {str(error).partition(': ')[0]}") from error
    if fault := _fault(board):
        raise PositionError(f"bad FEN {text!r}: {fault}")
    # Rights given as rook files can only mean Chess960, whatever the mode.
    rights = "".join(text.split()[2:3])
    board.chess960 = chess960 or bool(set(rights) - set("KQkq-"))
    board.castling_rights = board.clean_castling_rights()
    if board.status() & chess.STATUS_INVALID_EP_SQUARE:
        board.ep_square = None
    return board


def _fault(board: chess.Board) -> str | None:
    """Why the rules cannot apply. Positions that merely cannot arise in a game are played."""
    for colour in _COLOURS:
        kings = len(board.pieces(chess.KING, colour))
        if kings != 1:
            return f"{chess.COLOR_NAMES[colour]} has {f'{kings} kings' if kings else 'no king'}"
    if board.pawns & chess.BB_BACKRANKS:
        return "a pawn stands on the first or last rank"
    if board.was_into_check():
        return f"the {chess.COLOR_NAMES[not board.turn]} king can be taken"
    return None


def state_of(board: chess.Board) -> State:
    states = np.zeros(1, STATE)
    state, turn = states[0], _COLOURS.index(board.turn)
    state["pieces"] = [
        board.pieces_mask(piece, chess.WHITE) | board.pieces_mask(piece, chess.BLACK)
        for piece in chess.PIECE_TYPES
    ]
    state["sides"] = [board.occupied_co[colour] for colour in _COLOURS]
    for square, piece in board.piece_map().items():
        side = _COLOURS.index(piece.color)
        state["placement"] ^= PIECE_KEYS[side, piece.piece_type - chess.PAWN, square]
    state["turn"], state["ply"] = turn, 2 * min(board.fullmove_number - 1, _MOST_MOVE_NUMBER) + turn

    now = state["history"][0]
    now["castling"], now["clock"] = board.castling_rights, min(board.halfmove_clock, MOST_CLOCK)
    now["en_passant"] = NO_SQUARE if board.ep_square is None else board.ep_square
    takeable = now["en_passant"] if board.has_legal_en_passant() else NO_SQUARE
    now["hash"] = state["placement"] ^ now["castling"] ^ TURN_KEYS[turn, takeable]
    return states


def board_of(states: State) -> chess.Board:
    """A Chess960 board, which allows for any castling rights, without the history."""
    state, board = states[0], chess.Board(None, chess960=True)
    pieces = state["pieces"].tolist()
    board.pawns, board.knights, board.bishops, board.rooks, board.queens, board.kings = pieces
    white, black = state["sides"].tolist()
    board.occupied_co[chess.WHITE], board.occupied_co[chess.BLACK] = white, black
    board.occupied = white | black
    board.turn, board.fullmove_number = _COLOURS[state["turn"]], int(state["ply"]) // 2 + 1

    now = state["history"][state["played"] % HISTORY]
    board.castling_rights, board.halfmove_clock = int(now["castling"]), int(now["clock"])
    board.ep_square = None if now["en_passant"] == NO_SQUARE else int(now["en_passant"])
    return board
