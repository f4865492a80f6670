"""The Graph Coloring Benchmarks: overall, by class and by graph, under the paper's cut-off rules.

The paper averages iterations over its 30 graphs that every method solved. It averages time over
its 42 that any method solved, and counts a run that did not finish at the cut-off. We keep to
those two sets, whatever our own runs solved, and apply the same rules to any other graph.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ascg.coloring.graphs.generators.named import CLASS_OF, SUBSETS
from ascg.evaluation.paired import EXPLANATION, paired_ratio
from ascg.evaluation.scores import BENCHMARK_SHIFT, reduction, shifted_geometric_mean
from ascg.report.comparison import comparable, extent, over_seeds
from ascg.report.formats import Item, Table
from ascg.report.naming import PROTOCOL, in_words, named
from ascg.report.runs import as_published
from ascg.reproduction import paper

_ONLY_TIMED = set(SUBSETS["paper42"]) - set(SUBSETS["paper30"])
# The paper's numbers for its tables by class and by graph.
_NUMBERS = {"iterations": ("Tables 3 and 9", "Table 11"), "seconds": ("Table 10", "Table 12")}


def _mean(values: pd.Series) -> float:
    return shifted_geometric_mean(values, BENCHMARK_SHIFT)


def by_class(per_graph: pd.DataFrame) -> pd.DataFrame:
    """The paper's per-class table from a table with one row per benchmark graph."""
    classes = per_graph.index.map(lambda name: CLASS_OF.get(name, "other"))
    return per_graph.groupby(classes).agg(_mean)


def _timed(rows: pd.DataFrame) -> pd.DataFrame:
    present = rows[rows.present]
    jobs = len(present.drop_duplicates(["variant", "seed"]))
    by_graph = present.groupby("graph").solved
    counts = by_graph.transform("any") | present.graph.isin(SUBSETS["paper42"])
    runs = present[counts & (by_graph.transform("size") == jobs)]
    return runs.assign(seconds=runs.seconds.where(runs.solved, runs.time_limit))


def _printed(measure: str, pricing: str, method: str, graphs: pd.Index | None = None) -> pd.Series:
    table = paper.benchmark_results(measure)
    column = table.get((pricing, method), pd.Series(np.nan, table.index))
    return column if graphs is None else column.reindex(graphs)


def benchmarks(rows: pd.DataFrame) -> Iterator[Item]:
    for number, (_, group) in enumerate(rows.groupby(PROTOCOL, dropna=False), 1):
        tag = f"_{number}" if number > 1 else ""
        group = pd.concat(named(own) for _, own in group.groupby("pricing"))
        group = group.assign(paper=as_published(group))
        about = f"Protocol: {in_words(group.iloc[0], PROTOCOL)}. Geometric means shifted by 1."
        counted = group[~group.graph.isin(_ONLY_TIMED)]
        for measure, rivals, runs in (
            ("iterations", counted, comparable(counted)),
            ("seconds", group, _timed(group)),
        ):
            note = f"{extent(runs, rivals)} {about}"
            yield _overall(f"{measure}{tag}", measure, rivals, runs, note)
            for pricing, own in runs.groupby("pricing"):
                yield from _in_detail(
                    f"{measure}_{pricing}{tag}", measure, str(pricing), own, group, about
                )


def _overall(name: str, measure: str, rows: pd.DataFrame, runs: pd.DataFrame, note: str) -> Table:
    lines, graphs, title = [], pd.Index(runs.graph.unique()), measure.capitalize()
    paces = _paces(rows) if measure == "seconds" else np.zeros(0)
    matched = np.median(paces) * paper.CUT_OFF if len(paces) else np.inf
    for pricing, group in rows.groupby("pricing"):
        priced = runs[runs.pricing == pricing]
        plain = priced[priced.setting == "cg"]
        figures = paper.BENCHMARKS.get((measure, str(pricing)), ())
        printed = dict(zip(paper.BENCHMARK_METHODS, figures, strict=False))
        settings = dict(zip(group.setting, group.paper, strict=True))
        settings |= {m: m for m in printed if m not in {*group.method, *group.paper}}
        for setting, method in settings.items():
            planned, own = group[group.setting == setting], priced[priced.setting == setting]
            mean, interval = over_seeds(own, measure, _mean)
            solved = f"{planned.solved.sum()}/{len(planned)}"
            line = {
                "Pricing": pricing,
                "Method": setting,
                "Solved": solved if len(planned) else "not run",
                title: mean,
                "±": interval,
                "Cut %": reduction(mean, over_seeds(plain, measure, _mean)[0]),
                "Over CG's": _ratio(own, plain, measure),
            }
            if (runs.seconds > matched).any():
                line[f"With a cut-off of {matched:.0f} s"] = _ratio(own, plain, measure, matched)
            line["Paper, same graphs"] = _mean(_printed(measure, str(pricing), method, graphs))
            lines.append(line | {"Paper, all": printed.get(method, np.nan)})
    note += f" {EXPLANATION} The paper's mean on the same graphs is from its rounded figures."
    if measure == "seconds":
        note += " A run that did not finish counts at the cut-off."
    if len(paces):
        note += (
            f" Of the runs that took the paper from 1 s to its cut-off, the {len(paces)} that we "
            f"finished took a median {np.median(paces):.2f} of its time, so its {paper.CUT_OFF} s "
            f"are about {matched:.0f} s here."
        )
    return Table(
        name, f"Table 2. Benchmarks: {measure}", pd.DataFrame(lines), note, {"Seconds": ".2f"}
    )


def _ratio(ours: pd.DataFrame, theirs: pd.DataFrame, measure: str, most: float = np.inf) -> str:
    """The paired ratio of two settings' means, where no run counts with more than `most`.

    It is empty if either setting has no runs, or if they are the same.
    """
    if ours.empty or theirs.empty or ours.equals(theirs):
        return ""
    first, second = (
        runs[measure].clip(upper=most).groupby(runs.graph).agg(_mean) for runs in (ours, theirs)
    )
    return str(paired_ratio(first, second, first.index, BENCHMARK_SHIFT))


def _paces(rows: pd.DataFrame) -> np.ndarray:
    """Our time over the paper's, for each run that both finished and that it timed closely."""
    printed = paper.benchmark_results("seconds").unstack()
    finished = rows[rows.solved]
    cells = pd.MultiIndex.from_frame(finished[["pricing", "paper", "graph"]])
    theirs = printed.reindex(cells).to_numpy()
    known = (theirs >= 1) & (theirs < paper.CUT_OFF)  # The paper rounds to 0.1 s.
    return finished.seconds.to_numpy()[known] / theirs[known]


def _in_detail(
    name: str, measure: str, pricing: str, runs: pd.DataFrame, rows: pd.DataFrame, about: str
) -> Iterator[Table]:
    finished = rows[(rows.pricing == pricing) & rows.solved]
    # The per-graph table keeps every iteration count there is, even where others hit the cut-off.
    shown = finished if measure == "iterations" else runs
    order = [graph for graph in CLASS_OF if graph in set(shown.graph)]
    graphs = pd.Index([*order, *sorted(set(shown.graph) - set(order))])
    table = pd.DataFrame(index=graphs)
    for (setting, method), own in shown.groupby(["setting", "paper"], sort=False):
        table[setting] = own.groupby("graph")[measure].agg(_mean)
        if method:
            table[f"paper {setting}"] = _printed(measure, pricing, method, graphs)
    formats = dict.fromkeys(shown.setting, ".2f") if measure == "seconds" else {}
    averaged = table.loc[table.index.isin(runs.graph)]
    classes = by_class(averaged)
    classes.insert(
        0, "Graphs", averaged.index.map(lambda g: CLASS_OF.get(g, "other")).value_counts()
    )
    title, note = f"Benchmarks: {measure} with {pricing} pricing", f"{extent(runs, runs)} {about}"
    yield Table(
        f"{name}_classes",
        f"{_NUMBERS[measure][0]}. {title}, by class",
        classes.reset_index(names="Class"),
        note,
        formats,
        False,
    )
    note = f"{extent(shown, shown)} {about} A run that hit the cut-off "
    note += "has a dash." if measure == "iterations" else "counts with that time."
    yield Table(
        f"{name}_graphs",
        f"{_NUMBERS[measure][1]}. {title}, by graph",
        table.reset_index(names="Graph"),
        note,
        formats,
        False,
    )
