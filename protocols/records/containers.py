"""The files in a folder, an archive or a compressed file, as streams: nothing is unpacked."""

import bz2
import functools
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

from ...errors import RecordError

MOST_WRAPPINGS = 4
HEAD_BYTES = 1 << 16
# What reading a damaged, encrypted or missing file raises.
DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
Opener: TypeAlias = Callable[[], Any]  # gives a binary file

_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_UNREAD = {b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z", b"Rar!": "rar"}
_TAR_MARK, _TAR_MARK_OFFSET = b"ustar", 257


class Source(io.RawIOBase):
    """A binary stream whose `head` can be looked at before it is read, even in a pipe."""

    def __init__(self, stream: IO[bytes]) -> None:
        self.stream = stream
        self.head = self._unread = stream.read(HEAD_BYTES)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._unread[: len(buffer)] or self.stream.read(len(buffer))
        self._unread = self._unread[len(piece) :]
        buffer[: len(piece)] = piece
        return len(piece)


def decompressed(name: str, source: Source) -> tuple[str, IO[bytes]] | None:
    """The name without its `.gz` or the like, and the content; None if it is not compressed."""
    for mark, kind in _UNREAD.items():
        if source.head.startswith(mark):
            raise RecordError(f"it is packed with {kind}: unpack it, or use gzip or zip")
    for mark, open_compressed in _COMPRESSIONS.items():
        if source.head.startswith(mark):
            inner_name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)
            return inner_name, open_compressed(io.BufferedReader(source))
    return None


def archive_members(source: Source) -> Iterator[tuple[str, Opener]] | None:
    """None if this is no archive. Each member must be read before the next is asked for."""
    if source.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip_members(source)
    if source.head.startswith(_TAR_MARK, _TAR_MARK_OFFSET):
        return _tar_members(source)
    return None


def folder_members(folder: Path) -> Iterator[tuple[str, Opener]]:
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if path.is_file() and not _is_hidden(name):
            yield name, functools.partial(path.open, "rb")


def _zip_members(source: Source) -> Iterator[tuple[str, Opener]]:
    with zipfile.ZipFile(source.stream) as archive:
        for member in archive.infolist():
            if not member.is_dir() and not _is_hidden(member.filename):
                yield member.filename, functools.partial(archive.open, member)


def _tar_members(source: Source) -> Iterator[tuple[str, Opener]]:
    with tarfile.open(fileobj=io.BufferedReader(source), mode="r|") as archive:
        for member in archive:
            if member.isfile() and not _is_hidden(member.name):
                yield member.name, functools.partial(archive.extractfile, member)


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)
