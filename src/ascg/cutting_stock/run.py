"""The run's hooks for cutting stock: many patterns per call, and a plan afterwards."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ascg.colgen.columns import Columns, as_columns
from ascg.colgen.masters.master import SparsePool
from ascg.colgen.pricing import TOLERANCE, Pricer
from ascg.cutting_stock.plans.packing import first_fit
from ascg.cutting_stock.plans.plan import CuttingResult
from ascg.cutting_stock.pricing.knapsack import SLACK
from ascg.cutting_stock.problem import CuttingStock
from ascg.errors import AscgError, require_whole, unknown
from ascg.problem.method import BatchPricing, Method
from ascg.problem.options import Forecast
from ascg.solving.audit import Search
from ascg.solving.run import Run
from ascg.user_code import is_built_in

_TIES = ("longest", "shortest")
_SEEDS, _BATCH = 8, 6  # Patterns per item, ...
_MOST_PATTERNS = 20_000  # ... up to this many.
_FULL = 0.99


@dataclass(frozen=True)
class KnapsackPricing:
    """Exact pricing, with a choice of the item that is taken first among equally good ones.

    Early duals tie many patterns, and the longest item first halves plain CG's iterations.
    """

    columns: int = 1
    ties: str = "longest"
    kind: ClassVar[str] = "exact"
    reported_as: ClassVar[str] = "exact"  # With those of its settings that are not the default.

    def __post_init__(self) -> None:
        require_whole("pricing.columns", self.columns, 1)
        if self.ties not in _TIES:
            raise unknown("pricing.ties", self.ties, _TIES)

    def build(self, instance: Any) -> Pricer:
        raise AscgError("pricing=knapsack is for problem=cutting_stock; use pricing=exact")


class CuttingRun(Run):
    def __init__(self, order: CuttingStock, method: Method, *more: Any) -> None:
        if method.keep_columns:  # A master that keeps less than a few batches repeats its rounds.
            method = replace(method, keep_columns=_BATCH * method.keep_columns)
        super().__init__(order, method, *more)
        self._order, self.bounds.lower = order, 0.0
        if order._is_fine:  # Proving the last digits would take most of the time.
            near = (1 + TOLERANCE) * order.guess() @ order.demands
            self.bounds_meet = lambda bounds, _: "optimal" if bounds.upper <= near else None

    def searches(self) -> tuple[Search, Search | None]:
        pricing: Any = self.method.pricing
        kind, patterns = (
            getattr(pricing, "kind", None),
            partial(self._order._patterns, clock=self.clock),
        )
        if kind == "batch":
            count = -(-min(_BATCH * self.problem.rows, _MOST_PATTERNS) // len(self._order.stocks))
            search = partial(patterns, count=count, wear=0.002)
            return search, partial(search, rough=True) if self._order._is_fine else None
        if kind == "exact":
            longest = getattr(pricing, "ties", "longest") == "longest"
            return partial(patterns, count=pricing.columns, longest=longest), None
        return super().searches()

    def seeds(self, forecast: Forecast) -> tuple[Columns | None, np.ndarray]:
        """With batches: patterns that are full under the prediction, and favour high demands."""
        order, demands = self._order, self.problem.demands
        if forecast.columns or not (
            isinstance(self.method.pricing, BatchPricing) and order._is_plain
        ):
            return super().seeds(forecast)
        start = self.options.start  # Each full pattern of those is worth two that are made here.
        given = int((start @ forecast.duals > _FULL).sum()) if start else 0
        if (count := min(_SEEDS * len(demands) - 2 * given, _MOST_PATTERNS)) <= 0:
            return None, forecast.duals
        wear = 1e-4 / np.maximum(demands / demands.mean(), 0.1)
        how = {"count": count, "wear": wear, "least": 0, "rough": True, "clock": self.clock}
        return order._patterns(forecast.duals + 0.05 * order.guess(), **how), forecast.duals

    def checked(self, columns: Columns, source: str) -> Columns:
        if is_built_in(self):
            return columns
        confirmed = self._order.confirm(columns := as_columns(columns))
        if sorted(SparsePool.keys(confirmed)) != sorted(SparsePool.keys(columns)):
            raise AscgError(f"{source} has a column that is no pattern of {self._order.name}")
        return columns

    def known_duals(self) -> np.ndarray:
        return self._order.guess()

    def result(self, status: str) -> CuttingResult:
        order = self._order
        if status != "optimal" and self.problem.is_covering and len(set(order.materials)) == 1:
            self.bounds.offer_cover(*first_fit(order, order.demands))
        result = super().result(status)
        if order._is_fine and status != "infeasible":  # Pricing may have missed a tiny gain.
            safe = result.duals / (1 + SLACK * (result.duals > 0))
            duals = max(safe, order.guess(), key=self.problem.demands.__matmul__)
            lower = min(float(self.problem.demands @ duals), result.upper_bound)
            result = replace(result, duals=duals, lower_bound=lower)
        left = result.time_left(self.options.time_limit and result.seconds + self.clock.remaining)
        return CuttingResult(
            **vars(result), _order=self._order, _time_left=left, _method=self.method
        )
