"""What cutting stock adds to the general solve: many patterns per call, and a plan afterwards."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from ascg.colgen.columns import Columns
from ascg.colgen.pricing import Pricer
from ascg.cutting_stock.problem import CuttingStock
from ascg.cutting_stock.result import CuttingResult
from ascg.errors import AscgError, require_whole, unknown
from ascg.problem.adapter import Adapter, adapt
from ascg.problem.options import Options
from ascg.problem.pricer import ProblemPricer
from ascg.problem.request import Request, Scheme
from ascg.problem.run import CoveringRun

_TIES = ("longest", "shortest")
_SEEDS, _BATCH = 8, 6  # Patterns per item, ...
_MOST_PATTERNS = 20_000  # ... up to this many.
_warm: set[object] = set()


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


class CuttingAdapter(Adapter):
    problem: CuttingStock
    kind: ClassVar[str] = "cutting_stock"
    shipped: ClassVar[str] = "cutting_stock"
    row_noun: ClassVar[tuple[str, str]] = ("item", "items")

    def pricer(self, pricing: Any) -> Pricer:
        kind, patterns = getattr(pricing, "kind", None), self.problem.knapsack.patterns
        if kind == "batch":
            count = min(_BATCH * self.rows, _MOST_PATTERNS)
            return ProblemPricer(self, partial(patterns, count=count, wear=0.002))
        if kind == "exact":
            longest = getattr(pricing, "ties", "longest") == "longest"
            return ProblemPricer(self, partial(patterns, count=pricing.columns, longest=longest))
        return super().pricer(pricing)

    def seeds(self, method: Scheme, prediction: np.ndarray) -> Columns | None:
        """With batches: patterns that are full under the prediction, and favour high demands."""
        if method.pricing.kind != "batch":
            return None
        order, count = self.problem, min(_SEEDS * self.rows, _MOST_PATTERNS)
        wear = 1e-4 / np.maximum(self.demands / self.demands.mean(), 0.1)
        return order.knapsack.patterns(prediction + 0.05 * order.guess(), count, wear, least=0)

    def solve(self, request: Request) -> CuttingResult:
        if keep := request.method.keep_columns:  # With less than a few batches, rounds repeat.
            request = replace(request, method=replace(request.method, keep_columns=_BATCH * keep))
        result = CoveringRun(self, request).solve()
        left = result.time_left(request.options.time_limit)
        return CuttingResult(**vars(result), _order=self.problem, _time_left=left)

    def warm_up(self, request: Request, model: type) -> None:
        if (kind := type(request.method.lp)) not in _warm:
            small = CuttingAdapter(CuttingStock([5, 4, 3], [3, 2, 7], 11))
            small.solve(replace(request, options=Options())).unless_interrupted()
            _warm.add(kind)


adapt.register(CuttingStock, CuttingAdapter)
