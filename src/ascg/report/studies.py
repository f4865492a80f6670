"""The paper's smaller studies: generalization, models, labels, penalties and the graphs."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ascg.graphs.benchmarks import CLASS_OF
from ascg.report import paper
from ascg.report.averages import (
    comparable,
    extent,
    half_width,
    mean_iterations,
    pooled_mse,
    shift_for,
)
from ascg.report.items import Figure, Item, Table
from ascg.report.plotting import COLORS, panels
from ascg.report.runs import named


def generalization(rows: pd.DataFrame) -> Iterator[Item]:
    lines, notes = [], []
    for data, group in rows.groupby("data"):
        group = named(group)
        runs = comparable(group)
        notes.append(f"{data}: {extent(runs, group)}")
        for setting, planned in group.groupby("setting", sort=False):
            mean, interval = mean_iterations(runs[runs.setting == setting], shift_for(str(data)))
            mse, iterations = paper.GENERALIZATION.get(
                (str(data), planned.method.iloc[0]), (None, None)
            )
            scored = planned.dropna(subset="mse").graph.nunique()
            lines.append(
                [data, setting, scored, pooled_mse(planned), mse, mean, interval, iterations]
            )
    columns = ["Data", "Method", "Labelled", "MSE", "Paper MSE", "Iterations", "±", "Paper"]
    formats = dict.fromkeys(("MSE", "Paper MSE"), ".2e")
    yield Table(
        "models", "Generalization", pd.DataFrame(lines, columns=columns), " ".join(notes), formats
    )


def models(scores: list[dict[str, Any]]) -> Iterator[Item]:
    """The model table, and what the evaluation callback found for each network."""
    frame = pd.json_normalize(scores)
    frame["rank"] = frame.model.map({name: i for i, name in enumerate(paper.MODELS)})
    for (experiment, data, test), group in frame.groupby(["experiment", "data", "test_data"]):
        lines, solver = [], []
        for (model, variant), own in group.sort_values("rank").groupby(
            ["model", "variant"], sort=False
        ):
            title, *printed = paper.MODELS.get(model, (model, None, None, None))
            if group.variant[group.model == model].nunique() > 1:
                title = f"{title} [{variant}]"
            mean = own.select_dtypes("number").mean()
            seconds = [mean[f"test.{part}_seconds"] for part in ("features", "prediction")]
            errors = [
                mean["train.mse"],
                printed[0],
                mean["test.mse"],
                half_width(own["test.mse"]),
                printed[1],
            ]
            lines.append([title, len(own), *errors, *seconds, printed[2]])
            if not pd.isna(mean.get("solver.iterations")):
                found = (
                    mean[f"solver.{k}"]
                    for k in ("graphs", "baseline_iterations", "iterations", "reduction_percent")
                )
                solver.append([title, mean["test.mse"], *found])
        name, sizes = f"{experiment or 'training'}_{data}_{test}", group.iloc[0]
        note = f"Trained on {sizes['train.graphs']} graphs of {data}, "
        note += f"tested on {sizes['test.graphs']} of {test}."
        if experiment == "models" and (absent := set(paper.MODELS) - set(group.model)):
            note += f" Not run: {', '.join(sorted(absent))}."
        exact = ["Train MSE", "Paper train", "Test MSE", "±", "Paper test"]
        columns = ["Model", "Seeds", *exact, "Features s", "Predict s", "Paper s"]
        formats = dict.fromkeys(exact, ".2e") | {
            "Features s": ".2f",
            "Predict s": ".2f",
            "Graphs": ".0f",
        }
        yield Table(name, "Models", pd.DataFrame(lines, columns=columns), note, formats, not solver)
        if solver:
            columns = ["Model", "Test MSE", "Graphs", "CG iterations", "ASCG iterations", "Cut %"]
            table = pd.DataFrame(solver, columns=columns)
            yield Table(f"{name}_solver", "Models in the solver", table, note, formats)


def labels(rows: pd.DataFrame) -> Iterator[Item]:
    runs, lines = comparable(rows), []
    for (low, high), (count, *printed) in paper.LABELS.items():
        band = runs[(runs.density > low) & (runs.density <= high)]
        line = [f"{low:g}–{high:g}", band.graph.nunique(), count]
        for kind, theirs in zip(("interior", "extreme"), printed, strict=True):
            line += [*mean_iterations(band[band.model == kind], shift_for("matilda")), theirs]
        lines.append(line)
    columns = ["Density", "Graphs", "Paper graphs", "Interior", "± int.", "Paper int."]
    frame = pd.DataFrame(lines, columns=[*columns, "Extreme", "± ext.", "Paper ext."])
    note = f"Degenerate graphs only: {extent(runs, rows)}"
    yield Table("iterations", "CG started from an interior or an extreme optimal dual", frame, note)


def penalty(rows: pd.DataFrame) -> Iterator[Item]:
    runs, shift = comparable(rows), shift_for("matilda")
    plain, lines = mean_iterations(runs[runs.method == "cg"], shift)[0], []
    for (method, epsilon), own in runs[runs.method != "cg"].groupby(
        ["method", "penalty"], sort=False
    ):
        mean, interval = mean_iterations(own, shift)
        printed = paper.PENALTIES.get(method, {}).get(epsilon, np.nan)
        lines.append([method, epsilon, mean, interval, mean / plain, printed])
    frame = pd.DataFrame(
        lines, columns=["Method", "Penalty", "Iterations", "±", "Over CG", "Paper"]
    )
    formats = {"Penalty": "g", "Over CG": ".2f", "Paper": ".2f"}
    yield Table("iterations", "Penalty tuning", frame, extent(runs, rows), formats)
    canvas, (axes,) = panels()
    for color, (method, own) in zip(COLORS[2:], frame.groupby("Method", sort=False), strict=False):
        position = np.log10(own.Penalty.clip(lower=1e-3))
        axes.plot(position, own["Over CG"], "o-", color=color, label=method)
        axes.plot(position, own.Paper, "x:", color=color, label=f"{method}, paper")
    axes.axhline(1, color="black", linewidth=0.8)
    axes.set(xlabel="Penalty", ylabel="Iterations over CG's")
    axes.set_xticks([-2, -1, 0, 1], ["0.01", "0.1", "1", "10"])
    canvas.legend(loc="outside right upper")
    yield Figure("curve", "Iterations by penalty", canvas)


def graph_statistics(rows: pd.DataFrame) -> Iterator[Item]:
    for data, graphs in (
        rows.dropna(subset="vertices").drop_duplicates(["data", "graph"]).groupby("data")
    ):
        yield _class_statistics(graphs) if data == "gcb" else _density_histogram(str(data), graphs)


def _class_statistics(graphs: pd.DataFrame) -> Table:
    lines = []
    for family, own in graphs.groupby(graphs.graph.map(CLASS_OF)):
        count, vertices, density = paper.BENCHMARK_STATISTICS[str(family)]
        sizes = f"{own.vertices.min():.0f}–{own.vertices.max():.0f}"
        densities = f"{own.density.min():.3f}–{own.density.max():.3f}"
        lines.append([family, len(own), count, sizes, vertices, densities, density])
    columns = [
        "Class",
        "Graphs",
        "Paper graphs",
        "Vertices",
        "Paper vertices",
        "Density",
        "Paper density",
    ]
    return Table("gcb", "The benchmark graphs", pd.DataFrame(lines, columns=columns))


def _density_histogram(data: str, graphs: pd.DataFrame) -> Figure:
    edges = paper.DENSITY_EDGES
    canvas, (axes,) = panels(height=2.8)
    series = {data: np.histogram(graphs.density, edges)[0], "paper": np.array(paper.DENSITY_COUNTS)}
    for i, (name, counts) in enumerate(series.items()):
        share, label = 100 * counts / max(counts.sum(), 1), f"{name}, {counts.sum()} graphs"
        bars = axes.bar(
            np.arange(7) + 0.4 * i - 0.2, share, 0.4, color=COLORS[4 + 3 * i], label=label
        )
        axes.bar_label(bars, [str(count) for count in counts], fontsize=8)
    axes.set_xticks(range(7), [f"{low:g}–{high:g}" for low, high in pairwise(edges)])
    axes.set(xlabel="Density", ylabel="Share of graphs, %")
    axes.legend()
    return Figure(f"{data}_density", f"Density of {data}", canvas)
