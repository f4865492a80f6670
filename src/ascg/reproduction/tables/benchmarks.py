"""The Graph Coloring Benchmarks: overall, by class and by graph, under the paper's cut-off rules.

Iterations are averaged over the graphs that every run solved. Time is averaged over those that
any run solved, with the cut-off for a run that did not finish.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ascg.coloring.graphs.generators.named import CLASS_OF
from ascg.evaluation.scores import BENCHMARK_SHIFT, reduction, shifted_geometric_mean
from ascg.report.comparison import comparable, extent, over_seeds
from ascg.report.formats import Item, Table
from ascg.report.naming import PROTOCOL, in_words, named
from ascg.report.runs import as_published
from ascg.reproduction import paper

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
    jobs, by_graph = (
        len(present.drop_duplicates(["variant", "seed"])),
        present.groupby("graph").solved,
    )
    runs = present[by_graph.transform("any") & (by_graph.transform("size") == jobs)]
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
        for measure, runs in (("iterations", comparable(group)), ("seconds", _timed(group))):
            note = f"{extent(runs, group)} {about}"
            yield _overall(f"{measure}{tag}", measure, group, runs, note)
            for pricing, own in runs.groupby("pricing"):
                yield from _in_detail(
                    f"{measure}_{pricing}{tag}", measure, str(pricing), own, group, about
                )


def _overall(name: str, measure: str, rows: pd.DataFrame, runs: pd.DataFrame, note: str) -> Table:
    lines, graphs, title = [], pd.Index(runs.graph.unique()), measure.capitalize()
    for pricing, group in rows.groupby("pricing"):
        priced = runs[runs.pricing == pricing]
        plain = over_seeds(priced[priced.setting == "cg"], measure, _mean)[0]
        settings = dict(zip(group.setting, group.paper, strict=True))
        settings |= {
            m: m for m in paper.BENCHMARK_METHODS if m not in {*group.method, *group.paper}
        }
        for setting, method in settings.items():
            planned = group[group.setting == setting]
            mean, interval = over_seeds(priced[priced.setting == setting], measure, _mean)
            lines.append(
                {
                    "Pricing": pricing,
                    "Method": setting,
                    "Solved": f"{planned.solved.sum()}/{len(planned)}"
                    if len(planned)
                    else "not run",
                    title: mean,
                    "±": interval,
                    "Cut %": reduction(mean, plain),
                    "Paper, same graphs": _mean(_printed(measure, str(pricing), method, graphs)),
                    "Paper, all": _mean(_printed(measure, str(pricing), method)),
                }
            )
    note += " The paper's columns are computed from its rounded figures for each graph."
    return Table(
        name, f"Table 2. Benchmarks: {measure}", pd.DataFrame(lines), note, {"Seconds": ".2f"}
    )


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
    note = f"{extent(shown, shown)} {about} A dash is a run that hit the cut-off."
    yield Table(
        f"{name}_graphs",
        f"{_NUMBERS[measure][1]}. {title}, by graph",
        table.reset_index(names="Graph"),
        note,
        formats,
        False,
    )
