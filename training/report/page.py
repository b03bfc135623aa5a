"""Puts figures, charts and games into one HTML file."""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from html import escape
from importlib import resources

from .boards import SampleGame, board_data
from .charts import Chart, render_chart

FORMAT_VERSION = 1


def render_page(
    title: str, figures: Mapping[str, str], charts: Sequence[Chart], games: Sequence[SampleGame]
) -> str:
    style, script = (
        resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("report.css", "boards.js")
    )
    # With no `<` in it, no text in the data can close the element that holds it.
    data = json.dumps([board_data(game) for game in games], separators=(",", ":"))
    data = data.replace("<", "\\u003c")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    facts = "".join(
        f"<div><dt>{escape(name)}</dt><dd>{escape(text)}</dd></div>"
        for name, text in figures.items()
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="sanqi-report-format" content="{FORMAT_VERSION}">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{escape(title)}</title>
<style>{style}</style>
</head>
<body>
<h1>{escape(title)}</h1>
<dl>{facts}</dl>
<section id="charts">{"".join(map(render_chart, charts))}</section>
<section id="viewers"></section>
<script id="games" type="application/json">{data}</script>
<script>{script}</script>
</body>
</html>
"""
