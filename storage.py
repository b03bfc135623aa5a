"""Where caches live, and how files are written so that a crash leaves none half done."""

import atexit
import contextlib
import functools
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

CACHE_VARIABLE = "SANQI_CACHE"


@functools.cache
def cache_folder() -> Path:
    """The first writable one of `SANQI_CACHE`, the user's cache and a private temporary folder."""
    import platformdirs

    for choice in (os.environ.get(CACHE_VARIABLE), platformdirs.user_cache_dir("sanqi", False)):
        if choice and _is_writable(Path(choice)):
            return Path(choice).absolute()
    return _private_temporary_folder()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _private_temporary_folder() -> Path:
    """Caches hold machine code, so a folder that another user could write is never used."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    lasting = Path(tempfile.gettempdir()) / f"sanqi-{user}"
    if _is_writable(lasting):
        status = lasting.lstat()
        if os.name == "nt" or (status.st_uid == user and not status.st_mode & 0o022):
            return lasting
    passing = tempfile.mkdtemp(prefix="sanqi-")
    atexit.register(shutil.rmtree, passing, ignore_errors=True)
    return Path(passing)


def user_path(text: str | os.PathLike[str]) -> Path:
    """A path as a user typed it. A `~name` that is no user's home stays as it is."""
    return Path(os.path.expanduser(text))  # noqa: PTH111 (pathlib raises on such a name)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a file to write; it takes the place of `path` only once it is whole."""
    partial = path.with_name(f".{path.name}.{os.urandom(4).hex()}.partial")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(content)
