"""How a caller hears from a running search."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .report import Report


def _ignore(event: object) -> None:
    pass


@dataclass(frozen=True)
class Listener:
    """Its functions are called on the searching thread."""

    on_progress: Callable[[Report], None] = _ignore
    on_message: Callable[[str], None] = _ignore
    interval: float = math.inf  # seconds between calls of `on_progress`
    lines: int = 1  # how many lines a report holds, if there are as many moves


SILENT = Listener()
