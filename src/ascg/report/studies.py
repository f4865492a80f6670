"""The paper's smaller studies: generalization, labels and penalties."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ascg.report import paper
from ascg.report.averages import (
    comparable,
    extent,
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
