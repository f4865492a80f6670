"""Methods side by side, by their averages over instances and seeds."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ascg.evaluation.scores import reduction, shifted_geometric_mean
from ascg.evaluation.scores import shift_for as shift_for
from ascg.moved import forwarded
from ascg.report.formats import Figure
from ascg.report.naming import listed, noun_of, protocol_note
from ascg.report.plotting import line_styles, panels
from ascg.report.runs import as_published, work_of

PLAIN_MEANS = "Iterations are geometric means shifted by {:g}; seconds are one seed's sum"
MEANS = f"{PLAIN_MEANS}; ± is a 95% interval over seeds alone."


def half_width(values: pd.Series) -> float:
    """Half the 95% confidence interval of the mean of one value per seed; NaN for one seed."""
    return (
        float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values)))
        if len(values) > 1
        else np.nan
    )


def by_seed(runs: pd.DataFrame, measure: str, average: Callable | str) -> pd.Series:
    """Each seed's average over graphs, or each training seed's if the one setting has several."""
    values = runs.groupby(["variant", "seed"])[measure].agg(average).astype(float)
    return values.groupby("variant").mean() if runs.variant.nunique() > 1 else values


def over_seeds(runs: pd.DataFrame, measure: str, average: Callable | str) -> tuple[float, float]:
    """The mean of `by_seed`, and its confidence interval."""
    values = by_seed(runs, measure, average)
    return values.mean(), half_width(values)


def mean_iterations(runs: pd.DataFrame, shift: float) -> tuple[float, float]:
    return over_seeds(runs, "iterations", lambda values: shifted_geometric_mean(values, shift))


def comparable(rows: pd.DataFrame) -> pd.DataFrame:
    """The runs on the graphs that every setting solved, in every seed that it finished.

    A seed that a setting has only begun is left out, unless it is all that setting has.
    """
    present = rows[rows.present]
    size = present.groupby(["variant", "seed"]).graph.transform("size")
    whole = present[size == size.groupby(present.variant).transform("max")]
    jobs = len(whole.drop_duplicates(["variant", "seed"]))
    return whole[whole.groupby("graph").solved.transform("sum") == jobs]


def share_cut_off(rows: pd.DataFrame) -> pd.Series:
    """By setting, the share of its runs that ended at a limit."""
    return rows.status.isin(["time_limit", "iteration_limit"]).groupby(rows.setting).mean()


def extent(runs: pd.DataFrame, rows: pd.DataFrame) -> str:
    """Says which graphs and how many seeds an average covers."""
    if runs.empty:
        return f"No {noun_of(rows)} was solved by every run."
    graphs, seeds = runs.graph.nunique(), runs.seed.nunique()
    text = f"{graphs} {noun_of(rows)}{'s' * (graphs != 1)}, {seeds} seed{'s' * (seeds != 1)}."
    trainings = runs.groupby(["setting", "pricing"], sort=False).variant.nunique()
    for setting, count in dict(trainings[trainings > 1].droplevel(1)).items():
        text += f" {setting} is the mean of {count} training seeds, and its interval is over those."
    if left := sorted(set(rows.graph) - set(runs.graph)):
        text += f" Left out, since not every run solved them: {listed(left)}."
    return text


def pooled_mse(runs: pd.DataFrame) -> float:
    """The mean over all vertices or rows, as in training."""
    scored = runs.dropna(subset="mse").drop_duplicates(["variant", "graph"])
    return float(np.average(scored.mse, weights=scored.vertices)) if len(scored) else np.nan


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
    right = solved.iterations.max() * 1.03 + 1
    styles = line_styles(solved)
    for setting, own in solved.groupby("setting", sort=False):
        steps = [0, *np.sort(own.iterations), right]
        counts = np.array([*range(len(own) + 1), len(own)]) / own.variant.nunique()
        axes.step(steps, counts, where="post", label=setting, **styles[setting])
    axes.set(xlabel=work_of(rows), ylabel="Solved runs", xlim=(0, right))
    axes.yaxis.get_major_locator().set_params(integer=True)
    canvas.legend(loc="outside right upper")
    return Figure(name, title, canvas, protocol_note(rows))


__getattr__ = forwarded(__name__)
