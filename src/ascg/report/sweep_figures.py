"""Figures that any sweep gets: its result against each swept setting, and its ε traces."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ascg.report.formats import Figure
from ascg.report.plotting import RANKED, legend_below, make_logarithmic, panels
from ascg.report.variants import Settings, differing, names, texts

TRACED_GRAPHS = 3
_PER_ROW = 3  # Panels.


@dataclass(frozen=True)
class Point:
    settings: Settings
    value: float
    by_seed: Sequence[float]
    style: Mapping[str, str] | None = None  # Where its method has a colour of its own.


def against_settings(name: str, measure: str, points: Sequence[Point], keys: list[str]) -> Figure:
    """A panel per key. A line joins the points that agree in all other keys, if those are few."""
    rows = -(-len(keys) // _PER_ROW)
    columns = -(-len(keys) // rows)
    canvas, all_axes = panels(columns, 2.6 + 2.7 * columns, 3.4 * rows, rows)
    values = np.concatenate([point.by_seed for point in points])
    for axes, key in zip(all_axes, keys, strict=False):
        own = [point for point in points if key in point.settings.values]
        places = _panel(axes, own, key, [other for other in keys if other != key])
        best = min(range(len(own)), key=[point.value for point in own].__getitem__)
        axes.plot(places[best], own[best].value, "*", color="black", markersize=11, zorder=3)
        axes.set(xlabel=key, ylabel=measure)
        if values.max() > 2 * values.min() > 0:
            make_logarithmic(axes.yaxis)
    for axes in all_axes[len(keys) :]:
        axes.remove()
    note = "A star marks the best."
    if len(values) > len(points):
        note += " A bar reaches from the lowest seed's figure to the highest."
    return Figure(name, f"{measure} against each swept setting", canvas, note)


def against_data(name: str, measure: str, points: Sequence[Point], key: str) -> Figure:
    """The points are from data sets that differ in the number `key`, so none is the best."""
    canvas, (axes,) = panels(1, 5.3, 3.8)
    others = [other for other in differing([point.settings for point in points]) if other != key]
    _panel(axes, points, key, others)
    axes.set(xlabel=key, ylabel=measure)
    if max(values := [point.value for point in points]) > 2 * min(values) > 0:
        make_logarithmic(axes.yaxis)
    note = "Each point is the mean that the table of its data set shows."
    return Figure(name, f"{measure} against {key}", canvas, note)


def _panel(axes: Any, points: Sequence[Point], key: str, others: list[str]) -> list[float]:
    """Draws the points against one key, and returns their places on its axis."""
    settings = [point.settings for point in points]
    places = _positions(axes, settings, key)
    lines = defaultdict(list)
    for label, place, point in zip(names(settings, others), places, points, strict=True):
        lines[label].append((place, point))
    joined = len(lines) <= len(RANKED) and len(lines) < len(points)
    if key in settings[0].groups:  # Options have no order, so lines only help to read a grid.
        joined &= len({len(own) for own in lines.values()}) == 1
    by_method = len({str(own[0][1].style) for own in lines.values()}) == len(lines)
    for number, (label, own) in enumerate(sorted(lines.items(), key=_by_number)):
        own.sort(key=lambda pair: pair[0])
        x, y, low, high = np.array([(x, p.value, min(p.by_seed), max(p.by_seed)) for x, p in own]).T
        style = {"color": RANKED[number if joined else 0], "linestyle": "-" if joined else ""}
        if joined and by_method and "method" in others:
            style |= own[0][1].style or {}
        bars = np.abs([y - low, high - y])
        axes.errorbar(x, y, bars, marker="o", markersize=4, capsize=2, label=label, **style)
    if joined and len(lines) > 1:
        axes.legend(fontsize=7, loc="lower left", bbox_to_anchor=(0, 1))
    return places


def _by_number(line: tuple[str, Any]) -> list[Any]:
    """Puts width=8 before width=16."""
    parts = re.split(r"(\d+\.?\d*(?:e[-+]?\d+)?)", line[0])
    return [float(part) if i % 2 else part for i, part in enumerate(parts)]


def _positions(axes: Any, settings: Sequence[Settings], key: str) -> list[float]:
    """Numbers at their value, on a logarithmic axis if they span one; anything else in a row."""
    values, shown = [job.values[key] for job in settings], texts(settings, key)
    if not (numeric := all(type(value) in (int, float) for value in values)):
        order = sorted(set(shown))
        values = [order.index(text) for text in shown]
        axes.set_xlim(-0.5, len(order) - 0.5)
        if sum(map(len, order)) > 28:
            axes.tick_params(axis="x", labelrotation=60)
    elif max(values) >= 10 * min(values) > 0:
        make_logarithmic(axes.xaxis)
    elif min(values) == 0 and max(values) >= 10 * (least := min(filter(None, values), default=1)):
        axes.set_xscale("symlog", linthresh=least)
    if len(ticks := dict(zip(values, shown, strict=True))) <= 6 or not numeric:
        axes.set_xticks(list(ticks), [text[-24:] for text in ticks.values()])
        axes.set_xticks([], minor=True)
    return values


def epsilon_traces(
    name: str, traces: Mapping[str, Mapping[str, list]], styles: Mapping[str, Mapping[str, str]]
) -> Figure:
    """`traces` holds ε by graph and then by variant."""
    canvas, all_axes = panels(len(traces), 2.2 + 2.6 * len(traces), 3 + 0.17 * len(styles))
    for axes, (graph, own) in zip(all_axes, traces.items(), strict=True):
        for label, values in own.items():
            axes.plot(range(1, len(values) + 1), values, label=label, linewidth=1, **styles[label])
        axes.set(title=graph[-40:], xlabel="Iteration", ylim=(0, None))
    all_axes[0].set_ylabel("Penalty ε")
    legend_below(canvas, all_axes)
    return Figure(name, "The penalty by iteration", canvas, "The first instances, with one seed.")


def bounds_over_time(
    name: str,
    traces: Mapping[str, Mapping[str, dict]],
    styles: Mapping[str, Mapping[str, str]],
    note: str,
) -> Figure:
    """`traces` holds the lists of the search by instance and then by variant."""
    canvas, all_axes = panels(len(traces), 2.2 + 2.6 * len(traces), 3 + 0.17 * len(styles))
    for axes, (graph, own) in zip(all_axes, traces.items(), strict=True):
        for label, trace in own.items():
            bounds = np.array([trace["lower_bound"], trace["upper_bound"]], float).T
            axes.step(trace["seconds"], bounds, where="post", label=label, **styles[label])
        axes.set(title=graph[-40:], xlabel="Seconds", xlim=(0, None))
    all_axes[0].set_ylabel("Lower bound and best solution")
    legend_below(canvas, all_axes)
    return Figure(name, "The bounds over time", canvas, note)
