"""Optimal duals of the full LP, as training targets."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from ascg.builtin import adapter_of
from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.colgen.face import FaceMaster
from ascg.colgen.loop import Iteration, generate_columns
from ascg.colgen.master import Solution, dual_value
from ascg.colgen.pricing import TOLERANCE, Pricer
from ascg.colgen.stabilization import Rule
from ascg.errors import AscgError, require_whole
from ascg.methods import method_named
from ascg.solver import solve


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
        adapter, clock = adapter_of(graph), Clock(time_limit)
        if not adapter.demands.any():
            return Label(np.zeros(adapter.rows), 0.0, 0, 1)
        # Without a model, so that labels do not depend on what they were once used to train.
        quick = method_named("fast", model=None)
        solved = solve(adapter.problem, quick, seed=self.seed, time_limit=time_limit)
        master, pricer = adapter.face(solved.unless_interrupted(), quick, clock, self.seed)
        optimum = _optimize(adapter.name, master, pricer)
        # Colouring's is absolute; other problems' values may have any scale.
        tolerance = TOLERANCE * (1.0 if master.demands is None else optimum.objective)
        degeneracy = master.confine(optimum)
        rng, extremes = np.random.default_rng(self.seed), []
        for sample in range(min(self.per_degenerate_variable * degeneracy, self.max_duals)):
            if sample % 2 == 0:
                direction = rng.uniform(-1, 1, adapter.rows)
            master.aim(-direction if sample % 2 else direction)  # Opposite corners balance.
            duals = _optimize(adapter.name, master, pricer).duals
            if dual_value(duals, master.demands) >= optimum.objective - tolerance:
                extremes.append(duals)
        extremes = extremes or [optimum.duals]
        return Label(np.mean(extremes, axis=0), optimum.objective, degeneracy, len(extremes))


def _optimize(name: str, master: FaceMaster, pricer: Pricer) -> Solution:
    steps: deque[Iteration] = deque(maxlen=1)
    rule, bounds = Rule().start(np.zeros(master.rows)), Bounds(master.rows, master.demands)
    if generate_columns(master, pricer, rule, bounds, (), [steps.append]) != "optimal":
        raise AscgError(f"{name} was not labelled in time; raise label_time_limit or leave it out")
    return steps[-1].solution
