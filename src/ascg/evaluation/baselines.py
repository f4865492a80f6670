"""A model beside its baselines, from one table with a row for each instance."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from ascg.evaluation.paired import Ratio, paired_ratio
from ascg.evaluation.scores import reduction, shifted_geometric_mean

Comparison = dict[str, Any]  # As stored: the "protocol", and the "rows" of its table.


def compared(
    table: pd.DataFrame, names: Mapping[str, str], groups: Sequence[Any], shift: float
) -> tuple[dict[str, float], list[dict[str, Any]]]:
    """The summary's numbers, and a row for the model and for each baseline that matters.

    `names` has the methods by the prefix of their columns, which is empty for the model. As in a
    report, the figures cover the instances that every method solved, if there are any.
    """
    solved = (table[[f"{prefix}status" for prefix in names]] == "optimal").all(axis=1)
    runs = table.assign(group=groups)[solved | (not solved.any())]
    calls = {p: shifted_geometric_mean(runs[f"{p}iterations"], shift) for p in names}
    seconds = {p: float(runs[f"{p}seconds"].sum()) for p in names}
    fewest, quickest = (min(filter(None, names), key=by.__getitem__) for by in (calls, seconds))
    summary = {
        "reduction_percent": reduction(calls[""], calls["baseline_"]),
        "graphs": len(table),
        "unsolved": int((~solved).sum()),
        "unlearned_iterations": calls[fewest],
        "unlearned_seconds": seconds[quickest],
    }
    plain = "Plain CG" if names["baseline_"] == "cg" else "The baseline"
    roles = {"The model": "", plain: "baseline_", "The free guess": "guess_"}
    for prefix in roles.values():
        summary |= {f"{prefix}iterations": calls[prefix], f"{prefix}seconds": seconds[prefix]}
    if fewest == quickest:
        roles["Best unlearned"] = fewest
    else:
        roles |= {"Best unlearned in calls": fewest, "Best unlearned in time": quickest}
    rows = []
    for role, prefix in roles.items():
        row = {"role": role, "method": names[prefix]}
        figures: dict[str, Any] = {"iterations": calls[prefix], "seconds": seconds[prefix]}
        for measure, mean in (("iterations", shift), ("seconds", None)) if prefix else ():
            ratio = paired_ratio(runs[measure], runs[prefix + measure], runs.group, mean)
            figures[f"{measure}_ratio"] = asdict(ratio)
        rows.append(row | figures)
    return summary, rows


def comparison_frame(comparison: Comparison) -> pd.DataFrame:
    def ratio(row: dict[str, Any], measure: str) -> str:
        return str(Ratio(**row[key])) if (key := f"{measure}_ratio") in row else ""

    return pd.DataFrame(
        {
            "Method": f"{row['role']} ({row['method']})",
            "Pricing calls": row["iterations"],
            "Seconds": row["seconds"],
            "Ratio of calls": ratio(row, "iterations"),
            "Ratio of time": ratio(row, "seconds"),
        }
        for row in comparison["rows"]
    )
