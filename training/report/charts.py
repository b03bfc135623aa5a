"""Line charts as inline SVG, which needs no script and no network."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

_WIDTH, _HEIGHT = 520, 280
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 16, 12, 42
_TICKS, _MOST_POINTS, _MOST_MARKERS, _COLOURS = 5, 300, 40, 6


class Point(NamedTuple):
    x: float
    y: float
    error: float = 0.0


@dataclass(frozen=True)
class Series:
    name: str
    points: Sequence[Point]
    colour: int = 0
    dashed: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    x_title: str
    series: Sequence[Series]
    from_zero: bool = False
    doubling: bool = False  # x is a budget, drawn on a logarithmic scale


class _Axis(NamedTuple):
    ticks: list[float]
    place: Callable[[float], float]


def render_chart(chart: Chart) -> str:
    drawn = [(series, _drawable(series.points)) for series in chart.series]
    drawn = [(series, points) for series, points in drawn if points]
    body = _plot(chart, drawn) if drawn else '<p class="empty">Not measured yet.</p>'
    legend = "".join(
        f'<span class="key c{series.colour % _COLOURS}{" dashed" * series.dashed}">'
        f"{escape(series.name)}</span>"
        for series, _ in drawn
        if len(chart.series) > 1
    )
    return (
        f"<figure><h2>{escape(chart.title)}</h2>{body}<div>{legend}</div>"
        f"<figcaption>{escape(chart.caption)}</figcaption></figure>"
    )


def short_number(number: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(number) >= size:
            return f"{number / (1e3 if letter == 'k' else size):.4g}{letter}"
    return f"{number:.4g}"


def _drawable(points: Sequence[Point]) -> list[Point]:
    """The finite points; of a long series, the means of neighbours."""
    finite = [point for point in points if all(map(math.isfinite, point))]
    step = max(math.ceil(len(finite) / _MOST_POINTS), 1)
    groups = (finite[first : first + step] for first in range(0, len(finite), step))
    return [
        Point(*(sum(part) / len(group) for part in zip(*group, strict=True))) for group in groups
    ]


def _plot(chart: Chart, drawn: list[tuple[Series, list[Point]]]) -> str:
    everything = [point for _, points in drawn for point in points]
    xs = [point.x for point in everything]
    ys = [point.y + side * point.error for point in everything for side in (-1, 1)]
    left, right, bottom = _LEFT, _WIDTH - _RIGHT, _HEIGHT - _BOTTOM
    across = _doubling_axis(xs, left, right) if chart.doubling else _axis([0, *xs], left, right)
    up = _axis(ys + [0] * chart.from_zero, bottom, _TOP)
    parts = []
    for tick in up.ticks:
        y = up.place(tick)
        parts.append(f'<path class="grid" d="M{left} {y:.1f}H{right}"/>')
        parts.append(_text(left - 8, y + 4, short_number(tick), "end"))
    parts += [_text(across.place(tick), bottom + 18, short_number(tick)) for tick in across.ticks]
    parts.append(_text((left + right) / 2, _HEIGHT - 5, chart.x_title))
    parts += [_line(series, points, across, up) for series, points in drawn]
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(chart.title)}">'
        f"{''.join(parts)}</svg>"
    )


def _line(series: Series, points: list[Point], across: _Axis, up: _Axis) -> str:
    path = " ".join(f"{across.place(x):.1f},{up.place(y):.1f}" for x, y, _ in points)
    parts = [f'<polyline points="{path}"/>']
    for x, y, error in points:
        place = f"{across.place(x):.1f}"
        if error:
            low, high = up.place(y - error), up.place(y + error)
            parts.append(f'<path class="bar" d="M{place} {low:.1f}V{high:.1f}"/>')
        if len(points) <= _MOST_MARKERS:
            tip = f"{short_number(y)}{f' ± {error:.0f}' if error else ''} at {short_number(x)}"
            parts.append(
                f'<circle cx="{place}" cy="{up.place(y):.1f}" r="2.5"><title>{tip}</title></circle>'
            )
    return f'<g class="c{series.colour % _COLOURS}{" dashed" * series.dashed}">{"".join(parts)}</g>'


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _axis(values: list[float], begin: float, end: float) -> _Axis:
    """Round ticks that enclose the values."""
    low, high = min(values), max(values)
    rough = (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1) / _TICKS
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= rough)
    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    ticks = [step * index for index in range(first, last + 1)]
    return _Axis(
        ticks, lambda value: begin + (end - begin) * (value / step - first) / (last - first)
    )


def _doubling_axis(values: list[float], begin: float, end: float) -> _Axis:
    low, high = math.log2(min(values)) - 0.5, math.log2(max(values)) + 0.5
    return _Axis(
        sorted(set(values)),
        lambda value: begin + (end - begin) * (math.log2(value) - low) / (high - low),
    )
