"""Import paths of earlier releases, which lead to where their contents are now."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# One table for each release: a package, module or name below `ascg`, and its path in the next
# release. The longest match counts. A new move goes into the last table, under its latest path.
_FIRST = {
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
    "data.sources.Benchmarks": "coloring.datasets.benchmarks.Benchmarks",
    "data.sources.Diverse": "coloring.datasets.generated.Diverse",
    "data.sources.Matilda": "coloring.datasets.matilda.Matilda",
    "data.sources.MatildaLike": "coloring.datasets.generated.MatildaLike",
    "evaluation.tracking.charts": "evaluation.charts.charts",
    "graphs.delimited": "files.delimited",
    "graphs.dimacs": "graphs.formats.dimacs",
    "graphs.edge_list": "graphs.formats.detect",
    "graphs.exchange": "graphs.formats.detect",
    "graphs.exchange.parse_graph6": "graphs.read.parse_graph6",
    "graphs.read.Parser": "graphs.formats.detect.Parser",
    "graphs.read.graph_files": "graphs.folder.graph_files",
    "graphs.source": "files.archives",
    "graphs.source.Source": "graphs.formats.source.Source",
    "graphs.source.excerpt": "files.text.excerpt",
    "graphs.source.load": "graphs.formats.source.load",
    "graphs.source.load_member": "graphs.formats.source.load_member",
    "models.dualnet": "coloring.learning.dualnet",
    "models.training.checked_resume": "models.workspace.checked_resume",
    "models.training.fit": "models.workspace.fit",
    "options": "problem.options",
    "prediction.features.PaperFeatures": "coloring.learning.features.PaperFeatures",
    "prediction.forward.DENSE_UP_TO": "prediction.layers.DENSE_UP_TO",
    "prediction.forward.NORM_EPSILON": "prediction.layers.NORM_EPSILON",
    "prediction.sampled_features": "coloring.learning.sampled_features",
    "report.averages.by_class": "coloring.tables.benchmarks.by_class",
    "report.benchmark_tables": "coloring.tables.benchmarks",
    "report.beyond.kinds": "coloring.tables.studies.kinds",
    "report.comparison.any_methods": "report.any_sweep.any_methods",
    "report.comparison.matilda": "coloring.tables.matilda.matilda",
    "report.graph_statistics": "coloring.tables.statistics",
    "report.runs.gaps": "report.naming.gaps",
    "report.runs.in_words": "report.naming.in_words",
    "report.runs.named": "report.naming.named",
    "report.studies": "coloring.tables.studies",
    "result": "problem.result",
    "result.Result": "coloring.solving.result.Result",
    "run": "coloring.solving.run",
}
_RULES = "centering persistent smoothing stabilization"
_MASTERS = "central_path face gurobi gurobi_dual highs interior master newton pool unit_form"
_SECOND = {
    **{f"colgen.{name}": f"colgen.rules.{name}" for name in _RULES.split()},
    **{f"colgen.{name}": f"colgen.masters.{name}" for name in _MASTERS.split()},
    "cli.answers": "cli.solve",
    "cli.answers.COVER": "problem.result.COVER",
    "cli.answers.SOLUTION": "coloring.solving.result.SOLUTION",
    "cli.solve.SOLUTION": "coloring.solving.result.SOLUTION",
    "cli.steps": "reproduction.steps",
    "cli.sweep.Watcher": "cli.sweep.SweepCallback",
    "coloring.bitset.bare_kernel": "kernels.bare_kernel",
    "coloring.heuristics.squeeze": "coloring.heuristics.fraction_search",
    "coloring.heuristics.squeeze.Squeeze": "coloring.heuristics.fraction_search.FractionSearch",
    "coloring.pricing.batch_pricer.BatchPricing": "problem.method.BatchPricing",
    "coloring.pricing.pricers.ExactPricing": "problem.method.ExactPricing",
    "coloring.pricing.pricers.HeuristicPricing": "problem.method.HeuristicPricing",
    "coloring.pricing.pricers.Instance": "coloring.instance.Instance",
    "coloring.pricing.pricers.Pricing": "problem.method.Pricing",
    "coloring.pricing.seeding.Seeding": "problem.method.Seeding",
    "coloring.pricing.seeding.VariedHeavySets": "problem.method.VariedHeavySets",
    "coloring.search.podium": "coloring.search.best_sets",
    "coloring.search.podium.Podium": "coloring.search.best_sets.BestSets",
    "coloring.solving.method": "problem.method",
    "coloring.solving.run.Run": "coloring.solving.run.GraphRun",
    "coloring.tables": "reproduction.tables",
    "cutting_stock.adapter": "cutting_stock.run",
    "graphs": "coloring.graphs",
    "graphs.diverse": "coloring.graphs.generators.diverse",
    "graphs.families": "coloring.graphs.generators.named",
    "graphs.formats.tables.doubts": "coloring.graphs.formats.tables.stray_rows",
    "graphs.generators": "coloring.graphs.generators.matilda",
    "models.metrics_log": "training.metrics_log",
    "models.training": "training.callbacks",
    "models.workspace": "training.workspace",
    "prediction.forward.dualnet": "coloring.learning.forward.dualnet",
    "prediction.forward.gcn": "coloring.learning.forward.gcn",
    "problem.options.TARGETS": "coloring.family.TARGETS",
    "report.beyond": "report.noise",
    "report.build.build_report": "reproduction.report.build_report",
    "report.paper": "reproduction.paper",
    "report.traces": "reproduction.tables.traces",
    "warm_up": "prediction.solve",
}
_RELEASES = (_FIRST, _SECOND)


def _translated(path: str, table: Mapping[str, str]) -> str:
    matches = [old for old in table if f"{path}.".startswith(f"ascg.{old}.")]
    old = max(matches, key=len, default=None)
    return path.replace(f"ascg.{old}", f"ascg.{table[old]}", 1) if old else path


def current_path(path: str) -> str:
    """Follows a dotted path of any release through all later moves."""
    for table in _RELEASES:
        path = _translated(path, table)
    return path


def with_paths_of(release: int, config: Any) -> Any:
    """A config whose `_target_`s are as in that release, from 1, so that a move changes no key."""
    if not isinstance(config, dict):
        return config
    config = {key: with_paths_of(release, value) for key, value in config.items()}
    for table in reversed(_RELEASES[release - 1 :]) if "_target_" in config else ():
        backwards = {new: old for old, new in table.items()}
        config["_target_"] = _translated(str(config["_target_"]), backwards)
    return config


def forwarded(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that names have left."""

    def find(name: str) -> Any:
        if (home := current_path(old := f"{module}.{name}")) == old or name.startswith("__"):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return resolve_name(home)

    return find


class _MovedModules(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (home := current_path(name)) == name or not (spec := find_spec(home)):
            return None
        return ModuleSpec(name, self, is_package=spec.submodule_search_locations is not None)

    def exec_module(self, module: ModuleType) -> None:
        names = vars(import_module(current_path(module.__name__)))
        public = [name for name in names if not name.startswith("_")]
        vars(module).update(__getattr__=forwarded(module.__name__), __all__=public)


sys.meta_path.append(_MovedModules())
