"""Random chess games, played side by side in sanqi and python-chess."""

import random

import chess

from sanqi.engine.games import create_game

CHESS, CHESS960 = create_game("chess"), create_game("chess", chess960=True)


def random_game(seed, fen=chess.STARTING_FEN, chess960=False, plies=400, undoing=0.0):
    """Yield (position, board) at each ply. `undoing` is the chance of moving a piece back."""
    chance, board = random.Random(seed), chess.Board(fen, chess960=chess960)
    position = (CHESS960 if chess960 else CHESS).position(fen)
    for _ in range(plies):
        yield position, board
        moves = list(board.legal_moves)
        if not moves:
            return
        rare = [move for move in moves if board.is_castling(move) or board.is_en_passant(move)]
        move = chance.choice(rare if rare and chance.random() < 0.5 else moves)
        if len(board.move_stack) > 1 and chance.random() < undoing:
            back = chess.Move(board.move_stack[-2].to_square, board.move_stack[-2].from_square)
            move = back if back in moves else move
        board.push(move)
        position = position.after(position.parse_move(move.uci()))


def chess960_fen(seed):
    """A start without minor pieces and queens every other time, so that castling is common."""
    board = chess.Board.from_chess960_pos(random.Random(seed).randrange(960))
    if seed % 2:
        for square in chess.SquareSet(board.knights | board.bishops | board.queens):
            board.remove_piece_at(square)
    return board.shredder_fen()


def random_ending(seed, symbols):
    """A legal board with these pieces, as in `KRk`, and the first one's side to move."""
    chance = random.Random(seed)
    while True:
        board = chess.Board(None)
        board.turn = symbols[0].isupper()
        squares = chance.sample(chess.SQUARES, len(symbols))
        board.set_piece_map(dict(zip(squares, map(chess.Piece.from_symbol, symbols), strict=True)))
        if board.is_valid() and not board.is_game_over():
            return board
