"""The report on a folder of runs, with the paper's tables for the paper's experiments."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ascg.report.build import Maker, Sections, sections_of
from ascg.report.days import days
from ascg.report.formats import Item
from ascg.report.headroom import headroom
from ascg.report.noise import noise
from ascg.report.ranking import any_methods
from ascg.reproduction import paper
from ascg.reproduction.tables import benchmarks, matilda, statistics, studies, traces
from ascg.storage import StrPath


def _for_graphs(make: Maker, rows: pd.DataFrame) -> Iterator[Item]:
    return any_methods(rows) if rows.problem.any() else make(rows)


# By experiment, in the report's order: the heading, and what makes the tables.
_EXPERIMENTS: dict[str, tuple[str, Maker]] = {
    "matilda": ("Matilda", partial(_for_graphs, matilda.matilda)),
    "authors": ("The authors' predictions", partial(_for_graphs, matilda.authors)),
    "gcb": ("Benchmarks", partial(_for_graphs, benchmarks.benchmarks)),
    "generalization": ("Generalization", partial(_for_graphs, studies.generalization)),
    "labels": ("Interior and extreme labels", partial(_for_graphs, studies.labels)),
    "penalty": ("The constant penalty", partial(_for_graphs, studies.penalty)),
    "trajectories": ("Dual trajectories", traces.trajectories),
    "epsilon": ("The adaptive penalty", traces.penalties),
    "statistics": ("The graphs", partial(_for_graphs, statistics.graph_statistics)),
    "headroom": ("Can a prediction help?", headroom),
    "days": ("Day by day", days),
    "noise": ("Noisy predictions", noise),
    "kinds": ("Kinds of graph", partial(_for_graphs, studies.kinds)),
    "beyond": ("Past the paper", any_methods),
    "formulation": ("The master's formulation", any_methods),
    "protocol": ("The protocol", any_methods),
}
HEADINGS = {name: heading for name, (heading, _) in _EXPERIMENTS.items()}
HEADINGS |= {"cutting_stock": "Cutting stock", "training": "Training"}


def build_report(folder: StrPath) -> Sections:
    """The tables and figures for all results stored below a folder, by experiment."""
    return sections_of(folder, {k: make for k, (_, make) in _EXPERIMENTS.items()}, paper.MODELS)
