"""Averages over graphs and seeds."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ascg.evaluation.statistics import shift_for as shift_for
from ascg.evaluation.statistics import shifted_geometric_mean
from ascg.moved import forwarded
from ascg.report.naming import listed, noun_of


def half_width(values: pd.Series) -> float:
    """Half the 95% confidence interval of the mean of one value per seed; NaN for one seed."""
    return (
        float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values)))
        if len(values) > 1
        else np.nan
    )


def over_seeds(runs: pd.DataFrame, measure: str, average: Callable | str) -> tuple[float, float]:
    """The mean over seeds of each seed's average over graphs, and its confidence interval.

    `runs` are of one setting. If that has several training seeds, the interval is over those.
    """
    by_seed = runs.groupby(["variant", "seed"])[measure].agg(average).astype(float)
    if runs.variant.nunique() > 1:
        by_seed = by_seed.groupby("variant").mean()
    return by_seed.mean(), half_width(by_seed)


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


__getattr__ = forwarded(__name__)
