"""Points of a board of stones as GTP names them: `A1` is the bottom left, and I is skipped."""

COLUMNS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
PASS = "pass"


def vertex_at(row: int, column: int, size: int) -> str:
    """Rows count from the top."""
    return f"{COLUMNS[column]}{size - row}"


def point_of(vertex: str, size: int) -> tuple[int, int]:
    return size - int(vertex[1:]), COLUMNS.index(vertex[0].upper())
