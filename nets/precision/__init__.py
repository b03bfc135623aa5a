"""The arithmetic that a net runs in: chosen once for each net, board and processor, and cached."""

import contextlib
import hashlib
import json
from collections.abc import Callable
from pathlib import Path

import filelock
import llvmlite.binding
import onnxruntime

from ...engine.games.game import Game
from ...errors import NetError
from ...storage import cache_folder, write_whole

# Raise it when a change here should make users' cached choices again.
_VERSION = 1
_AUTOMATIC = {"cpu": "int8", "coreml": "fp32"}  # and fp16 on any other provider


def prepare(
    content: bytes, game: Game, precision: str, provider: str, report: Callable[[str], None]
) -> tuple[bytes, str]:
    """The model to run, and its precision."""
    insist = precision != "auto"
    wanted = precision if insist else _AUTOMATIC.get(provider, "fp16")
    if wanted == "fp32":
        return content, wanted
    if wanted == "int8" and provider != "cpu":
        raise NetError(f"int8 runs on the CPU only, not on {provider}")
    entry = _entry(content, game, wanted, insist)
    with filelock.FileLock(entry.with_suffix(".lock")):
        chosen, reason = _recall(entry) or _decide(entry, content, game, wanted, insist, report)
    report(f"precision {wanted if chosen else 'fp32'}: {reason}")
    return (chosen, wanted) if chosen else (content, "fp32")


def _entry(content: bytes, game: Game, precision: str, insist: bool) -> Path:
    processor = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features()
    key = hashlib.sha256(content)
    setting = (_VERSION, onnxruntime.__version__, processor, game.board_shape, precision, insist)
    key.update(repr(setting).encode())
    folder = cache_folder() / "precision"
    folder.mkdir(exist_ok=True)
    return folder / f"{key.hexdigest()[:32]}.json"


def _recall(entry: Path) -> tuple[bytes | None, str] | None:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        stored = json.loads(entry.read_bytes())
        if stored["digest"] is None:
            return None, stored["reason"]
        chosen = entry.with_suffix(".onnx").read_bytes()
        if hashlib.sha256(chosen).hexdigest() == stored["digest"]:
            return chosen, stored["reason"]
    return None


def _decide(
    entry: Path,
    content: bytes,
    game: Game,
    precision: str,
    insist: bool,
    report: Callable[[str], None],
) -> tuple[bytes | None, str]:
    from .trial import Trial

    report(f"trying the net in {precision}, once for this processor")
    verdict = Trial(content, game).judge(precision, insist)
    with contextlib.suppress(OSError):  # with a full disk it is only decided again next time
        digest = None
        if verdict.content:
            write_whole(entry.with_suffix(".onnx"), verdict.content)
            digest = hashlib.sha256(verdict.content).hexdigest()
        write_whole(entry, json.dumps({"digest": digest, "reason": verdict.reason}).encode())
    return verdict.content, verdict.reason
