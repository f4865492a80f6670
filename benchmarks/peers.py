"""An example's root LP on other libraries, with the example's own pricer.

They need `pip install pyscipopt columngenerationsolverpy 'pulp<3'`, which ascg itself does not.
"""

import time

import highspy
import numpy as np

TOLERANCE = 1e-6


def artificial_cost(problem) -> float:
    """Small, since that steadies the duals, but enough to leave the solution."""
    return 3.0 * problem.costs.max()


def on_pyscipopt(problem, seconds: float, smoothing: float = 0.0) -> float | None:
    """The value, or None at the time limit.

    With `smoothing`, it prices that share of the last point priced, starting at the guess (Neame).
    """
    import pyscipopt as scip

    model = scip.Model()
    model.hideOutput()
    for switch_off in (model.setPresolve, model.setHeuristics, model.setSeparating):
        switch_off(scip.SCIP_PARAMSETTING.OFF)
    model.disablePropagation()
    model.setParams({"limits/time": seconds, "lp/resolvealgorithm": "p", "lp/pricing": "q"})
    rows = [
        model.addCons(model.addVar(obj=artificial_cost(problem)) == 1, modifiable=True)
        for _ in range(problem.jobs)
    ]
    rows += [model.addCons(1 * model.addVar() <= 1, modifiable=True) for _ in range(problem.agents)]

    class Pricer(scip.Pricer):
        def pricerinit(self):
            rows[:] = map(model.getTransformedCons, rows)
            self.point = problem.guess() if smoothing else 0.0

        def pricerredcost(self):
            duals = np.array([model.getDualsolLinear(row) for row in rows])
            self.point = smoothing * self.point + (1 - smoothing) * duals
            for point in [self.point, duals][: 1 + bool(smoothing)]:
                found = problem.price(point)
                if (is_better := found.costs - found @ duals < -TOLERANCE).any():
                    break
            starts, index = found.start.tolist(), found.index.tolist()
            for j in np.flatnonzero(is_better).tolist():
                weight = model.addVar(obj=found.costs[j], pricedVar=True)
                for row in index[starts[j] : starts[j + 1]]:
                    model.addConsCoeff(rows[row], weight, 1)
            return {"result": scip.SCIP_RESULT.SUCCESS}

    model.includePricer(Pricer(), "knapsacks", "")
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def on_columngenerationsolverpy(problem, seconds: float) -> float | None:
    import columngenerationsolverpy as library

    class Pricer:
        def initialize_pricing(self, columns, fixed):
            return None

        def solve_pricing(self, duals):
            found, columns = problem.price(np.array(duals)), []
            for entries, cost in zip(np.array(found), found.costs.tolist(), strict=True):
                columns.append(column := library.Column())
                column.row_indices = np.flatnonzero(entries).tolist()
                column.row_coefficients = [1] * len(column.row_indices)
                column.objective_coefficient = cost
            return columns

    rows = len(problem.demands)
    lp = library.Parameters(rows)
    lp.row_lower_bounds, lp.row_upper_bounds = [1] * problem.jobs + [0] * problem.agents, [1] * rows
    lp.row_coefficient_lower_bounds, lp.row_coefficient_upper_bounds = [0] * rows, [1] * rows
    lp.column_lower_bound, lp.dummy_column_objective_coefficient = 0, artificial_cost(problem)
    lp.pricing_solver, start = Pricer(), time.time()
    found = library.column_generation(lp, time_limit=seconds, verbose=False)
    return found["solution_value"] if time.time() - start < seconds else None


def compact_assignment(problem, seconds: float) -> tuple[float, float, bool]:
    """HiGHS on one binary per agent and job: its plan's cost, its bound, and whether they meet."""
    mip = highspy.Highs()
    for option in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0)):
        mip.setOptionValue(*option)
    mip.setOptionValue("time_limit", float(seconds))
    does = mip.addBinaries(problem.agents, problem.jobs)
    mip.addConstrs(does.sum(axis=0) == 1)
    mip.addConstrs((does * problem.weights).sum(axis=1) <= problem.capacities)
    mip.minimize((does * problem.costs).sum())
    info, is_proven = mip.getInfo(), mip.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.round(info.objective_function_value), info.mip_dual_bound, is_proven
