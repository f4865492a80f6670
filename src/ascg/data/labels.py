"""Optimal duals of the full LP, as training targets."""

from dataclasses import dataclass

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.colgen.face import FaceMaster
from ascg.colgen.loop import Iteration, generate_columns
from ascg.colgen.master import Solution
from ascg.colgen.pricing import TOLERANCE, Pricer
from ascg.colgen.stabilization import Rule
from ascg.coloring.pricers import ExactPricing, Instance
from ascg.errors import AscgError, require_whole
from ascg.graphs.graph import Graph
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

    def __call__(self, graph: Graph, time_limit: float | None = None) -> Label:
        """Raises AscgError if the label takes more than `time_limit` seconds."""
        if graph.n == 0:
            return Label(np.zeros(0), 0.0, 0, 1)
        instance = Instance(graph, Clock(time_limit), self.seed)
        master, pricer = FaceMaster(graph.n, instance.clock), ExactPricing(50).build(instance)
        # Without a model, so that labels do not depend on what they were once used to train.
        solved = solve(
            graph, method_named("fast", model=None), seed=self.seed, time_limit=time_limit
        )
        master.add(instance.finish(solved.unless_interrupted().incidence))
        optimum = _optimize(graph, master, pricer)
        degeneracy = master.confine(optimum)
        rng, extremes = np.random.default_rng(self.seed), []
        for sample in range(min(self.per_degenerate_variable * degeneracy, self.max_duals)):
            if sample % 2 == 0:
                direction = rng.uniform(-1, 1, graph.n)
            master.aim(-direction if sample % 2 else direction)  # Opposite corners balance.
            duals = _optimize(graph, master, pricer).duals
            if duals.sum() >= optimum.objective - TOLERANCE:
                extremes.append(duals)
        extremes = extremes or [optimum.duals]
        return Label(np.mean(extremes, axis=0), optimum.objective, degeneracy, len(extremes))


def _optimize(graph: Graph, master: FaceMaster, pricer: Pricer) -> Solution:
    steps: list[Iteration] = []
    rule = Rule().start(np.zeros(graph.n))
    if generate_columns(master, pricer, rule, Bounds(graph.n), (), [steps.append]) != "optimal":
        raise AscgError(
            f"{graph.name} was not labelled in time; raise label_time_limit or leave the graph out"
        )
    return steps[-1].solution
