"""What a solve is asked to do, whatever the problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.loop import Criterion
from ascg.colgen.master import Backend
from ascg.colgen.stabilization import Rule
from ascg.colgen.stopping import MaxIterations, rounded_bounds_meet
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.problem.result import Progress


class Scheme:
    """The parts of a `Method` that every problem reads."""

    name: str
    rule: Rule
    model: str | None
    pricing: Any  # Its `kind` is "exact", "heuristic" or "batch", unless it is for graphs alone.
    lp: Backend
    stop_when_bounds_meet: bool
    keep_columns: float | None


@dataclass(frozen=True)
class Forecast:
    """A prediction of the duals, with the pricing calls that it took and the columns they gave."""

    duals: np.ndarray
    calls: int = 0
    columns: Columns | None = None


@dataclass(frozen=True)
class Request:
    method: Any  # A Scheme.
    options: Options
    prediction: np.ndarray | None = None  # The caller's, checked; or else ...
    forecast: Callable[[Problem, Clock], Forecast] | None = None  # ... a model's.
    progress: Callable[[Progress], None] | None = None

    def criteria(self, bounds_meet: Criterion, iterations: int) -> list[Criterion]:
        """When to stop early, after so many iterations elsewhere."""
        criteria = [bounds_meet] if self.method.stop_when_bounds_meet else []
        if self.options.target == "chromatic_bound":
            criteria.append(rounded_bounds_meet)
        if self.options.max_iterations is not None:
            criteria.append(MaxIterations(self.options.max_iterations - iterations))
        return criteria
