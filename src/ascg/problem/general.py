"""Column generation for an LP that is no covering LP: any rows, any signs, and no first solution.

A Box keeps the master feasible and bounded. The loop runs until pricing finds nothing, and then the
box widens where it binds, until it binds nowhere or can widen no more.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.box import Box
from ascg.colgen.columns import Columns, sizes_of
from ascg.colgen.masters.master import Solution, signed
from ascg.colgen.pricing import TOLERANCE, Priced
from ascg.errors import SolverError
from ascg.problem.audit import Audit, Search
from ascg.problem.checked import CheckedProblem

_GROWTH, _HIGHEST = 16.0, 1e15  # Of the duals that look for a first column.
_REMEMBERED = 20  # Points, from which a solve that is cut short proves its bound.


def first_answers(
    problem: CheckedProblem, price: Search, center: np.ndarray
) -> Iterator[tuple[np.ndarray, Columns]]:
    """Prices the centre, then ever higher rewards for the demands, until a column gains."""
    demands, reward = problem.demands, 0.0
    shares = np.divide(1, demands, out=np.zeros(len(demands)), where=demands != 0)
    pull = signed(shares, problem.signs)
    while reward < _HIGHEST:
        yield (point := center + reward * pull), (found := price(point))
        if (found @ point > found.costs).any() or not pull.any():
            return
        reward = _GROWTH * reward or abs(center @ demands) / len(demands) / _GROWTH or 1.0


def scaled_to_costs(point: np.ndarray, found: Columns) -> np.ndarray:
    """The multiple of the point at which a usual one of its columns just pays for itself."""
    worth = found @ point
    if not (counts := (worth != 0) & (found.costs != 0)).any():
        return point
    return point * np.median(abs(found.costs[counts] / worth[counts]))


def improving(columns: Columns, duals: np.ndarray, least: float = 0.0) -> np.ndarray:
    """Which columns gain more than `least`, and more than rounding explains."""
    gains = columns @ duals - columns.costs
    return gains > np.maximum(1e-9 * abs(columns.costs) + 1e-12 * sizes_of(columns, duals), least)


class GeneralBounds(Bounds):
    """Duals count only if no column gains under them, and a solution only if it meets every row."""

    def __init__(self, problem: CheckedProblem) -> None:
        super().__init__(problem.rows, problem.demands)
        self.lower = -math.inf
        self.box: Box | None = None
        self._columns = Columns.none(problem.rows)
        self._solution: Solution | None = None

    def offer_duals(self, duals: np.ndarray, ceiling: float = 1.0) -> float:
        if (bound := float(self._demands @ duals)) >= self.lower:
            self.lower, self.duals = bound, duals
        return bound

    def offer_solution(self, solution: Solution) -> None:
        if self.box and not solution.penalized and not self.box.binding(solution).any():
            real = slice(self.box.count, None)
            self.upper = float(solution.columns.costs[real] @ solution.weights[real])
            self._solution = solution

    def cover(self) -> tuple[Columns, np.ndarray]:
        if self.box and self._solution:
            return self.box.real(self._solution)
        return self._columns, self._weights


class Binding(Exception):
    """The heuristic finds nothing within a box that binds, so an exact search would be wasted."""


class GeneralPricer:
    """Calls `heuristic`, if there is one, and `exact` when only that can bring progress.

    Its weights measure a gain against the terms of the reduced cost, since a cost may be 0.
    """

    def __init__(
        self, problem: CheckedProblem, exact: Search, heuristic: Search | None = None
    ) -> None:
        self.audit, self.exact, self.heuristic = Audit(problem, exact), exact, heuristic
        self.points: deque[np.ndarray] = deque(maxlen=_REMEMBERED)
        self.box: Box | None = None
        self._artificial = 2 * problem.rows

    def price(self, duals: np.ndarray, solution: Solution) -> Priced:
        self.points.append(duals)
        known, is_masters = solution.columns, duals is solution.duals
        known_gain = (known @ duals - known.costs)[self._artificial :].max(initial=-np.inf)
        # At the master's own duals, what its own columns gain is the LP solver's rounding.
        rounding = max(known_gain, 0.0) * is_masters
        if self.heuristic:
            priced = _priced(self.heuristic(duals), duals, rounding)
            if len(priced.columns) or solution.penalized or not is_masters:
                self.audit.note(priced.columns)
                return priced
            if self.box and self.box.can_widen(solution):
                raise Binding(solution)
        priced = _priced(self.audit.price(duals, known_gain), duals, rounding)
        if not is_masters and _cuts_by_rounding(priced.columns, solution):
            return Priced(priced.columns[:0], 1.0)
        if len(priced.columns) or (known_gain > 0 and not is_masters):
            return priced
        if rounding:
            _check_rounding(solution, self._artificial)
        return Priced(priced.columns, 1.0, 1.0)


def _priced(found: Columns, duals: np.ndarray, rounding: float) -> Priced:
    if not (gains := improving(found, duals, rounding)).all():
        found = found[gains]
    shares = 2 * (found @ duals - found.costs) / sizes_of(found, duals)
    return Priced(found, 1 + shares.max(initial=2 * TOLERANCE) * bool(len(found)))


def _cuts_by_rounding(found: Columns, solution: Solution) -> bool:
    """Whether they gain at the master's duals, but only as its own columns do by rounding.

    Smoothing would take that for progress, and go on for ever.
    """
    known, duals = solution.columns, solution.duals
    gain = (found @ duals - found.costs).max(initial=0.0)
    return bool(gain > 0 and gain <= (known @ duals - known.costs).max())


def _check_rounding(solution: Solution, artificial: int) -> None:
    columns, duals, weights = solution.columns, solution.duals, abs(solution.weights)
    sizes = sizes_of(columns, duals)
    usual = sizes @ weights / (weights.sum() or 1.0)
    if (columns @ duals - columns.costs > TOLERANCE * np.maximum(sizes, usual))[artificial:].any():
        raise SolverError(
            "the LP solver's duals are not optimal in the problem's own units; bring its costs and "
            "entries nearer to each other in size"
        )
