"""What a solve returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ascg.colgen.stopping import rounded_up
from ascg.colgen.trace import Trace

SOLVED = ("optimal", "target_reached")  # The statuses of a solve that was not cut short.
PARTS = ("features", "prediction", "warm_start", "lp", "pricing")


@dataclass(frozen=True)
class Progress:
    """The state of a solve that is under way."""

    seconds: float
    iterations: int
    lower_bound: float
    upper_bound: float


@dataclass(frozen=True, eq=False)
class Result:
    """Bounds on the fractional chromatic number, which hold whatever the status.

    `status` is "optimal", "time_limit", "interrupted", "iteration_limit" or "target_reached".
    `duals[i]` belongs to `vertices[i]`; no stable set's duals sum to more than 1, and all of them
    sum to `lower_bound`. `columns` with their `weights` cover every vertex and sum to
    `upper_bound`. `seconds` counts everything after reading, and `times` splits it by part.
    """

    status: str
    lower_bound: float
    upper_bound: float
    iterations: int
    seconds: float
    times: dict[str, float] = field(repr=False)
    lp: str = field(repr=False)  # The back ends that did the work, such as "gurobi+highs".
    vertices: Sequence[Hashable] = field(repr=False)
    duals: np.ndarray = field(repr=False)
    weights: np.ndarray = field(repr=False)
    incidence: np.ndarray = field(repr=False)  # Boolean, shape (columns, vertices).
    trace: Trace = field(repr=False)
    _colors: np.ndarray = field(repr=False)

    @property
    def value(self) -> float:
        """The fractional chromatic number if the status is "optimal", else the upper bound."""
        return self.upper_bound

    @cached_property
    def columns(self) -> list[tuple[Hashable, ...]]:
        """The stable sets of the fractional colouring, by vertex name."""
        return [
            tuple(self.vertices[i] for i in np.flatnonzero(row).tolist()) for row in self.incidence
        ]

    @property
    def coloring(self) -> dict[Hashable, int]:
        """The best proper colouring found: a colour from 0 for each vertex name."""
        return dict(zip(self.vertices, self._colors.tolist(), strict=True))

    @property
    def colors(self) -> int:
        return int(self._colors.max(initial=-1)) + 1

    @property
    def chromatic_bound(self) -> int:
        """No proper colouring has fewer colours."""
        return rounded_up(self.lower_bound)

    @property
    def coloring_is_optimal(self) -> bool:
        return self.colors == self.chromatic_bound

    def unless_interrupted(self) -> "Result":
        """Passes on the Ctrl-C that `solve` caught, for callers that have more to solve."""
        if self.status == "interrupted":
            raise KeyboardInterrupt
        return self

    def summary(self) -> dict[str, Any]:
        """The scalar fields, as `ascg solve --json` prints them."""
        names = ["status", "value", "lower_bound", "upper_bound", "iterations", "seconds"]
        names += ["chromatic_bound", "colors", "coloring_is_optimal", "lp"]
        times = {f"{part}_seconds": seconds for part, seconds in self.times.items()}
        return {name: getattr(self, name) for name in names} | times
