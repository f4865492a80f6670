"""The restricted master problem: its columns, and what it asks of an LP back end."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Batch, Columns, as_columns
from ascg.errors import AscgError


@dataclass(frozen=True)
class Solution:
    """A solution of the restricted master."""

    objective: float  # With the penalty, if any.
    duals: np.ndarray  # Shape (rows,), not negative.
    columns: Batch
    weights: np.ndarray  # One per column.
    coverage: float = 1.0  # Every row gets at least this share of its demand.
    converged: bool = True  # False if the back end stopped short of the optimum on purpose.
    penalized: bool = False  # Whether ε was above 0.
    demands: np.ndarray | float = 1.0


def dual_value(duals: np.ndarray, demands: np.ndarray | float) -> float:
    return float((demands * duals).sum())


class Master(ABC):
    """The columns found so far, without repeats, and an LP over them.

    With a penalty ε and a centre ŷ, each row gains a slack in [−ε·d, ε·d] that costs ŷ. In the
    dual that is the paper's G-RDP, where d is 1: maximise d·π − ε·d·|π − ŷ|.
    """

    name: str
    breaks_ties = True  # Whether ε = 1 is nudged; see `stabilize`.

    def __init__(self, rows: int, clock: Clock) -> None:
        self.rows = rows
        self.clock = clock
        self.epsilon = 0.0
        self.center = np.zeros(rows)
        self.demands: np.ndarray = np.ones(rows)
        self._pool: Any = IncidencePool(rows)  # A SparsePool, once the LP needs one.
        # An LP solver's tolerances are absolute, so it gets costs and demands in these units.
        self._cost_unit = self._demand_unit = 1.0
        self._needs = np.ones(rows)

    @property
    def columns(self) -> Batch:
        return self._pool.columns

    def require(self, demands: np.ndarray) -> None:
        """Sets each row's demand, of which one must be above 0."""
        if not np.array_equal(demands, self.demands):
            self.demands, self._demand_unit = demands, _unit_for(demands[demands > 0].min())
            self._needs = demands / self._demand_unit
            self._make_sparse()

    def _make_sparse(self) -> None:
        self._pool = SparsePool(as_columns(self.columns))
        self._require()

    def add(self, columns: Batch) -> int:
        """Adds the columns that are new, and returns how many were."""
        if isinstance(self._pool, IncidencePool) and getattr(columns, "dtype", None) == np.bool_:
            fresh: Batch = self._pool.add(columns)
        else:
            if isinstance(self._pool, IncidencePool):
                self._make_sparse()
            self._fit_cost_unit(columns := as_columns(columns))
            fresh = self._in_units(self._pool.add(columns))
        if len(fresh):
            self._append(fresh)
        return len(fresh)

    def retire(self, unwanted: np.ndarray) -> None:
        """Removes the columns marked in a boolean array. Pricing may bring them back."""
        self._pool.remove(unwanted)
        self._remove(unwanted)

    def _in_units(self, columns: Columns) -> Columns:
        return columns.with_costs(columns.costs / self._cost_unit)

    def _fit_cost_unit(self, coming: Columns) -> None:
        """Follows the cheapest column, since the first ones may be artificial and very costly."""
        if not len(coming):
            return
        unit, known = _unit_for(coming.costs.min()), len(self.columns)
        if not known:
            self._cost_unit = unit
        elif unit < self._cost_unit:
            self._cost_unit = unit
            self._remove(np.ones(known, dtype=bool))
            self._append(self._in_units(self.columns))
        else:
            return
        if self.epsilon:
            self._penalize()

    def stabilize(self, center: np.ndarray, epsilon: float) -> None:
        if epsilon == 1 and self.breaks_ties:
            # Raising a dual then gains just what it costs. A warm solve wanders over that tie, so
            # tip the balance towards the centre.
            epsilon += 1e-6
        moved = epsilon > 0 and not np.array_equal(center, self.center)
        if moved:
            self.center = center
        if moved or epsilon != self.epsilon:
            self.epsilon = epsilon
            self._penalize()

    def _vertex(self, objective: float, duals: np.ndarray, weights: np.ndarray) -> Solution:
        """The solution, from what the LP solver gives in its own units."""
        return Solution(
            objective * self._cost_unit * self._demand_unit,
            np.maximum(duals, 0.0) * self._cost_unit,
            self.columns,
            weights * self._demand_unit,
            coverage=1 - self.epsilon,
            penalized=self.epsilon > 0,
            demands=self.demands,
        )

    def _require(self) -> None:
        """Brings the rows in line with `_needs`, the demands in the LP solver's unit."""
        raise AscgError(f"the back end {self.name} takes boolean columns only; use lp=highs")

    @abstractmethod
    def solve(self, gap: float = 0.0) -> Solution:
        """Solves the LP, or raises Stopped.

        `gap` is the relative error that the caller can bear. A simplex back end ignores it.
        """

    @abstractmethod
    def _append(self, columns: Batch) -> None: ...

    @abstractmethod
    def _remove(self, unwanted: np.ndarray) -> None: ...

    @abstractmethod
    def _penalize(self) -> None:
        """Brings the slacks in line with `center` and `epsilon`."""


class Backend(Protocol):
    """The settings of an LP solver: one entry of conf/lp."""

    def build(self, rows: int, clock: Clock) -> Master: ...


def _unit_for(least: float) -> float:
    """A power of 1024 that brings the least value between 1/32 and 2^15; 1 if it is there."""
    power = np.log2(least) / 10
    return float(1024.0 ** (np.floor(power + 0.5) if power < 0 else max(np.ceil(power - 1.5), 0)))


class IncidencePool:
    """0/1 columns of cost 1, as a boolean array."""

    dual_limit = 1.0  # No feasible dual of a covered row is greater.

    def __init__(self, rows: int) -> None:
        self._store = np.zeros((64, rows), dtype=bool)
        self._known: set[bytes] = set()

    @property
    def columns(self) -> np.ndarray:
        return self._store[: len(self._known)]

    def add(self, columns: np.ndarray) -> np.ndarray:
        """Adds the columns that are new, and returns them."""
        before, fresh = len(self._known), _fresh(self._keys(columns), self._known)
        if len(self._known) > len(self._store):
            grown = np.zeros((2 * len(self._known), self._store.shape[1]), dtype=bool)
            grown[:before] = self._store[:before]
            self._store = grown
        self._store[before : len(self._known)] = columns[fresh]
        return self.columns[before:]

    def remove(self, unwanted: np.ndarray) -> None:
        columns = self.columns
        self._known.difference_update(self._keys(columns[unwanted]))
        self._store = columns[~unwanted]  # A copy, so earlier solutions keep their columns.

    @staticmethod
    def _keys(columns: np.ndarray) -> list[bytes]:
        packed = np.ascontiguousarray(np.packbits(columns, axis=1))
        return packed.view(f"V{packed.shape[1]}").ravel().tolist()


class SparsePool:
    """Any columns. Two are the same if their entries and their costs are."""

    dual_limit = np.inf

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self._known = set(self._keys(columns))

    def add(self, columns: Columns) -> Columns:
        """Adds the columns that are new, and returns them."""
        fresh = _fresh(self._keys(columns), self._known)
        columns = columns if len(fresh) == len(columns) else columns[fresh]
        self.columns = Columns.joined([self.columns, columns])
        return columns

    def remove(self, unwanted: np.ndarray) -> None:
        self._known.difference_update(self._keys(self.columns[unwanted]))
        self.columns = self.columns[~unwanted]

    @staticmethod
    def _keys(columns: Columns) -> list[tuple[float, bytes]]:
        pairs = np.column_stack([columns.index, columns.values])
        data, ends = pairs.tobytes(), (2 * pairs.itemsize * columns.start).tolist()
        return [
            (cost, data[ends[j] : ends[j + 1]]) for j, cost in enumerate(columns.costs.tolist())
        ]


def _fresh(keys: list, known: set) -> list[int]:
    """Adds the keys to `known`, and returns the places of those that were new."""
    fresh = []
    for place, key in enumerate(keys):
        if key not in known:
            known.add(key)
            fresh.append(place)
    return fresh
