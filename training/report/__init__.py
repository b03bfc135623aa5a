"""`report.html`: one file that works offline and shows whether a run is learning."""

import json
from pathlib import Path

from ...storage import write_whole
from ..folder import RunFolder
from .contents import charts_of, figures_of, sample_games
from .page import render_page


def write_report(run_folder: Path) -> Path:
    folder = RunFolder(run_folder)
    game = json.loads(folder.identity.read_bytes())["game"]
    title = f"{folder.path.resolve().name}: training for {game}"
    page = render_page(title, figures_of(folder), charts_of(folder, game), sample_games(folder))
    path = folder.path / "report.html"
    write_whole(path, page.encode(errors="replace"))
    return path
