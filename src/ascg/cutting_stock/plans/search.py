"""The best plan for an order: the general search in whole numbers, for one material at a time."""

import math
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.trace import Trace
from ascg.cutting_stock.plans.bars import Bars, deal
from ascg.cutting_stock.plans.packing import every_pattern, first_fit
from ascg.cutting_stock.problem import CuttingStock
from ascg.cutting_stock.stock import common_step, exact
from ascg.problem.method import Method
from ascg.problem.options import Options
from ascg.problem.result import CoveringResult
from ascg.solving.dive import Dives
from ascg.solving.integer import IntegerSearch
from ascg.solving.rest import Rest
from ascg.solving.run import Run

_FINEST = 10**6  # Steps of a price. The search proves a plan to about this share of its cost.


class Found(NamedTuple):
    """`bars` give exactly the demanded pieces, or are None. `is_proven` then says that none can."""

    bars: Bars | None
    is_proven: bool


class _Rest(Rest):
    """A rest whose patterns hold no more pieces than are left, so that its LP is tighter."""

    def fitting(self, columns: Columns) -> Columns:
        found = super().fitting(columns)
        return found.with_values(np.minimum(found.values, self.demands[found.index]))


class _Dives(Dives):
    haste = 0.25
    effort = 1000  # Any rest can be cut, so a rougher LP leads to no dead end.

    def rest(self, left: np.ndarray, known: Columns, duals: np.ndarray) -> Rest:
        order, count = self._problem.problem, int(np.count_nonzero(left > 0))
        how = {"most": np.maximum(left, 0), "count": count, "rough": True, "clock": self._clock}
        return _Rest(self._problem, left, known, duals, partial(order._patterns, **how))

    def completion(self, left: np.ndarray) -> tuple[Columns, np.ndarray]:
        return first_fit(self._problem.problem, left)


class _PlanSearch(IntegerSearch):
    kind_of_dives, precision = _Dives, 1 / _FINEST

    def says_whole_costs(self) -> bool:
        return not (self._problem.problem._prices % 1).any()

    def every_column(self) -> Columns | None:
        return every_pattern(self._problem.problem)


def best_plan(
    order: CuttingStock, solved: CoveringResult, method: Method, clock: Clock, patience: float
) -> Found:
    """Searches from the LP's solution, until `patience` seconds after its first dives."""
    bars, is_proven = [Bars.none(order)], True
    materials = list(dict.fromkeys(np.array(order.materials, object)[order.wanted > 0]))
    with clock.catching_interrupts():
        for done, material in enumerate(materials):
            part = _Part(order, material)
            search = _PlanSearch(Run(part.order, method, Options(), clock), part.share_of(solved))
            search.patience = patience / len(materials)
            with clock.until(clock.elapsed + clock.remaining / (len(materials) - done)):
                if (best := search.best()) is None:
                    return Found(None, search.is_proven)
            bars.append(part.dealt(*best))
            is_proven &= search.is_proven and not (order._counts_rolls and best[1].sum() > _FINEST)
    return Found(Bars.joined(bars), is_proven)


class _Part:
    """One material as an order of its own, with a row for each length and prices in their step."""

    def __init__(self, whole: CuttingStock, material: str | None) -> None:
        self._whole, wanted = whole, whole.wanted
        self._stocks = [k for k, stock in enumerate(whole.stocks) if stock.material == material]
        self._items = np.flatnonzero((np.array(whole.materials, object) == material) & (wanted > 0))
        sizes, self.kinds = np.unique(-whole.sizes[self._items], return_inverse=True)
        prices = [exact(whole.stocks[k].price or 0) for k in self._stocks]
        self._unit = max(common_step(prices), max(prices) / _FINEST) or Fraction(1)
        stocks = [
            whole.stocks[k]._replace(length=whole._rooms[k] or 0.5, price=float(price / self._unit))
            for k, price in zip(self._stocks, prices, strict=True)
        ]
        self.order = CuttingStock(-sizes, np.ones(len(sizes)), stocks)
        self.order.demands[: len(sizes)] = np.bincount(self.kinds, wanted[self._items])

    def share_of(self, solved: CoveringResult) -> CoveringResult:
        """The LP's solution for this material. Since no column has two, its duals are a proof."""
        from scipy.sparse import csr_array

        whole, own = self._whole, self.order
        counted = whole._count_rows[self._stocks]
        rows = np.append(self._items, counted[counted >= 0])
        places = np.append(self.kinds, own._count_rows[counted >= 0])
        merge = csr_array((np.ones(len(rows)), (rows, places)), shape=(whole._rows, own._rows))
        entries, batches, weights = solved.columns.entries @ merge, [], []
        numbers = np.array([payload or 0 for payload in solved.columns.payloads], int)
        for stock, number in enumerate(self._stocks):
            patterns = Columns(entries[numbers == number], own._prices[stock])
            patterns._payloads = [stock] * len(patterns) if len(self._stocks) > 1 else None
            batches.append(patterns)
            weights.append(solved.weights[numbers == number])
        duals, unit = np.zeros(own._rows), float(self._unit)
        duals[places] = solved.duals[rows] / unit
        bound = max(solved.duals[rows] @ whole.demands[rows] / unit, own.guess() @ own.demands)
        columns, shares = Columns.joined(batches), np.concatenate(weights)
        parts = duals, shares, columns, Trace()
        return CoveringResult("time_limit", bound, math.inf, 0, 0.0, {}, "none", *parts)

    def dealt(self, columns: Columns, counts: np.ndarray) -> Bars:
        """The patterns on the whole order's items, without the pieces that no one has asked for."""
        columns, counts = columns[most := np.argsort(-counts, kind="stable")], counts[most]
        columns = columns.with_values(columns.values * (columns.index < len(self.order.sizes)))
        stocks = np.array(self._stocks)[[payload or 0 for payload in columns.payloads]]
        return deal(self._whole, self._items, self.kinds, Bars(columns, stocks, counts))
