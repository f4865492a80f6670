"""Methods side by side."""

import numpy as np
import pandas as pd

from ascg.evaluation.statistics import reduction, shifted_geometric_mean
from ascg.moved import forwarded
from ascg.report.averages import (
    mean_iterations,
    over_seeds,
    pooled_mse,
)
from ascg.report.items import Figure
from ascg.report.plotting import line_styles, panels
from ascg.report.runs import as_published

PLAIN_MEANS = "Iterations are geometric means shifted by {:g}; seconds are one seed's sum"
MEANS = f"{PLAIN_MEANS}; ± is a 95% interval over seeds."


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
    axes.yaxis.get_major_locator().set_params(integer=True)
    canvas.legend(loc="outside right upper")
    return Figure(name, title, canvas)


__getattr__ = forwarded(__name__)
