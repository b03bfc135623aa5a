"""A real `sanqi uci` process, and the checks that tournament managers make of its output."""

from typing import NamedTuple

import chess

from support.process import Process, command


class Answer(NamedTuple):
    move: str
    infos: list[dict]  # the lines with a PV
    messages: list[str]


def parse_info(line):
    head, _, pv = line.partition(" pv ")
    words, info = head.split(), {"pv": pv.split()}
    for index, word in enumerate(words):
        if word in ("depth", "multipv", "cp", "mate", "nodes", "hashfull", "tbhits", "time"):
            info[word] = int(words[index + 1])
        elif word == "wdl":
            info[word] = list(map(int, words[index + 1 : index + 4]))
    return info


class Client(Process):
    protocol = "uci"

    def __init__(self, *arguments, words=None, **options):
        super().__init__(words or command(self.protocol, *arguments), **options)
        self.handshake = self.ask(self.protocol, until=f"{self.protocol}ok")

    def ask(self, *lines, until):
        self.send(*lines)
        return self.lines_until(until)

    def sync(self, *lines):
        """What the engine says to these lines, once it has loaded all that they need."""
        replies = self.ask(*lines, "isready", until="readyok")[:-1]
        said = [each for each in replies if "still loading" not in each]
        return said if said == replies else said + self.sync()

    def answer(self, *lines):
        replies = self.ask(*lines, until="bestmove")
        infos = [parse_info(line) for line in replies if line.startswith("info depth")]
        messages = [line for line in replies if line.startswith("info string")]
        assert len(infos) + len(messages) == len(replies) - 1, replies
        assert not any("internal error" in message for message in messages), messages
        return Answer(replies[-1].split()[1], infos, messages)

    def search(self, board, limits):
        """Search a python-chess board, and check the answer as fastchess does."""
        answer = self.answer(position_line(board), f"go {limits}")
        check_answer(board, answer)
        return answer


class UsiClient(Client):
    protocol = "usi"


def board_after(fen=chess.STARTING_FEN, moves=""):
    board = chess.Board(fen)
    for move in moves.split():
        board.push_uci(move)
    return board


def position_line(board):
    moves = " ".join(move.uci() for move in board.move_stack)
    return f"position fen {board.root().fen()} moves {moves}"


def check_answer(board, answer):
    assert answer.move in [move.uci() for move in board.legal_moves]
    assert [info for info in answer.infos if info["multipv"] == 1][-1]["pv"][0] == answer.move
    for info in answer.infos:
        end = board.copy()
        for ply, move in enumerate(info["pv"]):
            assert ply == 0 or not (end.is_fifty_moves() or end.is_repetition(3)), (board, info)
            end.push_uci(move)
        if "mate" in info:
            assert len(info["pv"]) == 2 * abs(info["mate"]) - (info["mate"] > 0), (board, info)
            assert end.is_checkmate(), (board, info)
