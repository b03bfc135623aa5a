"""A real engine process, spoken to through pipes."""

import contextlib
import queue
import subprocess
import sys
import tempfile
import threading

PATIENCE = 120  # seconds: only against hangs, and enough to compile on a busy machine


def command(protocol="uci", *arguments):
    return [sys.executable, "-m", "sanqi", protocol, "--net", "uniform", *arguments]


class Process:
    """On leaving, it must end by itself and must have kept stderr empty."""

    def __init__(self, words, **options):
        self.errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self.errors, **options
        )
        self._lines = queue.Queue()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        with self.process.stdout as output:
            for line in output:
                self._lines.put(line)
        self._lines.put(None)

    def send(self, *lines, end="\n"):
        """Text or bytes, all in one write."""
        encoded = [line if isinstance(line, bytes) else line.encode() for line in lines]
        self.process.stdin.write(b"".join(line + end.encode() for line in encoded))
        self.process.stdin.flush()

    def line(self):
        line = self._lines.get(timeout=PATIENCE)
        assert line is not None, "the engine has ended"
        return line.decode("ascii").rstrip("\r\n")

    def lines_until(self, last):
        """Up to the first line that holds `last`, and with it."""
        lines = [self.line()]
        while last not in lines[-1]:
            lines.append(self.line())
        return lines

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
