"""The smaller studies: generalization, labels, penalties, and the error by kind of graph."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure as Canvas

from ascg.coloring.graphs.generators.random_graphs import HELD_OUT, kind_of
from ascg.evaluation.paired import EXPLANATION
from ascg.report.comparison import (
    comparable,
    extent,
    mean_iterations,
    over_seeds,
    pooled_mse,
    shift_for,
)
from ascg.report.formats import Figure, Item, Table
from ascg.report.naming import PROTOCOL, by_protocol, in_words, named, names_without, protocol_note
from ascg.report.pairs import Pairs
from ascg.report.plotting import line_styles, panels
from ascg.report.runs import as_published
from ascg.reproduction import paper

_PLOTS_TIME = (
    "The paper's axis says iterations, but its chosen points are Table 1's ratios of time."
)


def generalization(rows: pd.DataFrame) -> Iterator[Item]:
    lines, notes = [], []
    for data, group in rows.groupby("data"):
        group = named(group)
        runs = comparable(group)
        theirs = paper.EASY_BENCHMARKS if data == "gcb" else paper.TEST_GRAPHS
        notes.append(f"{data}: {extent(runs, group)}{paper.caution(runs.graph.nunique(), theirs)}")
        notes.append(protocol_note(group))
        for setting, planned in group.groupby("setting", sort=False):
            mean, interval = mean_iterations(runs[runs.setting == setting], shift_for(str(data)))
            mse, iterations = paper.GENERALIZATION.get(
                (str(data), as_published(planned).iloc[0]), (None, None)
            )
            scored = planned.dropna(subset="mse").graph.nunique()
            lines.append(
                [data, setting, scored, pooled_mse(planned), mse, mean, interval, iterations]
            )
    columns = ["Data", "Method", "Labelled", "MSE", "Paper MSE", "Iterations", "±", "Paper"]
    formats = dict.fromkeys(("MSE", "Paper MSE"), ".2e")
    yield Table(
        "models",
        "Table 4. Generalization",
        pd.DataFrame(lines, columns=columns),
        " ".join(notes),
        formats,
    )


def labels(rows: pd.DataFrame) -> Iterator[Item]:
    protocols = rows.groupby(["lp", "warm_lp", "complete_columns", "method", "changes"])
    for number, (_, group) in enumerate(protocols, 1):
        lines, notes, first = [], ["Degenerate graphs only."], group.iloc[0]
        for (data, _), own in group.groupby(["data", "time_limit"], dropna=False):
            runs = comparable(own := named(own))
            lines += [{"Data": data} | line for line in _label_lines(runs)]
            notes.append(f"{data}: {extent(runs, own)} {protocol_note(own)}")
        notes += [f"Method: {first.method}.", EXPLANATION]
        title = "Table 7. CG started from an interior or an extreme optimal dual, "
        title += in_words(first, ["complete_columns"])
        name = f"iterations_{number}" if number > 1 else "iterations"
        yield Table(name, title, pd.DataFrame(lines), " ".join(notes))


def _label_lines(runs: pd.DataFrame) -> Iterator[dict[str, object]]:
    """A line for each of the paper's ranges of density that holds some of the graphs."""
    shift = shift_for("matilda")
    for (low, high), (count, *printed) in paper.LABELS.items():
        if (band := runs[(runs.density > low) & (runs.density <= high)]).empty:
            continue
        line = {"Density": f"{low:g}–{high:g}", "Graphs": band.graph.nunique()}
        line["Paper graphs"] = count
        for kind, theirs in zip(("interior", "extreme"), printed, strict=True):
            mean, interval = mean_iterations(band[band.model == kind], shift)
            line |= {kind.title(): mean, f"± {kind[:3]}.": interval, f"Paper {kind[:3]}.": theirs}
        settings = dict(zip(band.model, band.setting, strict=True))
        if {"interior", "extreme"} <= settings.keys():
            ratio = Pairs(band).ratios(settings["interior"], settings["extreme"])[0]
            line["Interior over extreme"] = str(ratio)
        yield line


def penalty(rows: pd.DataFrame) -> Iterator[Item]:
    for tag, group in by_protocol(rows):
        runs, shift = comparable(group), shift_for(group.data.iloc[0])
        plain, tuned = runs[runs.setting == "cg"], runs[runs.method != "cg"]
        iterations, seconds = (
            mean_iterations(plain, shift)[0],
            over_seeds(plain, "seconds", "sum")[0],
        )
        curves, lines = names_without(tuned, "penalty"), []
        for _, own in tuned.groupby("setting", sort=False):
            first, (mean, interval) = own.iloc[0], mean_iterations(own, shift)
            printed = paper.PENALTIES.get(first.paper, {}).get(first.penalty, np.nan)
            ratios = [mean / iterations, over_seeds(own, "seconds", "sum")[0] / seconds, printed]
            lines.append(
                [curves[first.variant], first.method, first.penalty, mean, interval, *ratios]
            )
        columns = [
            "Method",
            "method",
            "Penalty",
            "Iterations",
            "±",
            "Over CG",
            "Time over CG",
            "Paper",
        ]
        frame = pd.DataFrame(lines, columns=columns)
        formats = {"Penalty": "g"} | dict.fromkeys(columns[-3:], ".2f")
        note = f"{group.data.iloc[0]}: {extent(runs, group)} CG takes {iterations:.1f} iterations. "
        note += f"Protocol: {in_words(group.iloc[0], PROTOCOL)}. {_PLOTS_TIME}"
        title = "Figure 5. Iterations and time by penalty"
        yield Table(f"iterations{tag}", title, frame.drop(columns="method"), note, formats)
        if lines:
            yield Figure(f"curve{tag}", title, _penalty_curves(frame), note)


def _penalty_curves(frame: pd.DataFrame) -> Canvas:
    canvas, (left, right) = panels(2, 8.5)
    styles = line_styles(frame.assign(setting=frame.Method))
    for curve, own in frame.groupby("Method", sort=False):
        position, color = np.log10(own.Penalty.clip(lower=1e-3)), styles[str(curve)]["color"]
        left.plot(position, own["Over CG"], "o-", color=color)
        right.plot(position, own["Time over CG"], "o-", color=color, label=curve)
        if own.Paper.notna().any():
            right.plot(position, own.Paper, "x:", color=color, label=f"{curve}, paper")
    for axes, measure in ((left, "Iterations"), (right, "Time")):
        axes.axhline(1, color="black", linewidth=0.8)
        axes.set(xlabel="Penalty", ylabel=f"{measure} over CG's")
        axes.set_xticks([-2, -1, 0, 1], ["0.01", "0.1", "1", "10"])
    canvas.legend(loc="outside right upper")
    return canvas


def kinds(rows: pd.DataFrame) -> Iterator[Item]:
    lines = []
    for kind, own in rows.groupby(rows.graph.map(kind_of)):
        errors = {str(model): pooled_mse(runs) for model, runs in own.groupby("model")}
        about = {"Kind": kind, "In training": "no" if kind in HELD_OUT else "yes"}
        lines.append(about | {"Graphs": own.dropna(subset="mse").graph.nunique()} | errors)
    frame = pd.DataFrame(lines).sort_values("In training", ascending=False, kind="stable")
    yield Table("mse", "MSE by kind of graph", frame, formats=dict.fromkeys(rows.model, ".1e"))
