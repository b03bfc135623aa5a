"""A real `sanqi uci` process, and the checks that tournament managers make of its output."""

import contextlib
import queue
import subprocess
import sys
import tempfile
import threading
from typing import NamedTuple

import chess

PATIENCE = 90  # seconds: only against hangs, and enough to compile on a busy machine


def command(protocol="uci"):
    return [sys.executable, "-m", "sanqi", protocol, "--net", "uniform"]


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


class Client:
    protocol = "uci"

    def __init__(self, *arguments, **options):
        self.errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*command(self.protocol), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.errors,
            **options,
        )
        self._lines = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()
        self.handshake = self.ask(self.protocol, until=f"{self.protocol}ok")

    def _read(self):
        with self.process.stdout as output:
            for line in output:
                self._lines.put(line)
        self._lines.put(None)

    def send(self, *lines):
        """All in one write."""
        encoded = [line if isinstance(line, bytes) else line.encode() for line in lines]
        self.process.stdin.write(b"".join(line + b"\n" for line in encoded))
        self.process.stdin.flush()

    def ask(self, *lines, until):
        self.send(*lines)
        replies = []
        while not replies or until not in replies[-1]:
            line = self._lines.get(timeout=PATIENCE)
            assert line is not None, f"the engine ended after {replies}"
            replies.append(line.decode("ascii").rstrip("\r\n"))
        return replies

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

    def __enter__(self):
        return self

    def __exit__(self, *error):
        with self.errors:
            with contextlib.suppress(OSError):
                self.process.stdin.close()
            try:
                assert self.process.wait(PATIENCE) == 0
            finally:
                self.process.kill()
            self.errors.seek(0)
            assert self.errors.read() == b""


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
