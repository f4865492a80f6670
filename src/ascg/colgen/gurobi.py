"""The master on Gurobi, which hands over to HiGHS where the licence ends."""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.highs import HighsMaster
from ascg.colgen.master import Master, Solution


@dataclass(frozen=True)
class Gurobi:
    """`warm_start=False` drops the basis before every solve, as the paper's authors do."""

    warm_start: bool = True

    def build(self, rows: int, clock: Clock) -> Master:
        import gurobipy

        try:
            return GurobiMaster(rows, clock, self.warm_start)
        except gurobipy.GurobiError as error:
            _warn_once(f"Gurobi cannot start ({error}); solving with HiGHS instead")
            return HighsMaster(rows, clock, self.warm_start)


@cache
def _environment() -> Any:
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "OptimalityTol": 1e-8})


@cache
def _warn_once(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=2)


class GurobiMaster(Master):
    """One live model. After a hand-over, `name` is "gurobi+highs" and HiGHS does the work."""

    name = "gurobi"

    def __init__(self, rows: int, clock: Clock, warm_start: bool = True) -> None:
        import gurobipy

        super().__init__(rows, clock)
        self._api = gurobipy
        self._warm_start = warm_start
        self._only_columns_changed = False
        self._successor: HighsMaster | None = None
        self._model = gurobipy.Model(env=_environment())
        self._cover = [self._model.addLConstr(gurobipy.LinExpr(), ">", 1.0) for _ in range(rows)]
        self._variables: list[Any] = []
        self._slacks: list[Any] = []  # Made on first use: they count towards the licence's limit.

    def _variable(self, rows: list[int]) -> Any:
        column = self._api.Column([1.0] * len(rows), [self._cover[row] for row in rows])
        return self._model.addVar(obj=1.0, column=column)

    def _append(self, columns: np.ndarray) -> None:
        if self._successor:
            self._successor.add(columns)
        else:
            self._variables += [self._variable(np.flatnonzero(c).tolist()) for c in columns]

    def _remove(self, unwanted: np.ndarray) -> None:
        if self._successor:
            self._successor.retire(unwanted)
        else:
            self._model.remove([self._variables[i] for i in np.flatnonzero(unwanted)])
            self._variables = [self._variables[i] for i in np.flatnonzero(~unwanted)]

    def _penalize(self) -> None:
        if self._successor:
            return
        self._only_columns_changed = False
        self._model.Params.Method = self._api.GRB.METHOD_DUAL
        if not self._slacks:
            self._slacks = [self._variable([row]) for row in range(self.rows)]
        self._model.setAttr("Obj", self._slacks, self.center.tolist())
        self._model.setAttr("LB", self._slacks, [-self.epsilon] * self.rows)
        self._model.setAttr("UB", self._slacks, [self.epsilon] * self.rows)

    def solve(self, gap: float = 0.0) -> Solution:
        if not self._successor:
            try:
                return self._optimize()
            except self._api.GurobiError as error:
                too_large = error.errno == self._api.GRB.Error.SIZE_LIMIT_EXCEEDED
                cause = "the master outgrew the Gurobi licence" if too_large else f"Gurobi: {error}"
                _warn_once(f"{cause}; continuing with HiGHS")
                self.name = "gurobi+highs"
                self._successor = HighsMaster(self.rows, self.clock, self._warm_start)
                self._successor.add(self.columns)
        self._successor.stabilize(self.center, self.epsilon)
        return self._successor.solve()

    def _optimize(self) -> Solution:
        model, codes = self._model, self._api.GRB
        if not self._warm_start:
            model.reset()
        elif self._only_columns_changed:
            model.Params.Method = codes.METHOD_PRIMAL
        self._only_columns_changed = True
        while True:
            self.clock.check()
            model.Params.TimeLimit = max(self.clock.remaining, 0.0)
            model.optimize()
            if model.Status == codes.OPTIMAL:
                duals = np.array(model.getAttr("Pi", self._cover))
                return self._vertex(
                    model.ObjVal, duals, np.array(model.getAttr("X", self._variables))
                )
            if model.Status == codes.INTERRUPTED:  # Gurobi takes Ctrl-C itself while it runs.
                self.clock.interrupted = True
            elif model.Status != codes.TIME_LIMIT:
                raise ArithmeticError(f"Gurobi ended with status {model.Status}")
