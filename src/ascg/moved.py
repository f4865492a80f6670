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
    "graphs.delimited": "graphs.formats.tables.delimited",
    "graphs.dimacs": "graphs.formats.dimacs",
    "graphs.edge_list": "graphs.formats.detect",
    "graphs.exchange": "graphs.formats.graphml graphs.formats.matrix_market graphs.read",
    "graphs.source": "graphs.formats.source graphs.formats.archives",
}

# Single names that have left a module which is still there.
NAMES = {
    "evaluation.tracking": {"charts": "evaluation.charts"},
    "graphs.read": {"Parser": "graphs.formats.detect", "graph_files": "graphs.folder"},
    "models.training": {"checked_resume": "models.workspace", "fit": "models.workspace"},
    "report.comparison": {"any_methods": "report.any_sweep"},
}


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
