"""What solving a cutting stock order returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

from ascg.colgen.clock import Clock
from ascg.colgen.stopping import rounded_up
from ascg.cutting_stock.plan import Cut, cutting_plan
from ascg.cutting_stock.problem import CuttingStock
from ascg.problem.result import CoveringResult


@dataclass(frozen=True, eq=False)
class CuttingResult(CoveringResult):
    """The plan is made on first use, within what is left of the time limit."""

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
