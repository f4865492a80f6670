"""What a solve returns."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from ascg.colgen.columns import Columns
from ascg.colgen.trace import Trace
from ascg.storage import Format

SOLVED = ("optimal", "target_reached")  # The statuses of a solve that was not cut short.
COVER = Format("cover", 1)
PARTS = ("features", "prediction", "warm_start", "lp", "pricing")


@dataclass(frozen=True)
class Progress:
    """The state of a solve that is under way.

    It has `seconds`, `iterations`, `lower_bound` and `upper_bound`. `colors` is the best
    whole-number value while a target looks for a better one, and None otherwise.
    """

    seconds: float
    iterations: int
    lower_bound: float
    upper_bound: float
    colors: int | None = None


class _SharedFields:
    """Every result has these fields. Each declares them itself, to keep their released order."""

    duals: np.ndarray
    weights: np.ndarray
    trace: Trace


@dataclass(frozen=True, eq=False)
class Outcome(_SharedFields):
    """Bounds on the LP's value, which hold whatever the status.

    Attributes:
        status: "optimal", "time_limit", "interrupted", "iteration_limit" or "target_reached".
        lower_bound: What the `duals` prove.
        upper_bound: What the `columns` cost, with their `weights`.
        iterations: Pricing calls, with those of a network that samples columns.
        seconds: Of everything after reading.
        times: Seconds in "features", "prediction", "warm_start", "lp" and "pricing".
        lp: The back ends that did the work, such as "gurobi+highs", or "none".
        trace: A `Trace` of the iterations. For "fast" on a graph, it describes the reduced graph's
            components one after another.
    """

    status: str
    lower_bound: float
    upper_bound: float
    iterations: int
    seconds: float
    times: dict[str, float] = field(repr=False)
    lp: str = field(repr=False)
    _more_scalars: ClassVar[tuple[str, ...]] = ()

    @property
    def value(self) -> float:
        """The LP's optimum if the status is "optimal", else the upper bound."""
        return self.upper_bound

    def time_left(self, time_limit: float | None) -> float | None:
        """For work that follows the solve under the same limit. Ctrl-C leaves none."""
        if self.status == "interrupted":
            return 0.0
        return None if time_limit is None else max(time_limit - self.seconds, 0.0)

    def unless_interrupted(self) -> Self:
        """Passes on the Ctrl-C that `solve` caught, for callers that have more to solve."""
        if self.status == "interrupted":
            raise KeyboardInterrupt
        return self

    def value_in_words(self, style: str = ".6f") -> str:
        """The value or both bounds in that number format, and the status."""
        lower, text = f"{self.lower_bound:{style}}", f"{self.value:{style}}"
        if self.status != "optimal" and text != lower:
            text = f"between {lower} and {text}"
        return f"{text} ({self.status.replace('_', ' ')})"

    def summary(self) -> dict[str, Any]:
        """The scalar fields, as `ascg solve --json` prints them."""
        names = ["status", "value", "lower_bound", "upper_bound", "iterations", "seconds"]
        names += [*self._more_scalars, "lp"]
        times = {f"{part}_seconds": seconds for part, seconds in self.times.items()}
        return {name: getattr(self, name) for name in names} | times


@dataclass(frozen=True, eq=False)
class CoveringResult(Outcome):
    """What solving a Problem returns, with the fields of `Outcome`.

    `duals` are feasible for every column, and `demands @ duals` is the lower bound.
    `weights @ columns` meets the demands, and `columns.costs @ weights` is the upper bound.
    """

    duals: np.ndarray = field(repr=False)
    weights: np.ndarray = field(repr=False)
    columns: Columns = field(repr=False)
    trace: Trace = field(repr=False)

    def document(self) -> dict[str, Any]:
        """The result as JSON data, for a file of the format COVER."""
        columns, ends = self.columns, self.columns.start.tolist()
        rows, entries = columns.index.tolist(), columns.values.tolist()
        listed = [
            {"rows": rows[first:end], "entries": entries[first:end], "cost": cost}
            for first, end, cost in zip(ends, ends[1:], columns.costs.tolist(), strict=False)
        ]
        proof = {"duals": self.duals.tolist(), "columns": listed, "weights": self.weights.tolist()}
        return self.summary() | proof
