"""Methods side by side, and on Matilda beside the paper's table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ascg.evaluation.statistics import reduction, shifted_geometric_mean
from ascg.moved import forwarded
from ascg.report import paper
from ascg.report.averages import (
    comparable,
    extent,
    mean_iterations,
    over_seeds,
    pooled_mse,
    shift_for,
)
from ascg.report.items import Figure, Item, Table
from ascg.report.naming import PROTOCOL, by_protocol, in_words
from ascg.report.plotting import line_styles, panels
from ascg.report.runs import as_published

MEANS = (
    "Iterations are geometric means shifted by {:g}; seconds are one seed's sum; "
    "± is a 95% interval over seeds."
)


def per_graph(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    mean = runs.groupby(["graph", "setting"])[measure].agg(lambda v: shifted_geometric_mean(v, 1))
    return mean.unstack().reindex(columns=runs.setting.unique())


def summary(rows: pd.DataFrame, runs: pd.DataFrame, shift: float) -> pd.DataFrame:
    """One row per setting. A tie is a win for each."""
    wins = {}
    for measure in ("iterations", "seconds"):
        table = per_graph(runs, measure)
        wins[measure] = table.le(table.min(axis=1) + 1e-9, axis=0).sum()
    lines = {}
    for setting, planned in rows.groupby("setting", sort=False):
        own = runs[runs.setting == setting]
        iterations, seconds = mean_iterations(own, shift), over_seeds(own, "seconds", "sum")
        lines[setting] = {
            "method": planned.method.iloc[0],
            "paper": as_published(planned).iloc[0] if planned.pricing.iloc[0] == "exact" else "",
            "Solved": f"{planned.solved.sum()}/{len(planned)}",
            "Seeds": own.seed.nunique(),
            "Iterations": iterations[0],
            "± it.": iterations[1],
            "Wins": wins["iterations"].get(setting, np.nan),
            "Seconds": seconds[0],
            "± s": seconds[1],
            "Time wins": wins["seconds"].get(setting, np.nan),
            "Pricing": own.pricing_seconds.sum() / max(own.iterations.sum(), 1) or np.nan,
            "MSE": pooled_mse(planned),
        }
    frame = pd.DataFrame.from_dict(lines, orient="index")
    plain = frame[frame.method == "cg"]
    base = plain.iloc[0] if len(plain) == 1 else pd.Series(np.nan, frame.columns)
    frame["Cut %"] = reduction(frame.Iterations, base.Iterations)
    frame["Time cut %"] = reduction(frame.Seconds, base.Seconds)
    frame["Pricing"] /= base.Pricing
    return frame


def solved_curve(name: str, title: str, rows: pd.DataFrame) -> Figure:
    canvas, (axes,) = panels()
    solved = rows[rows.solved]
    right = solved.iterations.quantile(0.985) * 1.05 + 1
    styles = line_styles(solved)
    for setting, own in solved.groupby("setting", sort=False):
        steps = [0, *np.sort(own.iterations), max(right, own.iterations.max())]
        counts = np.array([*range(len(own) + 1), len(own)]) / own.variant.nunique()
        axes.step(steps, counts, where="post", label=setting, **styles[setting])
    axes.set(xlabel="Iterations", ylabel="Solved runs", xlim=(0, right))
    canvas.legend(loc="outside right upper")
    return Figure(name, title, canvas)


def matilda(rows: pd.DataFrame) -> Iterator[Item]:
    """The paper's first table and its curve, once for each protocol that was run."""
    for tag, group in by_protocol(rows):
        runs = comparable(group)
        frame = summary(group, runs, shift_for("matilda"))
        absent = [method for method in paper.MATILDA if method not in {*frame.method, *frame.paper}]
        frame = frame.reindex([*frame.index, *absent])
        frame = frame.fillna({"paper": frame.index.to_series(), "Solved": "not run"})
        columns = ["Paper", "Paper cut %", "Paper wins", "Paper s", "Paper time cut %"]
        columns += ["Paper time wins", "Paper pricing"]
        printed = pd.DataFrame.from_dict(paper.MATILDA, orient="index", columns=columns)
        frame = frame.join(printed, on="paper").reset_index(names="Method")
        about = f"{extent(runs, group)} Protocol: {in_words(group.iloc[0], PROTOCOL)}. "
        about += MEANS.format(shift_for("matilda"))
        whole = ("Seeds", "Wins", "Time wins", "Cut %", "Time cut %", "Seconds", *columns[1:6])
        formats = dict.fromkeys(whole, ".0f") | dict.fromkeys(("Pricing", "Paper pricing"), ".2f")
        shown = [
            "Method",
            "Solved",
            "Iterations",
            "± it.",
            "Paper",
            "Cut %",
            "Paper cut %",
            "Wins",
            "Paper wins",
        ]
        yield Table(
            f"iterations{tag}", "Table 1. Matilda: iterations", frame[shown], about, formats
        )
        shown = [
            "Method",
            "Seconds",
            "± s",
            "Paper s",
            "Time cut %",
            "Paper time cut %",
            "Time wins",
        ]
        shown += ["Paper time wins", "Pricing", "Paper pricing"]
        about += " Pricing is time per call over CG's."
        yield Table(f"time{tag}", "Table 1. Matilda: time", frame[shown], about, formats)
        if group.solved.any():
            yield solved_curve(
                f"solved{tag}", "Figure 3. Matilda runs solved within an iteration limit", group
            )


def authors(rows: pd.DataFrame) -> Iterator[Item]:
    """The solver alone: our iterations on the authors' predictions, beside their own runs'."""
    for tag, group in by_protocol(rows):
        runs = comparable(group)
        frame = summary(group, runs, shift_for("matilda"))
        theirs = frame.paper.map(paper.AUTHORS_RUNS)
        frame = frame.assign(**{"Authors' runs": theirs})
        frame["Difference %"] = 100 * (frame.Iterations / theirs - 1)
        shown = ["Method", "Solved", "Iterations", "± it.", "Authors' runs", "Difference %", "MSE"]
        note = f"{extent(runs, group)} The authors' runs are of their seed 1 on all 259 graphs. "
        note += f"Protocol: {in_words(group.iloc[0], PROTOCOL)}."
        yield Table(
            f"iterations{tag}",
            "The solver on the authors' predictions",
            frame.reset_index(names="Method")[shown],
            note,
            {"MSE": ".2e", "Difference %": "+.1f"},
        )


__getattr__ = forwarded(__name__)
