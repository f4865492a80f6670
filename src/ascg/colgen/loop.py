"""Algorithm 1 of Shen et al., with every part pluggable."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, TypeVar

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Stopped
from ascg.colgen.masters.master import Master, Solution, Unbounded
from ascg.colgen.pricing import Priced, Pricer
from ascg.colgen.rules.stabilization import Rule
from ascg.colgen.steering import Choice, Steering

T = TypeVar("T")


@dataclass(frozen=True)
class Iteration:
    """One master solve and one pricing call, as observers see it."""

    number: int  # From 1.
    epsilon: float  # The penalty in this master solve.
    next_epsilon: float  # The penalty that the rule drew from this pricing call.
    solution: Solution
    point: np.ndarray  # The duals that were priced.
    priced: Priced
    lagrangian_bound: float | None  # None if the pricing call proved none.
    choice: Choice = field(default_factory=Choice)


Observer = Callable[[Iteration], None]
Criterion = Callable[[Bounds, int], str | None]  # Bounds and iterations so far, to a status.


def first_status(criteria: Sequence[Criterion], bounds: Bounds, iterations: int) -> str | None:
    return next(filter(None, (criterion(bounds, iterations) for criterion in criteria)), None)


def iterations(
    master: Master,
    pricer: Pricer,
    steering: Steering,
    bounds: Bounds,
    criteria: Sequence[Criterion] = (),
    observers: Sequence[Observer] = (),
) -> Generator[Iteration, None, str]:
    """Tightens `bounds` until the LP is solved or something says stop, and returns the status.

    It yields after each pricing call, before the columns enter. The master must have a solution,
    by its columns or by a box. The status is "boxed" if that binds and can widen no more.
    """
    clock = master.clock
    try:
        for done in count():
            with clock.timing("lp"):
                epsilon, solution = steering.solve(master)
                bounds.offer_solution(solution)
            if status := first_status(criteria, bounds, done):
                return status
            point = steering.point(master, solution)
            with clock.timing("pricing"):
                priced = pricer.price(point, solution)
            bound = None if priced.ceiling is None else bounds.offer_duals(point, priced.ceiling)
            steering.update(priced)
            penalties = epsilon, steering.rule.epsilon
            yield (step := Iteration(done + 1, *penalties, solution, point, priced, bound))
            with clock.timing("lp"):
                steering.count(master.add(steering.follow(step.choice, priced.columns)))
            for observe in observers:
                observe(step)
            is_plain = epsilon == 0 and solution.converged and point is solution.duals
            if is_plain and not priced.improves:
                if master.box and solution.is_boxed:
                    if not master.box.widen():
                        return "boxed"
                    steering.start()
                elif priced.ceiling is not None:
                    break
            if status := first_status(criteria, bounds, done + 1):
                return status
    except Stopped as stop:
        return str(stop)
    except Unbounded:
        return "unbounded"
    return "optimal"


def generate_columns(
    master: Master,
    pricer: Pricer,
    rule: Rule,
    bounds: Bounds,
    criteria: Sequence[Criterion] = (),
    observers: Sequence[Observer] = (),
) -> str:
    """Runs all `iterations` under one rule, and returns the status."""
    steering = Steering(rule.center)
    steering.start(lambda: rule)
    return finish(iterations(master, pricer, steering, bounds, criteria, observers))


def finish(generator: Generator[Any, None, T]) -> T:
    """Runs a generator to its end, and returns what it returns."""
    try:
        while True:
            next(generator)
    except StopIteration as stop:
        return stop.value


def mapped(
    generator: Generator[Any, None, T], change: Callable[[Any], Any]
) -> Generator[Any, None, T]:
    """A generator whose items are changed, and which returns the same."""
    while True:
        try:
            item = next(generator)
        except StopIteration as stop:
            return stop.value
        yield change(item)
