"""Import paths of earlier releases, which lead to where their contents are now."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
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
    "graphs.delimited": "files.delimited",
    "graphs.dimacs": "graphs.formats.dimacs",
    "graphs.edge_list": "graphs.formats.detect",
    "graphs.exchange": "graphs.formats.detect",
    "graphs.exchange.parse_graph6": "graphs.read.parse_graph6",
    "graphs.read.Parser": "graphs.formats.detect.Parser",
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
_SECOND = {
    "cli.answers": "cli.solve",
    "cli.answers.COVER": "problem.result.COVER",
    "cli.answers.SOLUTION": "coloring.solving.result.SOLUTION",
    "cli.solve.SOLUTION": "coloring.solving.result.SOLUTION",
    "cli.steps": "reproduction.steps",
    "cli.sweep.Watcher": "cli.sweep.SweepCallback",
    "colgen.centering": "colgen.rules.centering",
    "colgen.central_path": "colgen.masters.central_path",
    "colgen.face": "colgen.masters.highs",
    "colgen.gurobi": "colgen.masters.gurobi",
    "colgen.gurobi_dual": "colgen.masters.gurobi",
    "colgen.highs": "colgen.masters.highs",
    "colgen.interior": "colgen.masters.interior",
    "colgen.master": "colgen.masters.master",
    "colgen.newton": "colgen.masters.newton",
    "colgen.persistent": "colgen.rules.stabilization",
    "colgen.pool": "colgen.masters.master",
    "colgen.smoothing": "colgen.rules.smoothing",
    "colgen.stabilization": "colgen.rules.stabilization",
    "colgen.stopping": "colgen.bounds",
    "colgen.unit_form": "colgen.masters.interior",
    "coloring.bitset.bare_kernel": "kernels.bare_kernel",
    "coloring.datasets.archive": "coloring.datasets.matilda",
    "coloring.heuristics.memetic": "coloring.heuristics.recoloring",
    "coloring.heuristics.squeeze": "coloring.heuristics.fraction_search",
    "coloring.heuristics.squeeze.Squeeze": "coloring.heuristics.fraction_search.FractionSearch",
    "coloring.pricing.batch_pricer": "problem.method",
    "coloring.pricing.pricers.Instance": "coloring.instance.Instance",
    "coloring.pricing.pricers.Pricing": "problem.method.Pricing",
    "coloring.pricing.seeding.Seeding": "problem.method.Seeding",
    "coloring.search.podium": "coloring.search.best_sets",
    "coloring.search.podium.Podium": "coloring.search.best_sets.BestSets",
    "coloring.solving.method": "problem.method",
    "coloring.solving.parts": "coloring.solving.solve",
    "coloring.solving.run.Run": "coloring.solving.run.GraphRun",
    "coloring.tables": "reproduction.tables",
    "cutting_stock.adapter": "cutting_stock.run",
    "cutting_stock.result": "cutting_stock.plan",
    "evaluation.charts": "evaluation.tracking",
    "evaluation.statistics": "evaluation.scores",
    "files.hints": "files.delimited",
    "graphs": "coloring.graphs",
    "graphs.benchmarks": "coloring.graphs.generators.named",
    "graphs.diverse": "coloring.graphs.generators.random_graphs",
    "graphs.families": "coloring.graphs.generators.named",
    "graphs.folder": "coloring.graphs.read",
    "graphs.formats.foreign": "coloring.graphs.formats.detect",
    "graphs.formats.tables": "coloring.graphs.tables",
    "graphs.formats.tables.doubts": "coloring.graphs.tables.stray_rows",
    "graphs.formats.tables.headings": "coloring.graphs.tables.table",
    "graphs.formats.tables.konect": "coloring.graphs.tables.edge_list",
    "graphs.generators": "coloring.graphs.generators.random_graphs",
    "models.gcn": "models.networks",
    "models.metrics_log": "training.workspace",
    "models.rebuild": "models.export",
    "models.training": "training.callbacks",
    "models.workspace": "training.workspace",
    "prediction.forward.dualnet": "coloring.learning.forward.dualnet",
    "prediction.forward.gcn": "coloring.learning.forward.gcn",
    "prediction.layers": "prediction.forward",
    "problem.fingerprint": "problem.protocol",
    "problem.options.TARGETS": "coloring.family.TARGETS",
    "report.any_sweep": "report.ranking",
    "report.averages": "report.comparison",
    "report.beyond": "report.noise",
    "report.build.build_report": "reproduction.report.build_report",
    "report.items": "report.formats",
    "report.paper": "reproduction.paper",
    "report.traces": "reproduction.tables.traces",
    "warm_up": "prediction.solve",
}
_THIRD = {
    "cutting_stock.cells": "cutting_stock.reading.cells",
    "cutting_stock.features": "cutting_stock.learning.features",
    "cutting_stock.knapsack": "cutting_stock.pricing.knapsack",
    "cutting_stock.network": "cutting_stock.learning.network",
    "cutting_stock.plan": "cutting_stock.plans.plan",
    "cutting_stock.read": "cutting_stock.reading.read",
    "cutting_stock.table": "cutting_stock.reading.table",
    "cutting_stock.tables": "cutting_stock.report",
    "problem.family": "solving.family",
    "problem.pricer": "solving.pricer",
    "problem.run": "solving.run",
}
# A training is stored under a hash of its config. These are the `_target_`s in such a config that
# have moved, as each release wrote them.
_THIRD_TARGETS = (
    "cutting_stock.features.OrderFeatures",
    "cutting_stock.network.OrderNet",
    "problem.family.Family",
)
_SECOND_TARGETS = ("models.training.EarlyStop", "models.training.EpochLine", "models.gcn.build_gcn")
_FIRST_TARGETS = (
    "models.dualnet.DualNet",
    "prediction.features.PaperFeatures",
    "prediction.sampled_features.SampledFeatures",
)
# The keys that no release had, with the values at which they change nothing.
LATER_KEYS: dict[str, Any] = {
    "monitor": "val/loss",
    "monitor_mode": "min",
    "init_from": None,
    "features": None,
    "loss": {"_target_": None},
    "optimizer": {"_target_": "torch.optim.Adam", "lr": None, "weight_decay": None},
    "scheduler": {"_target_": None},
    "branching": "auto",
    "max_nodes": None,
}
LATER_CAPS = ("train", "validation", "test")  # Of a data set that is read from files.
_LATER_OF_ORDERS = ("stocks", "kerf", "unit", "decimal", "material", "label", "sheet")


def _translated(path: str, table: Mapping[str, str]) -> str:
    matches = [old for old in table if f"{path}.".startswith(f"ascg.{old}.")]
    old = max(matches, key=len, default=None)
    return path.replace(f"ascg.{old}", f"ascg.{table[old]}", 1) if old else path


def current_path(path: str) -> str:
    """Follows a dotted path of any release through all later moves."""
    return reduce(_translated, (_FIRST, _SECOND, _THIRD), path)


def as_in_release(release: int, config: dict[str, Any]) -> Any:
    """A training's config with the `_target_`s of release 1 or 2, so that a move changes no key."""
    targets = (*_THIRD_TARGETS, *_SECOND_TARGETS, *(_FIRST_TARGETS if release == 1 else ()))
    earlier = [f"ascg.{path}" for path in targets]
    data = dict(config["data"])
    if data.get("keep_copies_together") is False:  # No release had the key.
        del data["keep_copies_together"]
    data = {k: v for k, v in data.items() if v is not None or k not in LATER_CAPS}
    config = {k: v for k, v in config.items() if k not in LATER_KEYS or v != LATER_KEYS[k]}
    config = config | {"data": data}
    if isinstance(problem := config.get("problem"), dict):
        own = {k: v for k, v in problem.items() if v is not None or k not in _LATER_OF_ORDERS}
        config |= {"problem": own}
    return with_targets(config, lambda path: {current_path(p): p for p in earlier}.get(path, path))


def with_targets(config: Any, change: Callable[[str], str] = current_path) -> Any:
    """The config with each `_target_` changed, by default to its current path."""
    if not isinstance(config, dict):
        return config
    return {
        key: change(str(value)) if key == "_target_" else with_targets(value, change)
        for key, value in config.items()
    }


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
