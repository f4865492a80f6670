"""What the loop asks of a pricer."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ascg.colgen.columns import Batch
from ascg.colgen.masters.master import Solution

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Priced:
    """The outcome of one pricing call. A column's weight is π·a / c."""

    columns: Batch  # They need not all have a negative reduced cost.
    weight: float  # Of the heaviest column found.
    ceiling: float | None = None  # No column weighs more. None unless the search was exhaustive.
    is_exact: bool = False  # Whether the columns have one of least reduced cost, if any gains.

    @property
    def reduced_cost(self) -> float:
        """Per unit of the column's cost."""
        return 1.0 - self.weight

    @property
    def improves(self) -> bool:
        return self.reduced_cost < -TOLERANCE


class Pricer(Protocol):
    def price(self, duals: np.ndarray, solution: Solution) -> Priced:
        """Looks for heavy columns. The master's solution may serve as a place to start.

        If it has converged without a penalty, and no column has a negative reduced cost,
        `ceiling` must prove that.
        """
        ...
