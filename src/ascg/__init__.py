"""The fractional chromatic number by column generation, stabilized with learned duals."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ascg import moved  # noqa: F401  (installs the old import paths)
from ascg.errors import AscgError, AscgWarning
from ascg.version import __version__

if TYPE_CHECKING:
    from ascg.coloring.verify import verify
    from ascg.graphs.graph import Graph
    from ascg.graphs.read import read_graph
    from ascg.result import Result
    from ascg.solver import certificate, predict, solve

__all__ = [
    "AscgError",
    "AscgWarning",
    "Graph",
    "Result",
    "__version__",
    "certificate",
    "predict",
    "read_graph",
    "solve",
    "verify",
]

# Imported on first use, so that `ascg --help` and `ascg verify` do not wait for numba.
_HOMES = {
    "Graph": "ascg.graphs.graph",
    "Result": "ascg.result",
    "certificate": "ascg.solver",
    "predict": "ascg.solver",
    "read_graph": "ascg.graphs.read",
    "solve": "ascg.solver",
    "verify": "ascg.coloring.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ascg' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
