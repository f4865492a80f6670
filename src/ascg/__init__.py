"""Column generation stabilized with learned duals: for colouring, cutting stock and your own LP."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ascg import moved  # noqa: F401  (installs the old import paths)
from ascg.errors import AscgError, AscgWarning
from ascg.problem import PLUG_INS
from ascg.version import __version__

if TYPE_CHECKING:
    from ascg.colgen.columns import Columns as Columns
    from ascg.coloring.certificates.verify import verify as verify
    from ascg.coloring.graphs.graph import Graph as Graph
    from ascg.coloring.graphs.read import read_graph as read_graph
    from ascg.coloring.solving.result import Result as Result
    from ascg.cutting_stock.problem import CuttingStock as CuttingStock
    from ascg.cutting_stock.reading.read import read_cutting_stock as read_cutting_stock
    from ascg.cutting_stock.stock import Stock as Stock
    from ascg.memory.memory import Memory as Memory
    from ascg.models.networks import Network as Network
    from ascg.prediction.features import FunctionFeatures as FunctionFeatures
    from ascg.problem.protocol import Problem as Problem
    from ascg.problem.result import CoveringResult as CoveringResult
    from ascg.report.frames import load_runs as load_runs
    from ascg.solver import certificate as certificate
    from ascg.solver import check as check
    from ascg.solver import load_model as load_model
    from ascg.solver import predict as predict
    from ascg.solver import solve as solve
    from ascg.solver import steps as steps
    from ascg.solving.price import price as price

PLUG_INS.extend(["ascg.coloring.family", "ascg.cutting_stock.family"])

# Imported on first use, so that `ascg --help` and `ascg verify` do not wait for numba.
_HOMES = {
    "Columns": "ascg.colgen.columns",
    "CoveringResult": "ascg.problem.result",
    "CuttingStock": "ascg.cutting_stock.problem",
    "FunctionFeatures": "ascg.prediction.features",
    "Graph": "ascg.coloring.graphs.graph",
    "Memory": "ascg.memory.memory",
    "Network": "ascg.models.networks",
    "Problem": "ascg.problem.protocol",
    "Result": "ascg.coloring.solving.result",
    "Stock": "ascg.cutting_stock.stock",
    "certificate": "ascg.solver",
    "check": "ascg.solver",
    "load_model": "ascg.solver",
    "load_runs": "ascg.report.frames",
    "predict": "ascg.solver",
    "price": "ascg.solving.price",
    "read_cutting_stock": "ascg.cutting_stock.reading.read",
    "read_graph": "ascg.coloring.graphs.read",
    "solve": "ascg.solver",
    "steps": "ascg.solver",
    "verify": "ascg.coloring.certificates.verify",
}
__all__ = ["AscgError", "AscgWarning", "__version__"]
__all__ += list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ascg' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
