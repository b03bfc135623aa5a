"""Chess as nets see it: from the mover's side, with row 0 its first rank and column 0 the a-file."""

from .alphazero import ALPHAZERO
from .compact import COMPACT
from .lc0 import LC0_ENCODINGS

ENCODINGS = (COMPACT, ALPHAZERO, *LC0_ENCODINGS)
