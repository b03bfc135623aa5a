"""Keeps compiled kernels on disk: never stale, safe to damage, and shared between engines."""

import contextlib
import functools
import gc
import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import filelock
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.serialize import dumps

from ...storage import cache_folder, write_whole

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# A holder that was suspended must not hold up everyone else for ever.
_LOCK_SECONDS = 60


def keep_on_disk(dispatcher: Any, helpers: list[Callable[..., Any]]) -> None:
    """Cache a kernel under the hash of all its sources, those of the `helpers` it closes over too.

    numba alone would notice changes to the kernel's own file only.
    """
    function = dispatcher.py_func
    if helpers:
        # Closures of one function would otherwise share a symbol name in the loaded code.
        names = " ".join(f"{each.__module__}.{each.__qualname__}" for each in helpers)
        function.__qualname__ = f"{function.__name__}_{_digest(names.encode())}"
    files = frozenset(Path(inspect.getfile(each)) for each in (function, *helpers))
    folder = cache_folder() / "kernels" / _digest_of_sources(files)
    dispatcher._cache = _DiskCache(function, folder)
    dispatcher.compile = _one_at_a_time(dispatcher.compile, folder / f"{function.__name__}.lock")


def is_on_disk(kernel: Any) -> bool:
    return any(Path(kernel.stats.cache_path).glob(f"{kernel.__name__}.*.nbc"))


class _DiskCache(NullCache):  # type: ignore[misc]
    """A file for each signature, with a checksum: damaged machine code would load, and crash."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function, self._folder = function, folder

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        try:
            checksum, _, content = self._path(signature, context).read_bytes().partition(b"\n")
        except OSError:
            return None
        if checksum != _digest(content).encode():
            return None
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        content, path = dumps(compiled._reduce()), self._path(signature, compiled.target_context)
        with contextlib.suppress(OSError):  # a full disk is no reason to stop
            self._folder.mkdir(parents=True, exist_ok=True)
            write_whole(path, _digest(content).encode() + b"\n" + content)

    def _path(self, signature: Any, context: Any) -> Path:
        function = self._function
        cells = dumps([cell.cell_contents for cell in function.__closure__ or ()])
        place = (function.__module__, function.__qualname__, function.__code__.co_firstlineno)
        key = (place, cells, signature, context.codegen().magic_tuple())
        return self._folder / f"{function.__name__}.{_digest(repr(key).encode())}.nbc"


def _one_at_a_time(compile_or_load: Callable[[Any], Any], lock_file: Path) -> Callable[[Any], Any]:
    def locked(signature: Any) -> Any:
        with global_compiler_lock, contextlib.ExitStack() as held:
            with contextlib.suppress(OSError):
                held.enter_context(filelock.FileLock(lock_file, timeout=_LOCK_SECONDS))
            if gc.isenabled():  # the compiler makes so many objects that collecting slows it down
                gc.disable()
                held.callback(gc.enable)
            return compile_or_load(signature)

    return locked


@functools.cache
def _digest_of_sources(files: frozenset[Path]) -> str:
    reached = set(files)
    waiting = list(files)
    while waiting:
        found = _imported_by(waiting.pop()) - reached
        reached |= found
        waiting += found
    toolchain = f"{sys.implementation.cache_tag} {numba.__version__} {numba.config.BOUNDSCHECK}"
    return _digest(" ".join([toolchain, *map(_source, sorted(reached))]).encode())


@functools.cache
def _imported_by(file: Path) -> frozenset[Path]:
    return frozenset(path for path in _possible_imports(file) if path.is_file())


def _possible_imports(file: Path) -> Iterator[Path]:
    for dots, module, names in _RELATIVE_IMPORT.findall(_source(file)):
        base = file.parents[len(dots) - 1].joinpath(*module.split("."))
        for target in (base, *(base / name for name in re.findall(r"\w+", names))):
            yield target.with_name(f"{target.name}.py")
            yield target / "__init__.py"


@functools.cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
