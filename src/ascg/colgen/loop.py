"""Algorithm 1 of Shen et al., with every part pluggable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Stopped
from ascg.colgen.masters.master import Master, Solution, Unbounded
from ascg.colgen.pricing import Priced, Pricer
from ascg.colgen.rules.stabilization import Rule


@dataclass(frozen=True)
class Iteration:
    """One master solve and one pricing call, as observers see it."""

    number: int  # From 1.
    epsilon: float  # The penalty in this master solve.
    next_epsilon: float  # The penalty that the rule drew from this pricing call.
    solution: Solution
    point: np.ndarray  # The duals that were priced.
    priced: Priced
    lagrangian_bound: float | None  # None if the pricing call was not exhaustive.


Observer = Callable[[Iteration], None]
Criterion = Callable[[Bounds, int], str | None]  # Bounds and iterations so far, to a status.


def first_status(criteria: Sequence[Criterion], bounds: Bounds, iterations: int) -> str | None:
    return next(filter(None, (criterion(bounds, iterations) for criterion in criteria)), None)


def generate_columns(
    master: Master,
    pricer: Pricer,
    new_rule: Rule | Callable[[], Rule],
    bounds: Bounds,
    criteria: Sequence[Criterion] = (),
    observers: Sequence[Observer] = (),
) -> str:
    """Tightens `bounds` until the LP is solved or something says stop, and returns the status.

    The master must already cover every row.
    """
    clock, begun, rule = master.clock, 0, new_rule() if callable(new_rule) else new_rule
    try:
        for done in count():
            epsilon = rule.epsilon if done > begun or rule.from_first_iteration else 0.0
            with clock.timing("lp"):
                master.stabilize(rule.center, epsilon)
                solution = master.real_solution(rule.accuracy)
                bounds.offer_solution(solution)
            if status := first_status(criteria, bounds, done):
                return status
            point = rule.pricing_point(solution)
            with clock.timing("pricing"):
                priced = pricer.price(point, solution)
            bound = None if priced.ceiling is None else bounds.offer_duals(point, priced.ceiling)
            with clock.timing("lp"):
                master.add(priced.columns)
            rule.update(solution, point, priced)
            for observe in observers:
                observe(Iteration(done + 1, epsilon, rule.epsilon, solution, point, priced, bound))
            unstabilized = epsilon == 0 and solution.converged and point is solution.duals
            if unstabilized and not priced.improves:
                if master.box and solution.is_boxed:
                    if not master.box.widen():
                        return "boxed"
                    begun, rule = done + 1, new_rule() if callable(new_rule) else rule
                elif priced.ceiling is not None:
                    break
            if status := first_status(criteria, bounds, done + 1):
                return status
    except Stopped as stop:
        return str(stop)
    except Unbounded:
        return "unbounded"
    return "optimal"
