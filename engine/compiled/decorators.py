"""The two decorators that all compiled code shares."""

import inspect
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy.typing as npt

from .disk_cache import keep_on_disk
from .linking import make_linkable

Array: TypeAlias = npt.NDArray[Any]
# One element of a structured array. Compiled code reads its fields as attributes, by reference.
Record: TypeAlias = Any

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Without numba's runtime, passing an array costs no reference counting, and allocating is an error.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def helper(function: _Function) -> _Function:
    """Mark a function that only compiled code calls. It is compiled into each kernel using it."""
    make_linkable(function, _OPTIONS)
    return function


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    A kernel may be a closure over helpers, which is how one loop serves every game.
    """
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    helpers: list[Callable[..., Any]] = [
        content for content in cells if inspect.isfunction(content)
    ]
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    keep_on_disk(dispatcher, helpers)
    return cast(_Function, dispatcher)
