"""A search's report as `info` lines."""

import math
from typing import TYPE_CHECKING

from .dialect import Dialect, SettingsT

if TYPE_CHECKING:
    from ...engine.games.game import Position
    from ...engine.report import Report


def info_lines(dialect: Dialect[SettingsT], position: "Position", report: "Report") -> list[str]:
    progress = (
        f"nodes {report.nodes} nps {report.nodes_per_second:.0f}"
        f" hashfull {math.floor(report.used_share * 1000)}"
        + (f" tbhits {report.tablebase_hits}" if dialect.reports_tablebase_hits else "")
        + f" time {report.seconds * 1000:.0f}"
    )
    return [
        f"info depth {report.depth} seldepth {report.deepest} multipv {rank}"
        f" score {dialect.score(line)} {progress} pv {' '.join(position.line_names(line.actions))}"
        for rank, line in enumerate(report.lines, start=1)
    ]
