"""The restricted master problem: its columns, and what it asks of an LP back end."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Batch, Columns, as_columns
from ascg.colgen.masters import units
from ascg.errors import AscgError

if TYPE_CHECKING:
    from ascg.colgen.box import Box


@dataclass(frozen=True)
class Solution:
    """A solution of the restricted master."""

    objective: float  # With the penalty, if any.
    duals: np.ndarray  # Shape (rows,), with the signs of their rows.
    columns: Batch
    weights: np.ndarray  # One per column.
    coverage: float = 1.0  # Every row gets at least this share of its demand.
    converged: bool = True  # False if the back end stopped short of the optimum on purpose.
    penalized: bool = False  # Whether ε was above 0.
    demands: np.ndarray | float = 1.0
    is_boxed: bool = False  # Whether a side of the master's box binds.


class Unbounded(Exception):
    """The master has no least value."""


def signed(duals: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """The nearest duals of the right signs. A row's sign is 1 for ≥, −1 for ≤, and 0 for =."""
    return np.where(signs * duals < 0, 0.0, duals)


def dual_value(duals: np.ndarray, demands: np.ndarray | float) -> float:
    return float((demands * duals).sum())


class Master(ABC):
    """The columns found so far, without repeats, and an LP over them.

    With a penalty ε and a centre ŷ, each row gains a slack of at most ε·|d| that costs ŷ. In the
    dual that is the paper's G-RDP, where d is 1: maximise d·π − ε·d·|π − ŷ|.
    """

    name: str
    breaks_ties = True  # Whether ε = 1 is nudged; see `stabilize`.
    scales_itself = False  # Whether it needs none of the units below.
    box: "Box | None" = None  # Its columns come first, and only the back end sees them.

    def __init__(self, rows: int, clock: Clock) -> None:
        self.rows = rows
        self.clock = clock
        self.epsilon = 0.0
        self.center = np.zeros(rows)
        self.demands: np.ndarray = np.ones(rows)
        self.signs: np.ndarray = np.ones(rows)  # As for `signed`.
        self._pool: Any = IncidencePool(rows)  # A SparsePool, once the LP needs one.
        # The LP solver gets rows, costs and demands in these units, and columns times a factor.
        self._row_units = np.ones(rows)
        self._cost_unit = self._demand_unit = 1.0
        self._factors = np.ones(0)  # Of a SparsePool's columns.
        self._is_plain = True  # Whether all of those are 1, but for the unit of cost.
        self._needs = np.ones(rows)  # The demands in those units.

    @property
    def columns(self) -> Batch:
        return self._pool.columns

    @property
    def real_columns(self) -> Batch:
        """The columns without those of the box."""
        return self.box.real_columns if self.box else self.columns

    def real_solution(self, gap: float = 0.0) -> Solution:
        """The answer of `solve` without the columns of the box."""
        return self.box.solve(gap) if self.box else self.solve(gap)

    @property
    def row_units(self) -> np.ndarray:
        """How much of each row the LP solver takes for 1."""
        return self._row_units * self._demand_unit

    @property
    def _slack_costs(self) -> np.ndarray:
        return units.clipped(self.center * self._row_units / self._cost_unit)

    def require(self, demands: np.ndarray, signs: np.ndarray | None = None) -> None:
        """Sets each row's demand, and its sign as for `signed`. By default all rows are ≥."""
        signs = np.ones(self.rows) if signs is None else signs
        if not (np.array_equal(demands, self.demands) and np.array_equal(signs, self.signs)):
            self.demands, self.signs = demands, signs
            self._make_sparse()

    def _make_sparse(self) -> None:
        if isinstance(self._pool, IncidencePool):
            self._pool = SparsePool(as_columns(self.columns))
            self._factors = np.ones(len(self.columns))
        sizes = abs(self.demands / self._row_units)
        self._demand_unit = units.unit_for(sizes[sizes > 0].min() if sizes.any() else 1.0)
        self._needs = self.demands / self.row_units
        self._require()

    def add(self, columns: Batch) -> int:
        """Adds the columns that are new, and returns how many were."""
        if isinstance(self._pool, IncidencePool) and getattr(columns, "dtype", None) == np.bool_:
            if len(fresh := self._pool.add(columns)):
                self._append(fresh)
            return len(fresh)
        if isinstance(self._pool, IncidencePool):
            self._make_sparse()
        if len(fresh := self._pool.add(as_columns(columns))):
            self._append(fresh if self.scales_itself else self._fitted(fresh))
        return len(fresh)

    def retire(self, unwanted: np.ndarray) -> None:
        """Removes the real columns marked in a boolean array. Pricing may bring them back."""
        unwanted = np.append(np.zeros(len(self.columns) - len(unwanted), bool), unwanted)
        self._pool.remove(unwanted)
        if len(self._factors) == len(unwanted):
            self._factors = self._factors[~unwanted]
        self._remove(unwanted)

    def set_costs(self, costs: np.ndarray) -> None:
        """Changes the costs of the first columns."""
        costs = np.concatenate([costs, self.columns.costs[len(costs) :]])
        self._pool.columns = self.columns.with_costs(costs)
        self._reprice()

    def _fitted(self, fresh: Columns) -> Columns:
        """What to append, in units: every column, if the new ones change the rows' units."""
        known = len(self._factors)
        if known and self._is_plain and units.are_ordinary(fresh.values):  # The usual case.
            self._factors = np.ones(known + len(fresh))
            return fresh.with_costs(self._costs(fresh, 1.0))
        factors = self._factors_of(fresh)
        is_odd = (factors != 1).any() or not units.are_ordinary(self._entries(fresh, factors))
        if (is_odd or abs(self._needs).max() > 2.0**31) and self._fit_rows():
            self._remove(np.ones(known, dtype=bool))
            known, fresh = 0, self.columns
            factors = self._factors_of(fresh)
        self._factors = np.concatenate([self._factors[:known], factors])
        self._is_plain = bool(self._demand_unit == 1 and (self._row_units == 1).all())
        self._is_plain &= bool((self._factors == 1).all())
        if not known:
            self._cost_unit = units.unit_for(units.usual_size(fresh.costs * factors))
            if self.epsilon:
                self._penalize()
        return self._in_units(fresh, factors)

    def _factors_of(self, columns: Columns) -> np.ndarray:
        factors = units.column_factors(columns, self._row_units)
        if self._demand_unit != 1:  # A column without entries keeps the user's unit of weight.
            factors[np.bincount(columns.owner, minlength=len(columns)) == 0] = 1 / self._demand_unit
        return factors

    def _fit_rows(self) -> bool:
        fitted = units.row_units(self.columns, self.demands)
        if np.ptp(np.log2(fitted / self._row_units)) < 8:
            return False
        self._row_units = fitted
        self._make_sparse()
        return True

    def _entries(self, columns: Columns, factors: np.ndarray) -> np.ndarray:
        return columns.values * factors[columns.owner] / self._row_units[columns.index]

    def _costs(self, columns: Columns, factors: np.ndarray | float) -> np.ndarray:
        return units.clipped(columns.costs * (factors / self._cost_unit))

    def _in_units(self, columns: Columns, factors: np.ndarray) -> Columns:
        entries, costs = self._entries(columns, factors), self._costs(columns, factors)
        return Columns.from_triplets(columns.owner, columns.index, entries, costs, self.rows)

    def _in_fitting_units(self, solve: Callable[[], Solution]) -> Solution:
        """Solves again while the columns in use cost far more or less than the unit of cost.

        The first ones may be artificial and very costly.
        """
        for _ in range(4):
            try:
                solution = solve()
            except Unbounded:  # Perhaps only because the highest costs are clipped.
                dearest = abs(self.columns.costs * self._factors).max() / self._cost_unit
                if dearest <= units.DEAREST:
                    raise
                self._scale_costs(2 ** np.ceil(np.log2(dearest / units.DEAREST)))
                return solve()
            if not len(self._factors):
                break
            usual = abs(solution.objective) / self._cost_unit / (solution.weights.sum() or 1.0)
            if self._is_plain and 2**-5 < usual < 2**15:  # A quick look mostly settles it.
                break
            weights, costs = abs(solution.weights), abs(self.columns.costs)
            used = weights > 1e-9 * self._factors * self._demand_unit
            mean = costs[used] @ weights[used] / ((weights / self._factors)[used].sum() or 1.0)
            mean = mean or (costs * self._factors).min(initial=self._cost_unit, where=costs > 0)
            if (change := units.unit_for(mean / self._cost_unit)) == 1:
                break
            self._scale_costs(change)
        return solution

    def _scale_costs(self, change: float) -> None:
        self._cost_unit *= change
        self._reprice()
        self._penalize()

    def _reprice(self) -> None:
        """Brings the costs in line with those of `columns`."""
        self._remove(np.ones(len(self.columns), dtype=bool))
        self._append(self._in_units(self.columns, self._factors))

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
            signed(duals, self.signs) * self._cost_unit / self._row_units,
            self.columns,
            weights * self._demand_unit * (self._factors if len(self._factors) else 1.0),
            coverage=1 - self.epsilon,
            penalized=self.epsilon > 0,
            demands=self.demands,
        )

    def expect_long_solves(self) -> None:  # noqa: B027  (most back ends need no hint)
        """A hint that solves will take thousands of pivots, as with equality rows."""

    def _require(self) -> None:
        """Brings the rows in line with `_needs`, the demands in the LP solver's unit."""
        raise AscgError(f"the back end {self.name} takes boolean columns only; use lp=highs")

    @abstractmethod
    def solve(self, gap: float = 0.0) -> Solution:
        """Solves the LP, or raises Stopped, Unbounded or SolverError.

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
    """Any columns. Two are the same if their entries, their costs and their kind are."""

    dual_limit = np.inf

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self._known = set(self.keys(columns))

    def add(self, columns: Columns) -> Columns:
        """Adds the columns that are new, and returns them."""
        fresh = _fresh(self.keys(columns), self._known)
        columns = columns if len(fresh) == len(columns) else columns[fresh]
        self.columns = Columns.joined([self.columns, columns])
        return columns

    def remove(self, unwanted: np.ndarray) -> None:
        self._known.difference_update(self.keys(self.columns[unwanted]))
        self.columns = self.columns[~unwanted]

    def places(self, columns: Columns) -> np.ndarray:
        """Where these columns of the pool are."""
        places = {key: place for place, key in enumerate(self.keys(self.columns))}
        return np.array([places[key] for key in self.keys(columns)], dtype=int)

    @staticmethod
    def keys(columns: Columns) -> list[bytes]:
        """For each column, its cost and its kind, and then each entry's row and value."""
        heads = columns.start + np.arange(len(columns) + 1)
        pairs, places = (
            np.empty((heads[-1], 2)),
            np.arange(1, len(columns.owner) + 1) + columns.owner,
        )
        pairs[heads[:-1], 0], pairs[heads[:-1], 1] = columns.costs + 0.0, columns.continuous
        pairs[places, 0], pairs[places, 1] = columns.index, columns.values
        data, ends = pairs.tobytes(), (2 * pairs.itemsize * heads).tolist()
        return [data[first:end] for first, end in pairwise(ends)]


def _fresh(keys: list, known: set) -> list[int]:
    """Adds the keys to `known`, and returns the places of those that were new."""
    fresh = []
    for place, key in enumerate(keys):
        if key not in known:
            known.add(key)
            fresh.append(place)
    return fresh
