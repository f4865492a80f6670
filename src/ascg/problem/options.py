"""All that one solve is given, besides its problem and its method."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.errors import AscgError, require_whole
from ascg.moved import forwarded
from ascg.problem.protocol import Problem
from ascg.problem.result import Progress

TREE_OPTIONS = {"branching": "auto", "max_nodes": None}  # With their defaults.


@dataclass(frozen=True)
class Forecast:
    """A prediction of the duals, with the pricing calls that it took and the columns they gave."""

    duals: np.ndarray
    calls: int = 0
    columns: Columns | None = None


@dataclass(frozen=True)
class Options:
    """The keywords of `ascg.solve`, checked. A `prediction` is checked duals, or makes them."""

    seed: int = 1
    time_limit: float | None = None
    complete_columns: bool = True
    target: str = "value"
    threads: int = 1
    max_iterations: int | None = None
    trace_duals: bool = False
    trace_gap: bool = False
    prediction: np.ndarray | Callable[[Problem, Clock], Forecast] | None = None
    progress: Callable[[Progress], None] | None = None
    start: Columns | None = None
    is_restart: bool = False  # Whether `start` and `prediction` are the optimum of a near problem.
    cutoff: float | None = None
    branching: Any = "auto"  # A name or a model. A solve makes it into the rule itself.
    max_nodes: int | None = None
    earlier_calls: int = 0  # Pricing calls that were made for the start, and count as iterations.

    def __post_init__(self) -> None:
        require_whole("seed", self.seed, 0)
        require_whole("threads", self.threads, 1)
        for name in ("max_iterations", "max_nodes"):
            if getattr(self, name) is not None:
                require_whole(name, getattr(self, name), 0)
        limit: object = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and float(limit) >= 0):
            raise AscgError(f"time_limit must be a number of seconds, 0 or more, not {limit!r}")
        cutoff: object = self.cutoff
        if cutoff is not None and not (isinstance(cutoff, Real) and cutoff == cutoff):
            raise AscgError(f"cutoff must be a number, not {cutoff!r}")
        for name in ("complete_columns", "trace_duals", "trace_gap"):
            if getattr(self, name) not in (True, False):
                raise AscgError(f"{name} must be true or false, not {getattr(self, name)!r}")


__getattr__ = forwarded(__name__)
