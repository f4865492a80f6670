"""The report's tables for `experiment=cutting_stock`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ascg.report.comparison import (
    PLAIN_MEANS,
    comparable,
    extent,
    mean_iterations,
    pooled_mse,
    shift_for,
    solved_curve,
)
from ascg.report.formats import Item, Table
from ascg.report.naming import named, protocol_note
from ascg.report.pairs import Pairs
from ascg.report.ranking import any_methods

_NOTE = (
    f"{PLAIN_MEANS}, prediction included. A ratio is to the plain CG with the fewest iterations."
)
_FORMATS = {"Over CG": ".2f", "Time over CG": ".2f", "MSE": ".1e", "Seconds": ".1f"}


def cutting_stock(rows: pd.DataFrame) -> Iterator[Item]:
    for data, group in rows.groupby("data"):
        group = named(group)
        if (runs := comparable(group)).empty:
            yield from any_methods(group)
            continue
        note = f"{extent(runs, group)} {_NOTE.format(shift_for(data))} {protocol_note(group)}"
        yield Table(data, f"Cutting stock on {data}", _methods(runs), note, _FORMATS)
        yield from Pairs(group).items(str(data))
        if group.rolls.notna().any():
            note = "Plans by their rolls above the LP's bound, which no plan can be below."
            yield Table(
                f"{data}_plans", f"Cutting plans on {data}", _plans(group), note, headline=False
            )
        single = runs[runs.method.isin(["cg", "neame", "ascg", "blend"]) & (runs.changes == "")]
        if len(single):
            yield solved_curve(
                f"{data}_solved", f"Runs solved within an iteration limit, {data}", single
            )


def _methods(runs: pd.DataFrame) -> pd.DataFrame:
    seconds = runs.groupby(["setting", "graph"]).seconds.mean().unstack(0)
    lines = {
        setting: {
            "Method": setting,
            "MSE": pooled_mse(own),
            "Iterations": mean_iterations(own, shift_for(runs.data.iloc[0]))[0],
            "Seconds": seconds[setting].sum(),
        }
        for setting, own in runs.groupby("setting", sort=False)
    }
    frame = pd.DataFrame.from_dict(lines, orient="index")
    if len(plain := runs.setting[runs.method == "cg"].unique()):
        base = frame.Iterations[plain].idxmin()
        frame.insert(3, "Over CG", frame.Iterations / frame.Iterations[base])
        frame["Time over CG"] = frame.Seconds / frame.Seconds[base]
    return frame.dropna(axis=1, how="all")


def _plans(rows: pd.DataFrame) -> pd.DataFrame:
    runs = rows[rows.solved]
    excess = np.minimum(runs.rolls - runs.rolls_bound, 2).astype(int)
    counts = pd.crosstab(runs.setting, excess).reindex(
        runs.setting.unique(), columns=[0, 1, 2], fill_value=0
    )
    counts.columns = ["Optimal", "One more", "Two or more"]
    return counts.reset_index(names="Method")
