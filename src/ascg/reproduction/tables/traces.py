"""Figures drawn from single solves: where the duals wander, and how the penalty falls."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ascg.report.formats import Figure, Item
from ascg.report.naming import named
from ascg.report.plotting import COLORS, line_styles, panels
from ascg.report.runs import trace_of

_SHOWN = 50  # Iterations in a trajectory, as in the paper.


def _first_seed(rows: pd.DataFrame) -> pd.DataFrame:
    return named(rows[rows.present]).drop_duplicates(["graph", "variant"])


def trajectories(rows: pd.DataFrame) -> Iterator[Item]:
    runs = _first_seed(rows)
    canvas, all_axes = panels(runs.graph.nunique(), 8.5, 3.8)
    for axes, (graph, own) in zip(all_axes, runs.groupby("graph"), strict=True):
        traces = {run.setting: trace_of(run) for run in own.itertuples()}
        paths = {
            name: np.array(trace["duals"]) for name, trace in traces.items() if "duals" in trace
        }
        if not paths:
            continue
        optimum = list(paths.values())[-1][-1]
        points = np.vstack([path[:_SHOWN] for path in paths.values()] + [optimum])
        middle = points.mean(axis=0)
        basis = np.linalg.svd(points - middle, full_matrices=False)[2][:2].T
        styles = line_styles(own)
        for setting, path in paths.items():
            flat = (path[:_SHOWN] - middle) @ basis
            axes.plot(
                *flat.T, marker="o", markersize=2.5, linewidth=0.7, label=setting, **styles[setting]
            )
        axes.plot(
            *(optimum - middle) @ basis,
            "*",
            color=COLORS[5],
            markeredgecolor="black",
            markersize=13,
            label="optimum",
        )
        axes.set(title=graph, xlabel="First principal component", ylabel="Second")
    canvas.legend(*all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    yield Figure("duals", f"Figure 1. The first {_SHOWN} dual iterates", canvas)


def penalties(rows: pd.DataFrame) -> Iterator[Item]:
    runs = _first_seed(rows)
    canvas, all_axes = panels(runs.graph.nunique(), 10, 3)
    for axes, (graph, own) in zip(all_axes, runs.groupby("graph"), strict=True):
        for run in own.itertuples():
            trace = trace_of(run)
            steps, exact = np.arange(1, run.iterations + 1), run.pricing == "exact"
            if exact and "lagrangian_gap" in trace:
                axes.plot(
                    steps,
                    trace["lagrangian_gap"],
                    color="black",
                    linewidth=1,
                    label="Lagrangian gap",
                )
            label, color = f"ε, {run.pricing} pricing", COLORS[3 if exact else 4]
            axes.plot(steps, trace.get("next_epsilon", []), color=color, linewidth=0.8, label=label)
        axes.set(title=graph, xlabel="Iteration", ylim=(0, None))
    canvas.legend(*all_axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    note = "The gap is that of the run with exact pricing. The heuristic run takes its own path."
    yield Figure("trace", "Figure 2. The penalty under the Lagrangian gap", canvas, note)
