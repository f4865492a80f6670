"""The MIP over some columns, on HiGHS or Gurobi."""

from contextlib import suppress
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Columns, largest_by
from ascg.colgen.masters import units
from ascg.colgen.masters.gurobi import Gurobi, environment
from ascg.colgen.masters.highs_model import add_columns, new_model, run_long

_GAP = 1e-9

Answer = tuple[np.ndarray | None, bool]  # The best weights if any, and whether the search ended.


def solve_mip(
    columns: Columns,
    demands: np.ndarray,
    signs: np.ndarray,
    start: np.ndarray,
    clock: Clock,
    backend: object,
) -> Answer:
    """The best whole weights within the clock's time. The caller checks them.

    `start` is a solution, or all 0. Gurobi does the work if it is the `backend` and may.
    """
    if not len(columns):
        return None, False
    sizes = largest_by(columns.index, abs(columns.values), columns.rows)
    rows = 2.0 ** np.log2(np.where(sizes > 0, sizes, 1.0)).round()
    unit = units.unit_for(units.usual_size(columns.costs))
    scaled = columns.with_values(columns.values / rows[columns.index])
    scaled = scaled.with_costs(units.clipped(columns.costs / unit))
    if isinstance(backend, Gurobi) and backend.usable() is backend:
        import gurobipy

        with suppress(gurobipy.GurobiError):  # Such as for a model beyond the licence.
            return _on_gurobi(scaled, demands / rows, signs, start, clock)
    return _on_highs(scaled, demands / rows, signs, start, clock)


def _whole(columns: Columns, weights: Any) -> np.ndarray:
    return np.where(columns.continuous, np.maximum(weights, 0.0), np.round(weights))


def _on_highs(
    columns: Columns, demands: np.ndarray, signs: np.ndarray, start: np.ndarray, clock: Clock
) -> Answer:
    sides = np.where(signs < 0, -np.inf, demands), np.where(signs > 0, np.inf, demands)
    model, count = new_model(*sides, mip_rel_gap=_GAP), len(columns)
    add_columns(model, columns)
    every = np.arange(count, dtype=np.int32)
    model.changeColsIntegrality(count, every, (~columns.continuous).astype(np.uint8))
    if start.any():
        model.setSolution(count, every, start)
    with suppress(Stopped):
        run_long(model, clock)
    solution = model.getSolution()
    counts = _whole(columns, solution.col_value) if solution.value_valid else None
    return counts, model.getModelStatus().name in ("kOptimal", "kInfeasible")


def _on_gurobi(
    columns: Columns, demands: np.ndarray, signs: np.ndarray, start: np.ndarray, clock: Clock
) -> Answer:
    import gurobipy

    with gurobipy.Model(env=environment()) as model:
        model.Params.TimeLimit, model.Params.MIPGap = max(clock.remaining, 0.0), _GAP
        counts: Any = model.addMVar(
            len(columns), obj=columns.costs, vtype=np.where(columns.continuous, "C", "I")
        )
        senses = np.array(["=", ">", "<"])[signs.astype(int)]
        model.addMConstr(columns.entries.T.tocsr(), counts, senses, demands)
        if start.any():
            counts.Start = start
        model.optimize()
        clock.interrupted |= model.Status == gurobipy.GRB.INTERRUPTED
        has_ended = model.Status in (gurobipy.GRB.OPTIMAL, gurobipy.GRB.INFEASIBLE)
        return _whole(columns, counts.X) if model.SolCount else None, has_ended
