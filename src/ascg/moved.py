"""Import paths of earlier releases, which lead to where their contents are now."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# An old module below `ascg`, and the modules that have its names.
HOMES = {
    "coloring.batch_pricer": "coloring.pricing.batch_pricer",
    "coloring.certificate": "coloring.certificates.certify",
    "coloring.clique": "coloring.heuristics.clique",
    "coloring.clique_search": "coloring.search.clique_search",
    "coloring.exact": "coloring.search.exact",
    "coloring.flow_search": "coloring.search.flow_search",
    "coloring.lscc": "coloring.heuristics.lscc",
    "coloring.podium": "coloring.search.podium",
    "coloring.pricers": "coloring.pricing.pricers",
    "coloring.recoloring": "coloring.heuristics.recoloring",
    "coloring.reduction": "coloring.solving.reduction",
    "coloring.seeding": "coloring.pricing.seeding",
    "coloring.tabu": "coloring.heuristics.tabu",
    "coloring.verify": "coloring.certificates.verify",
    "coloring.warm_start": "coloring.heuristics.warm_start",
    "data.matilda": "coloring.datasets.matilda",
    "graphs.delimited": "files.delimited",
    "graphs.dimacs": "graphs.formats.dimacs",
    "graphs.edge_list": "graphs.formats.detect",
    "graphs.exchange": "graphs.formats.graphml graphs.formats.matrix_market graphs.read",
    "graphs.source": "files.text files.archives graphs.formats.source",
    "models.dualnet": "coloring.learning.dualnet",
    "options": "problem.options",
    "prediction.sampled_features": "coloring.learning.sampled_features",
    "report.benchmark_tables": "coloring.tables.benchmarks",
    "report.graph_statistics": "coloring.tables.statistics",
    "report.studies": "coloring.tables.studies",
    "result": "problem.result coloring.solving.result",
    "run": "coloring.solving.run",
}

# Single names that have left a module which is still there.
NAMES = {
    "data.sources": {
        "Benchmarks": "coloring.datasets.benchmarks",
        "Diverse": "coloring.datasets.generated",
        "Matilda": "coloring.datasets.matilda",
        "MatildaLike": "coloring.datasets.generated",
    },
    "evaluation.tracking": {"charts": "evaluation.charts"},
    "graphs.read": {"Parser": "graphs.formats.detect", "graph_files": "graphs.folder"},
    "models.training": {"checked_resume": "models.workspace", "fit": "models.workspace"},
    "prediction.features": {"PaperFeatures": "coloring.learning.features"},
    "prediction.forward": dict.fromkeys(("DENSE_UP_TO", "NORM_EPSILON"), "prediction.layers"),
    "report.averages": {"by_class": "coloring.tables.benchmarks"},
    "report.beyond": {"kinds": "coloring.tables.studies"},
    "report.comparison": {"any_methods": "report.any_sweep", "matilda": "coloring.tables.matilda"},
}


def first_path(target: str) -> str:
    """The path that a `_target_` had before it moved, so that a move changes no stored key."""
    module, _, name = target.removeprefix("ascg.").rpartition(".")
    earlier = [old for old, names in NAMES.items() if names.get(name) == module]
    earlier += [old for old, home in HOMES.items() if home == module]
    return f"ascg.{earlier[0]}.{name}" if earlier and target.startswith("ascg.") else target


def forwarded(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module in NAMES."""

    def find(name: str) -> Any:
        if (home := NAMES[module.removeprefix("ascg.")].get(name)) is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(f"ascg.{home}"), name)

    return find


class Moved(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        is_ours = name.startswith("ascg.") and name.removeprefix("ascg.") in HOMES
        return ModuleSpec(name, self) if is_ours else None

    def exec_module(self, module: ModuleType) -> None:
        for home in HOMES[module.__name__.removeprefix("ascg.")].split():
            names: dict[str, Any] = vars(import_module(f"ascg.{home}"))
            vars(module).update({k: v for k, v in names.items() if not k.startswith("__")})


sys.meta_path.append(Moved())
