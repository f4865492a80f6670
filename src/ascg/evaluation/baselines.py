"""A model beside its baselines, from one table with a row for each instance."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from ascg.evaluation.paired import Ratio, paired_ratio
from ascg.evaluation.scores import reduction, shifted_geometric_mean
from ascg.problem.result import SOLVED

Comparison = dict[str, Any]  # As stored: the "protocol", and the "rows" of its table.


def compared(
    table: pd.DataFrame,
    names: Mapping[str, str],
    groups: Sequence[Any],
    shift: float,
    work: str = "iterations",
    roles: Mapping[str, str] | None = None,
) -> tuple[dict[str, float], list[dict[str, Any]]]:
    """The summary's numbers, and a row for the model and for each baseline that matters.

    `names` has the methods by the prefix of their columns, which is empty for the model. All
    instances count. A run that was cut off counts as the worst of all runs on its instance, and a
    method that was cut off more often than another is never credited with a gain over it.

    `work` names what is counted beside the seconds. `roles` has the prefixes of the rows by their
    titles; by default those are plain CG, the free guess and the best methods without a model.
    """
    is_cut = pd.DataFrame({p: ~table[f"{p}status"].isin(SOLVED) for p in names})
    costs, cut_offs = {}, is_cut.sum().to_dict()
    for measure in (work, "seconds"):
        own = pd.DataFrame({p: table[p + measure] for p in names})
        costs[measure] = own.mask(is_cut, own.max(axis=1), axis=0)
    calls = {p: shifted_geometric_mean(costs[work][p], shift) for p in names}
    seconds = {p: float(costs["seconds"][p].sum()) for p in names}
    fewest, quickest = (
        min((cut_offs[p], by[p], number, p) for number, p in enumerate(names) if p)[-1]
        for by in (calls, seconds)
    )
    cut = reduction(calls[""], calls["baseline_"])
    summary = {
        "reduction_percent": min(cut, 0.0) if cut_offs[""] > cut_offs["baseline_"] else cut,
        "graphs": len(table),
        "unsolved": int(is_cut.any(axis=1).sum()),
        "unlearned_cut_off": cut_offs[fewest],
        f"unlearned_{work}": calls[fewest],
        "unlearned_seconds": seconds[quickest],
    }
    plain = "Plain CG" if names["baseline_"] == "cg" else "The baseline"
    shown = dict(roles or {"The model": "", plain: "baseline_", "The free guess": "guess_"})
    if "input_" in names:
        shown["Its unlearned input"] = "input_"
    for prefix in shown.values():
        summary |= {prefix + work: calls[prefix], f"{prefix}seconds": seconds[prefix]}
        summary[f"{prefix}cut_off"] = cut_offs[prefix]
    if not roles and fewest == quickest:
        shown["Best unlearned"] = fewest
    elif not roles:
        shown |= {"Best unlearned in calls": fewest, "Best unlearned in time": quickest}
    rows = []
    for role, prefix in shown.items():
        row = {"role": role, "method": names[prefix], "cut_off": cut_offs[prefix]}
        figures: dict[str, Any] = {work: calls[prefix], "seconds": seconds[prefix]}
        for measure, mean in ((work, shift), ("seconds", None)) if prefix else ():
            ratio = paired_ratio(costs[measure][""], costs[measure][prefix], groups, mean)
            figures[f"{measure}_ratio"] = asdict(
                ratio.with_cut_offs(cut_offs[""], cut_offs[prefix])
            )
        rows.append(row | figures)
    return summary, rows


def work_in(figures: Mapping[str, Any]) -> str:
    """What a summary or a row of a comparison counts: "nodes" or "iterations"."""
    return "nodes" if "nodes" in figures else "iterations"


def across_trainings(summary: Mapping[str, float]) -> dict[str, float]:
    """A summary to set beside others. A method that was cut off has infinite figures there."""
    stopped = [
        key.removesuffix("cut_off") for key in summary if key.endswith("cut_off") and summary[key]
    ]
    unknown = [prefix + measure for prefix in stopped for measure in (work_in(summary), "seconds")]
    return {**summary, **dict.fromkeys(unknown, math.inf)}


def headline(summary: Mapping[str, float], noun: str) -> str:
    """The sentence on the model and its baseline that a training ends with."""
    work = work_in(summary)
    ours, theirs, cut = (summary[k] for k in (work, f"baseline_{work}", "reduction_percent"))
    figures = f"{ours:.1f} {work} with the model, {theirs:.1f} without"
    change = f"{'increase' if cut < 0 else 'reduction'} {abs(cut):.0f}%"
    stopped, others = summary.get("cut_off", 0), summary.get("baseline_cut_off", 0)
    if "cut_off" not in summary and summary.get("unsolved"):  # An earlier release left those out.
        change = f"no comparison, since runs on {summary['unsolved']} of them were cut off"
    elif stopped or others:
        change = change if cut else "no gain shown"
        change += f"; {stopped} runs with the model and {others} without were cut off"
    return f"{figures}, on {summary['graphs']} test {noun}s ({change})"


def comparison_frame(comparison: Comparison) -> pd.DataFrame:
    def ratio(row: dict[str, Any], measure: str) -> str:
        return str(Ratio(**row[key])) if (key := f"{measure}_ratio") in row else ""

    rows = comparison["rows"]
    work = work_in(rows[0])
    heading, short = ("Nodes", "nodes") if work == "nodes" else ("Pricing calls", "calls")
    frame = pd.DataFrame(
        {
            "Method": f"{row['role']} ({row['method']})",
            heading: row[work],
            "CPU seconds" if comparison.get("by_cpu") else "Seconds": row["seconds"],
            f"Ratio of {short}": ratio(row, work),
            "Ratio of time": ratio(row, "seconds"),
        }
        for row in rows
    )
    if any(row.get("cut_off") for row in rows):
        frame.insert(1, "Unfinished", [row["cut_off"] for row in rows])
    return frame
