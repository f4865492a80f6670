"""A plan in whole rolls, by rounding the LP's solution and solving for the rest again.

After each rounding, first fit decreasing completes the plan, and the best so far is kept.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ascg.colgen.bounds import rounded_up
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Columns
from ascg.colgen.masters.highs import HighsMaster
from ascg.colgen.masters.interior import InteriorMaster
from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE
from ascg.cutting_stock.problem import CuttingStock
from ascg.problem.result import CoveringResult

_CAREFUL, _HASTY = 0.1, 0.25  # The share of the remaining rolls that a round fixes by rounding up.
_INTERIOR_ITEMS, _SPREAD = range(200, 3000), 1e-5

Pattern = tuple[tuple[int, int], ...]  # Items with their pieces, by item.
Rolls = Counter[Pattern]


class Cut(NamedTuple):
    """So many rolls, each cut into `pieces[length]` pieces of each length, with `waste` left."""

    rolls: int
    pieces: dict[float, int]
    waste: float


def cutting_plan(
    order: CuttingStock, columns: Columns, weights: np.ndarray, bound: int, clock: Clock
) -> list[Cut]:
    """From a fractional cover. Ends early at `bound` rolls, at the time limit or on Ctrl-C."""
    best = _first_fit(order, order.demands)
    with clock.catching_interrupts(), suppress(Stopped):
        for rolls in _dive(order, columns, weights, clock) if best.total() > bound else ():
            best = min(best, rolls, key=Counter.total)
            if best.total() <= bound:
                break
    by_length: Counter[tuple] = Counter()
    for pattern, count in best.items():
        pieces: Counter[float] = Counter()
        for item, number in pattern:
            pieces[order.lengths[item].item()] += number
        by_length[tuple(sorted(pieces.items(), reverse=True))] += count
    return [
        Cut(count, dict(cut), round(order.stock_length - sum(size * n for size, n in cut), 9) + 0)
        for cut, count in sorted(by_length.items(), reverse=True)
    ]


def _dive(order: CuttingStock, pool: Columns, weights: np.ndarray, clock: Clock) -> Iterator[Rolls]:
    """Whole plans, with more and more of their rolls taken from an LP."""
    left = order.demands.copy()
    yield _round_down(pool, weights, left) + _first_fit(order, left)  # Even without any time.
    left, fixed = order.demands.copy(), Counter[Pattern]()
    while left.any():
        solution = _relax(order, pool, left, clock)
        pool, weights = solution.columns, solution.weights
        fixed += (whole := _round_down(pool, weights, left))
        if np.count_nonzero(left) >= _INTERIOR_ITEMS.start:  # So many leave room for haste.
            fixed += _round_up(pool, (weights + TOLERANCE) % 1, left, _HASTY)
        elif not whole:
            fixed += _round_up(pool, weights, left, _CAREFUL)
        pool = pool[pool @ solution.duals > 0.98]
        yield fixed + _first_fit(order, left)


def _relax(order: CuttingStock, pool: Columns, left: np.ndarray, clock: Clock) -> Solution:
    """A basic solution for the pieces that are left, with no pattern that holds more than those.

    With many items the simplex method takes minutes. Costs that differ a little draw the
    interior-point method towards a vertex.
    """
    is_large = np.count_nonzero(left) in _INTERIOR_ITEMS
    spread, rng = _SPREAD * is_large, np.random.default_rng(0)
    master = (InteriorMaster if is_large else HighsMaster)(len(left), clock)
    master.require(left.astype(float))

    def add(columns: Columns) -> bool:
        return bool(master.add(_trimmed(columns, left, 1 + spread * rng.random(len(columns)))))

    add(Columns.joined([order.first_columns(), pool]))
    while True:
        solution = master.solve(spread / 100)
        values = np.where(left > 0, solution.duals, 0.0)
        found = order.knapsack.patterns(values, len(left), most=left)
        if not add(found[found @ solution.duals > 1 + TOLERANCE + 3 * spread]):
            return solution


def _trimmed(columns: Columns, left: np.ndarray, costs: np.ndarray) -> Columns:
    pieces = np.minimum(columns.values, left[columns.index])
    kept = pieces > 0
    owner, index = columns.owner[kept], columns.index[kept]
    return Columns.from_triplets(owner, index, pieces[kept], costs, columns.rows)


def _round_down(columns: Columns, weights: np.ndarray, left: np.ndarray) -> Rolls:
    counts = np.floor(weights + TOLERANCE)
    return _take(columns[counts > 0], counts[counts > 0], left)


def _round_up(columns: Columns, weights: np.ndarray, left: np.ndarray, share: float) -> Rolls:
    heaviest = np.argsort(-weights, kind="stable")[: int(share * weights.sum()) + 1]
    return _take(columns[heaviest], np.ones(len(heaviest)), left)


def _take(columns: Columns, counts: np.ndarray, left: np.ndarray) -> Rolls:
    """Cuts each pattern `counts` times, or as often as all its pieces are needed. Lowers `left`."""
    rolls, start = Counter[Pattern](), columns.start
    for j, count in enumerate(counts.tolist()):
        entries = slice(start[j], start[j + 1])
        items, pieces = columns.index[entries], columns.values[entries].astype(np.int64)
        if len(items) and (count := int(min(count, (left[items] // pieces).min()))):
            left[items] -= count * pieces
            rolls[tuple(zip(items.tolist(), pieces.tolist(), strict=True))] += count
    return rolls


def _first_fit(order: CuttingStock, demands: np.ndarray) -> Rolls:
    """Fills a roll with the longest pieces that fit, and repeats it as often as it can."""
    sizes, left, rolls = order.sizes.tolist(), demands.tolist(), Counter[Pattern]()
    waiting = sorted(np.flatnonzero(demands).tolist(), key=sizes.__getitem__)
    while waiting:
        room, end, chosen = order.capacity, len(waiting), []
        while end := bisect_right(waiting, room, hi=end, key=sizes.__getitem__):
            item = waiting[end := end - 1]
            chosen.append((end, item, min(left[item], room // sizes[item])))
            room -= chosen[-1][2] * sizes[item]
        count = min(left[item] // pieces for _, item, pieces in chosen)
        rolls[tuple(sorted((item, pieces) for _, item, pieces in chosen))] += count
        for place, item, pieces in chosen:  # From the end, so that the places stay right.
            left[item] -= count * pieces
            if not left[item]:
                del waiting[place]
    return rolls


@dataclass(frozen=True, eq=False)
class CuttingResult(CoveringResult):
    """What solving an order returns.

    The plan is made on first use, within what is left of the time limit.
    """

    _order: CuttingStock = field(repr=False)
    _time_left: float | None = field(repr=False)
    _more_scalars: ClassVar[tuple[str, ...]] = ("rolls_bound", "rolls")

    @cached_property
    def plan(self) -> list[Cut]:
        """Whole rolls that give exactly the demanded pieces."""
        clock = Clock(self._time_left)
        return cutting_plan(self._order, self.columns, self.weights, self.rolls_bound, clock)

    @property
    def rolls(self) -> int:
        """How many the plan takes."""
        return sum(cut.rolls for cut in self.plan)

    @property
    def rolls_bound(self) -> int:
        """No plan takes fewer rolls."""
        order = self._order
        by_length = -(-int(order.sizes @ order.demands.astype(object)) // order.capacity)
        return max(rounded_up(self.lower_bound * (1 - 1e-12)), by_length)

    def document(self) -> dict[str, Any]:
        order, plan = self._order, []
        for rolls, pieces, waste in self.plan:
            cut = {"lengths": [*pieces], "pieces": [*pieces.values()], "waste": waste}
            plan.append({"rolls": rolls} | cut)
        items = {"lengths": order.lengths.tolist(), "demands": order.demands.tolist()}
        return {"stock_length": order.stock_length, "plan": plan} | items | super().document()
