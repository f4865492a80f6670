"""Where the pipeline meets the built-in problems, of which colouring is the default."""

import pkgutil
from typing import Any

from ascg.coloring.family import Graphs
from ascg.coloring.problem import Coloring
from ascg.cutting_stock import adapter as _adapter  # noqa: F401  (registers itself)
from ascg.errors import AscgError
from ascg.problem.adapter import Adapter, adapt
from ascg.problem.protocol import Problem

DEFAULT_FAMILY = Graphs()

# A stored file names these by a word, never by an import path: opening it must not pick the code.
# They are imported on first use, because they build on the pipeline.
NETWORKS = {  # By architecture.
    "dualnet": "coloring.learning.dualnet.DualNet",
    "ordernet": "cutting_stock.network.OrderNet",
}
TABLES = {  # By experiment, in the report's order.
    "matilda": "coloring.tables.matilda.matilda",
    "authors": "coloring.tables.matilda.authors",
    "gcb": "coloring.tables.benchmarks.benchmarks",
    "generalization": "coloring.tables.studies.generalization",
    "labels": "coloring.tables.studies.labels",
    "penalty": "coloring.tables.studies.penalty",
    "trajectories": "report.traces.trajectories",
    "epsilon": "report.traces.penalties",
    "statistics": "coloring.tables.statistics.graph_statistics",
    "noise": "report.beyond.noise",
    "kinds": "coloring.tables.studies.kinds",
    "cutting_stock": "cutting_stock.tables.cutting_stock",
}


def part(name: str) -> Any:
    """What a value of NETWORKS or TABLES stands for."""
    return pkgutil.resolve_name(f"ascg.{name}")


def as_problem(given: Any) -> Problem:
    """A Problem as it is. Anything else is a graph to colour."""
    if isinstance(given, type) and issubclass(given, Problem):
        raise AscgError(f"{given.__name__} is a class; pass an instance, as in {given.__name__}()")
    return given if isinstance(given, Problem) else Coloring.of(given)


def adapter_of(given: Any) -> Adapter:
    return adapt(as_problem(given))
