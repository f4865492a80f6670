"""The master on Gurobi, as the covering LP or its dual. HiGHS takes over past the licence."""

import warnings
from abc import abstractmethod
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Batch, as_columns
from ascg.colgen.masters.highs import Highs, HighsMaster
from ascg.colgen.masters.master import Backend, Master, Solution, Unbounded
from ascg.errors import SolverError

HANDED_OVER = "gurobi+highs"
_WHEEL_LIMIT = 2000  # Variables, and constraints, under the licence that comes with gurobipy.


@dataclass(frozen=True)
class Gurobi:
    """`warm_start=False` drops the basis before every solve, as the paper's authors do."""

    warm_start: bool = True

    def build(self, rows: int, clock: Clock) -> Master:
        backend = self.usable()
        return self._master(rows, clock) if backend is self else backend.build(rows, clock)

    def _master(self, rows: int, clock: Clock) -> Master:
        return GurobiMaster(rows, clock, self.warm_start)

    def usable(self) -> Backend:
        """This back end, or HiGHS with a warning if Gurobi has no licence here."""
        import gurobipy

        try:
            environment()
        except gurobipy.GurobiError as error:
            _warn_once(f"Gurobi cannot start ({error}); solving with HiGHS instead")
            return Highs(self.warm_start)
        return self


@cache
def environment() -> Any:
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "OptimalityTol": 1e-8})


@cache
def licence_is_size_limited() -> bool:
    import gurobipy

    with gurobipy.Model(env=environment()) as model:
        model.addVars(_WHEEL_LIMIT + 1)
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            return error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED
    return False


@cache
def _warn_once(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=2)


class GurobiModel(Master):
    """One live model. After a hand-over, `name` is "gurobi+highs" and HiGHS does the work."""

    name = "gurobi"

    def __init__(self, rows: int, clock: Clock, warm_start: bool = True) -> None:
        import gurobipy

        super().__init__(rows, clock)
        self._api = gurobipy
        self._warm_start = warm_start
        self._only_columns_changed = False
        self._successor: HighsMaster | None = None
        self._model = gurobipy.Model(env=environment())
        self._handles: list[Any] = []  # What stands for each column in the model.

    @abstractmethod
    def _add_column(self, rows: list[int], entries: list[float], cost: float) -> Any: ...

    @abstractmethod
    def _set_penalty(self) -> None: ...

    @abstractmethod
    def _simplex_method(self, only_columns_added: bool) -> int:
        """The algorithm to use. The argument is true if a basis has been kept as well."""

    @abstractmethod
    def _solution(self) -> Solution: ...

    def add(self, columns: Batch) -> int:
        if self._successor:
            self._successor.add(columns)
        return super().add(columns)

    def retire(self, unwanted: np.ndarray) -> None:
        if self._successor:
            self._successor.retire(unwanted)
        super().retire(unwanted)

    def set_costs(self, costs: np.ndarray) -> None:
        if self._successor:
            self._successor.set_costs(costs)
        super().set_costs(costs)

    def _append(self, columns: Batch) -> None:
        if self._successor:
            return
        new = as_columns(columns)
        rows, entries = new.index.tolist(), new.values.tolist()
        for (first, end), cost in zip(
            pairwise(new.start.tolist()), new.costs.tolist(), strict=True
        ):
            self._handles.append(self._add_column(rows[first:end], entries[first:end], cost))

    def _remove(self, unwanted: np.ndarray) -> None:
        if not self._successor:
            self._model.update()
            self._model.remove([self._handles[i] for i in np.flatnonzero(unwanted)])
            self._handles = [self._handles[i] for i in np.flatnonzero(~unwanted)]

    def _penalize(self) -> None:
        if not self._successor:
            self._only_columns_changed = False
            self._set_penalty()

    def solve(self, gap: float = 0.0) -> Solution:
        if not self._successor:
            try:
                return self._in_fitting_units(self._optimize)
            except self._api.GurobiError as error:
                too_large = error.errno == self._api.GRB.Error.SIZE_LIMIT_EXCEEDED
                cause = "the master outgrew the Gurobi licence" if too_large else f"Gurobi: {error}"
                _warn_once(f"{cause}; continuing with HiGHS")
                self.name = HANDED_OVER
                self._successor = HighsMaster.like(self, self.clock, self._warm_start)
                self._successor.add(self.columns)
        self._successor.stabilize(self.center, self.epsilon)
        return self._successor.solve()

    def _optimize(self) -> Solution:
        model, codes = self._model, self._api.GRB
        if not self._warm_start:
            model.reset()
        model.Params.Method = self._simplex_method(self._warm_start and self._only_columns_changed)
        self._only_columns_changed = True
        while True:
            self.clock.check()
            model.Params.TimeLimit = max(self.clock.remaining, 0.0)
            model.optimize()
            if model.Status == codes.OPTIMAL:
                return self._solution()
            if model.Status == codes.INTERRUPTED:  # Gurobi takes Ctrl-C itself while it runs.
                self.clock.interrupted = True
            elif model.Status in (codes.INF_OR_UNBD, codes.UNBOUNDED, codes.INFEASIBLE):
                raise Unbounded  # A master always has a solution, so its dual has none.
            elif model.Status != codes.TIME_LIMIT:
                raise SolverError(f"Gurobi ended with the status {model.Status}; try lp=highs")


class GurobiMaster(GurobiModel):
    """The LP itself, with one bounded slack per row for the penalty."""

    def __init__(self, rows: int, clock: Clock, warm_start: bool = True) -> None:
        super().__init__(rows, clock, warm_start)
        self._cover = [self._model.addLConstr(self._api.LinExpr(), ">", 1.0) for _ in range(rows)]
        self._slacks: list[Any] = []  # Made on first use: they count towards the licence's limit.

    def _require(self) -> None:
        self._model.update()
        self._model.setAttr("RHS", self._cover, self._needs.tolist())
        self._model.setAttr("Sense", self._cover, ["=><"[int(sign)] for sign in self.signs])
        if self._slacks:
            self._penalize()

    def _add_column(self, rows: list[int], entries: list[float], cost: float) -> Any:
        column = self._api.Column(entries, [self._cover[row] for row in rows])
        return self._model.addVar(obj=cost, column=column)

    def _set_penalty(self) -> None:
        if not self._slacks:
            self._slacks = [self._add_column([row], [1.0], 1.0) for row in range(self.rows)]
        limit = self.epsilon * abs(self._needs)
        self._model.setAttr("Obj", self._slacks, self._slack_costs.tolist())
        self._model.setAttr("LB", self._slacks, (-limit).tolist())
        self._model.setAttr("UB", self._slacks, limit.tolist())

    def _simplex_method(self, only_columns_added: bool) -> int:
        codes = self._api.GRB
        return codes.METHOD_PRIMAL if only_columns_added else codes.METHOD_DUAL

    def _solution(self) -> Solution:
        model = self._model
        duals, weights = model.getAttr("Pi", self._cover), model.getAttr("X", self._handles)
        return self._vertex(model.ObjVal, np.array(duals), np.array(weights))


@dataclass(frozen=True)
class GurobiDual(Gurobi):
    """With `warm_start=False`, every master is presolved and solved anew by the primal simplex."""

    def _master(self, rows: int, clock: Clock) -> Master:
        return GurobiDualMaster(rows, clock, self.warm_start)


class GurobiDualMaster(GurobiModel):
    """Maximises d·π − ε·d·(w⁻ + w⁺), with a constraint for each column.

    With boolean columns, π and w also have the paper's upper bound of 1.
    """

    def __init__(self, rows: int, clock: Clock, warm_start: bool = True) -> None:
        super().__init__(rows, clock, warm_start)
        self.breaks_ties = warm_start
        self._model.ModelSense = self._api.GRB.MAXIMIZE
        self._model.Params.FeasibilityTol = 1e-8  # A known column must never price as new.
        self._duals = [self._model.addVar(ub=1.0, obj=1.0) for _ in range(rows)]
        # Both exist only while ε > 0, since they count towards the licence's limit.
        self._deviations: list[Any] = []
        self._distances: list[Any] = []

    def _require(self) -> None:
        self._model.update()
        self._model.setAttr("Obj", self._duals, self._needs.tolist())
        self._model.setAttr("LB", self._duals, np.where(self.signs > 0, 0, -np.inf).tolist())
        self._model.setAttr("UB", self._duals, np.where(self.signs < 0, 0, np.inf).tolist())
        self._penalize()

    def _add_column(self, rows: list[int], entries: list[float], cost: float) -> Any:
        worth = self._api.LinExpr(entries, [self._duals[row] for row in rows])
        return self._model.addLConstr(worth, "<", cost)

    def _set_penalty(self) -> None:
        model = self._model
        if self.epsilon == 0:
            model.remove(self._deviations + self._distances)
            self._deviations, self._distances = [], []
            return
        if not self._deviations:
            for dual in self._duals:
                for sign in (-1.0, 1.0):
                    self._deviations.append(model.addVar())
                    excess = self._api.LinExpr([sign, -1.0], [dual, self._deviations[-1]])
                    self._distances.append(model.addLConstr(excess, "<", 0.0))
        limits = np.column_stack([-self._slack_costs, self._slack_costs]).ravel()
        model.setAttr("RHS", self._distances, limits.tolist())
        prices = np.repeat(-self.epsilon * abs(self._needs), 2)
        model.setAttr("Obj", self._deviations, prices.tolist())
        # The paper's bound of 1, wherever the centre is within [0, 1].
        most = self._pool.dual_limit
        model.setAttr("UB", self._deviations, np.maximum(abs(limits), most).tolist())

    def _simplex_method(self, only_columns_added: bool) -> int:
        codes = self._api.GRB
        return codes.METHOD_DUAL if only_columns_added else codes.METHOD_PRIMAL

    def _solution(self) -> Solution:
        model = self._model
        weights = np.maximum(model.getAttr("Pi", self._handles), 0.0)
        # A binding π ≤ 1 stands for a column of that row alone. Any column with the row will do.
        alone = np.array(model.getAttr("RC", self._duals))
        for row in np.flatnonzero((alone > 0) & (self._pool.dual_limit == 1)):
            weights[self.columns[:, row].argmax()] += alone[row]
        return self._vertex(model.ObjVal, np.array(model.getAttr("X", self._duals)), weights)
