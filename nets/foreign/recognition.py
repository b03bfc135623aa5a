"""Tells a net's family by its content, and hands it to that family's reader."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable

import numpy as np
import onnx

from ...errors import NetError
from ..contract import METADATA_KEY, MOST_BYTES
from ..metadata import is_onnx, read_metadata
from . import exported, leela_zero
from .katago import reader as katago
from .lc0 import reader as lc0

# Weights never pack to a twentieth of their size.
MOST_INFLATION, _ALWAYS_ALLOWED = 20, 64 << 20
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_LEELA_ZERO = re.compile(rb"\d{1,2}[ \t]*\r?\n[-\d]")
_KATAGO = re.compile(rb"\s*[!-~]{1,200}\s+\d{1,4}\s+\d{1,4}\s+\d{1,4}\s")


def read_foreign(packed: bytes, report: Callable[[str], None]) -> bytes:
    content = _inflate(packed) if packed.startswith(_GZIP) else packed
    content = content.removeprefix(codecs.BOM_UTF8)
    if METADATA_KEY in read_metadata(content):
        return content
    family, read = _family(content)
    report(f"converting this {family} net of {len(content) / 2**20:.0f} MB, once")
    try:
        with np.errstate(all="ignore"):
            return bytes(read(content).SerializeToString())
    except (ValueError, LookupError, ZeroDivisionError) as error:
        raise NetError(f"the layers of this {family} net do not fit together: {error}") from error


def _family(content: bytes) -> tuple[str, Callable[[bytes], onnx.ModelProto]]:
    if content.startswith(lc0.SIGNATURE):
        return "lc0", lc0.read
    if is_onnx(content):
        return "ONNX", exported.read
    if _LEELA_ZERO.match(content):
        return "Leela Zero", leela_zero.read
    if _KATAGO.match(content):
        return "KataGo", katago.read
    if content.startswith(_ZIP):
        raise NetError("it is a zip archive or a torch checkpoint: give the net that it holds")
    raise NetError("it is no net of sanqi, lc0, KataGo, Leela Zero or dlshogi")


def _inflate(packed: bytes) -> bytes:
    limit = min(max(MOST_INFLATION * len(packed), _ALWAYS_ALLOWED), MOST_BYTES)
    content = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            while chunk := stream.read(1 << 22):
                if content.tell() + len(chunk) > limit:
                    raise NetError(f"it inflates to over {limit >> 20} MB, the limit for its size")
                content.write(chunk)
    except EOFError as error:
        raise NetError("the file is truncated") from error
    except (OSError, zlib.error) as error:
        raise NetError(f"the file is damaged ({error})") from error
    return content.getvalue()
