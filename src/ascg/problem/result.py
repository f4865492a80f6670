"""What a solve returns."""

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from ascg.colgen.columns import Columns
from ascg.colgen.trace import Trace
from ascg.storage import Format, as_json

SOLVED = ("optimal", "target_reached")  # The statuses of a solve that was not cut short.
COVER = Format("cover", 1)
PARTS = ("features", "prediction", "warm_start", "lp", "pricing")


@dataclass(frozen=True)
class Progress:
    """The state of a solve that is under way.

    It has `seconds`, `iterations`, and the LP's `lower_bound` and `upper_bound`. While a target
    looks for a solution in whole numbers, `integer_value` is the best one's cost or inf,
    `integer_bound` is a lower bound on it, and `nodes` counts the tree's. Until then they are None.
    `colors` is the `integer_value` of a graph.
    """

    seconds: float
    iterations: int
    lower_bound: float
    upper_bound: float
    colors: int | None = None
    integer_value: float | None = None
    integer_bound: float | None = None
    nodes: int | None = None


class _SharedFields:
    """Every result has these fields. Each declares them itself, to keep their released order."""

    duals: np.ndarray
    weights: np.ndarray
    trace: Trace


@dataclass(frozen=True, eq=False)
class Outcome(_SharedFields):
    """Bounds on the LP's value, which hold whatever the status.

    Attributes:
        status: "optimal", "time_limit", "interrupted", "iteration_limit", "cutoff" or
            "target_reached"; for a Problem also "infeasible" or "unbounded". It speaks of the LP.
        lower_bound: What the `duals` prove; −inf if nothing is proven.
        upper_bound: What the `columns` cost, with their `weights`; inf if no solution is known.
        iterations: Pricing calls, with those of a network that samples columns.
        seconds: Of everything after reading.
        times: Seconds in "features", "prediction", "warm_start", "lp" and "pricing".
        lp: The back ends that did the work, such as "gurobi+highs", or "none".
        nodes: Those that the tree of `target="coloring"` or `target="integer"` has solved.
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
    nodes: int = field(default=0, repr=False, kw_only=True)
    # For `start=`: what is known of the problem, and all columns of the last master.
    _source: Any = field(default=None, repr=False, kw_only=True)
    _pool: Columns | None = field(default=None, repr=False, kw_only=True)
    _more_scalars: ClassVar[tuple[str, ...]] = ()

    def _used(self) -> tuple[Columns, np.ndarray]:
        """The columns in use, and how much each is used."""
        raise NotImplementedError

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
        if self.status in ("infeasible", "unbounded"):
            return self.status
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

    def __eq__(self, other: object) -> bool:
        """Two results are equal if they agree in all but their times.

        Gymnasium's checker relies on that, since an environment's info holds a result.
        """
        return isinstance(other, Outcome) and self._without_times() == other._without_times()

    def __hash__(self) -> int:
        return hash((self.status, self.iterations))

    def _without_times(self) -> list[Any]:
        columns, weights = self._used()
        arrays = columns.owner, columns.index, columns.values, columns.costs, weights
        scalars = [value for name, value in self.summary().items() if "seconds" not in name]
        return [type(self), repr(scalars), *(array.tolist() for array in arrays)]


@dataclass(frozen=True, eq=False)
class CoveringResult(Outcome):
    """What solving a Problem returns, with the fields of `Outcome`.

    `duals` are feasible for every column, and `demands @ duals` is any finite lower bound.
    `weights @ columns` meets the demands, and `columns.costs @ weights` is the upper bound.

    Attributes:
        infeasible_rows: If the LP is infeasible, the rows that cannot hold together, by their
            `names_of_rows` or their numbers.
        integer_weights: With `target="integer"`, how often the best solution takes each column.
            They are checked against every row, and are whole numbers for all but the continuous
            columns. None if no solution was found.
        integer_value: The cost of that solution, or None.
        integer_bound: No solution in whole numbers costs less, by the LP's bound or the tree's.
        integer_is_optimal: Whether that bound proves that none is cheaper. Where costs are
            not whole numbers, it proves that to within 1e-9 of the value.
    """

    duals: np.ndarray = field(repr=False)
    weights: np.ndarray = field(repr=False)
    columns: Columns = field(repr=False)
    trace: Trace = field(repr=False)
    _: KW_ONLY
    infeasible_rows: list[Any] = field(default_factory=list, repr=False)
    sought_integer: bool = field(default=False, repr=False)
    integer_weights: np.ndarray | None = field(default=None, repr=False)
    integer_value: float | None = field(default=None, repr=False)
    integer_bound: float | None = field(default=None, repr=False)
    integer_is_optimal: bool = field(default=False, repr=False)

    def _used(self) -> tuple[Columns, np.ndarray]:
        whole = self.integer_weights
        return self.columns, self.weights if whole is None else self.weights + whole

    @property
    def integer_gap(self) -> float | None:
        """How far `integer_bound` is below `integer_value`, as a share of that value."""
        if self.integer_value is None:
            return None
        bound = self.lower_bound if self.integer_bound is None else self.integer_bound
        gap = max(self.integer_value - bound, 0.0)
        return gap / abs(self.integer_value) if self.integer_value else math.inf if gap else 0.0

    @property
    def integer_is_infeasible(self) -> bool:
        """Whether it is proven that there is no solution in whole numbers."""
        return self.integer_bound == math.inf

    def summary(self) -> dict[str, Any]:
        names = ["infeasible_rows"] if self.status == "infeasible" else []
        if self.sought_integer:
            of_integer = ("value", "gap", "bound", "is_optimal", "is_infeasible")
            names += [*(f"integer_{name}" for name in of_integer), "nodes"]
        return super().summary() | {name: getattr(self, name) for name in names}

    def document(self) -> dict[str, Any]:
        """The result as JSON data, for a file of the format COVER."""
        columns, ends = self.columns, self.columns.start.tolist()
        rows, entries = columns.index.tolist(), columns.values.tolist()
        listed = [
            {"rows": rows[first:end], "entries": entries[first:end], "cost": cost}
            for first, end, cost in zip(ends, ends[1:], columns.costs.tolist(), strict=False)
        ]
        for column, payload in zip(listed, columns.payloads, strict=True):
            column |= {} if payload is None else {"payload": as_json(payload)}
        for place in np.flatnonzero(columns.continuous):
            listed[place]["continuous"] = True
        proof = {"duals": self.duals.tolist(), "columns": listed, "weights": self.weights.tolist()}
        if self.integer_weights is not None:
            proof["integer_weights"] = self.integer_weights.tolist()
        return as_json(self.summary()) | proof
