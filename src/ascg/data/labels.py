"""Optimal duals of the full LP, as training targets."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.box import Box
from ascg.colgen.clock import Clock
from ascg.colgen.columns import are_covering
from ascg.colgen.loop import Iteration, generate_columns
from ascg.colgen.masters.highs import FaceMaster
from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE, Pricer
from ascg.colgen.rules.stabilization import Rule
from ascg.errors import AscgError, require_whole
from ascg.methods import method_named
from ascg.prediction.solve import solve_problem
from ascg.problem.checked import CheckedProblem
from ascg.problem.options import Options
from ascg.solving.family import as_problem, family_of

_REACH = 0.5  # Of the box, as a share of a column's cost.


@dataclass(frozen=True)
class Label:
    duals: np.ndarray
    value: float
    degeneracy: int  # Basic variables at zero in an optimal basis.
    averaged: int  # How many extreme duals went into `duals`.


@dataclass(frozen=True)
class Labeller:
    """Averages `per_degenerate_variable` optimal extreme duals per basic variable at zero.

    At most `max_duals` are averaged; with 0, the label is the simplex method's own dual. Exact
    pricing proves each of them feasible for the full LP.
    """

    per_degenerate_variable: int = 10
    max_duals: int = 20
    seed: int = 0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_whole(f"labels.{name}", value, 0)

    def __call__(self, graph: Any, time_limit: float | None = None) -> Label:
        """For a graph or Problem. Raises AscgError if it takes more than `time_limit` seconds."""
        problem, clock = as_problem(graph), Clock(time_limit)
        name, demands = (checked := CheckedProblem(problem)).name, checked.demands
        if not len(demands) or (not demands.any() and checked.is_covering):
            return Label(np.zeros(len(demands)), 0.0, 0, 1)
        # Without a model, so that labels do not depend on what they were once used to train.
        quick, family = method_named("fast", model=None), family_of(problem)
        solved: Any = solve_problem(problem, quick, Options(self.seed, time_limit))
        solved.unless_interrupted()
        if solved.status in ("infeasible", "unbounded"):
            raise AscgError(f"{name} is {solved.status}, so it has no optimal duals")
        if solved.status != "optimal":
            raise too_slow(name)
        master = FaceMaster(len(demands), clock)
        master.require(demands, checked.signs)
        columns, pricer = family.start_of_labelling(problem, solved, quick, clock, self.seed)
        if not (checked.is_covering and are_covering(columns)):
            # The optimal duals may be unbounded, so only those in a box around one of them count.
            used = solved.columns
            cost = abs(used.costs).mean() if used.costs.any() else 1.0
            Box(master, solved.duals, used, cost, _REACH, is_fixed=True)
        master.add(columns)
        return self._average(name, master, pricer)

    def _average(self, name: str, master: FaceMaster, pricer: Pricer) -> Label:
        demands, optimum = master.demands, _optimize(name, master, pricer)
        degeneracy = master.confine()
        least = optimum.objective - TOLERANCE * (abs(demands) @ abs(optimum.duals))
        rng, extremes = np.random.default_rng(self.seed), []
        for sample in range(min(self.per_degenerate_variable * degeneracy, self.max_duals)):
            if sample % 2 == 0:
                direction = rng.uniform(-1, 1, len(demands))
            master.aim(-direction if sample % 2 else direction)  # Opposite corners balance.
            duals = _optimize(name, master, pricer).duals
            if demands @ duals >= least:
                extremes.append(duals)
        extremes = extremes or [optimum.duals]
        return Label(np.mean(extremes, axis=0), optimum.objective, degeneracy, len(extremes))


def _optimize(name: str, master: FaceMaster, pricer: Pricer) -> Solution:
    steps: deque[Iteration] = deque(maxlen=1)
    rule, bounds = Rule().start(np.zeros(master.rows)), Bounds(master.rows, master.demands)
    if generate_columns(master, pricer, rule, bounds, (), [steps.append]) != "optimal":
        raise too_slow(name)
    return steps[-1].solution


def too_slow(name: str) -> AscgError:
    return AscgError(f"{name} was not labelled in time; raise label_time_limit or leave it out")
