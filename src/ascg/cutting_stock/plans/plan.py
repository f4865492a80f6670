"""What solving an order returns: the LP's result, and a plan in whole rolls."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, islice, repeat
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ascg.colgen.bounds import rounded_up
from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.trace import Trace
from ascg.cutting_stock.plans.bars import Bars
from ascg.cutting_stock.plans.search import Found, best_plan
from ascg.cutting_stock.problem import CuttingStock
from ascg.errors import AscgError
from ascg.problem.method import Method
from ascg.problem.result import CoveringResult
from ascg.solving.integer import USUAL_SECONDS, with_solution

_AT_ONCE = 0.5  # Seconds that the search goes on after its first dive, without a time limit.

Pattern = tuple[tuple[int, int], ...]  # Items with their pieces.
Rolls = Counter[Pattern]


class _Cut(NamedTuple):
    rolls: int
    pieces: dict[float, int]
    waste: float


class Cut(_Cut):
    """So many `rolls`, each cut into `pieces[length]` pieces of each length, with `waste` left.

    The waste includes the kerfs. Beside these three, it has its `stock_length` and its `material`.
    """

    stock_length: float = math.nan
    material: str = ""


class Piece(NamedTuple):
    """One piece of a plan. Its `roll` counts from 1 through the whole plan."""

    roll: int
    material: str
    stock_length: float
    length: float
    label: str


@dataclass(frozen=True, eq=False)
class CuttingResult(CoveringResult):
    """What solving an order returns.

    The plan is made on first use, within what is left of the time limit. If the stock's counts
    leave no plan, asking for it or its figures raises AscgError.
    """

    _order: CuttingStock = field(repr=False)
    _time_left: float | None = field(repr=False)
    _method: Method = field(default=Method("plan"), repr=False)
    _known: Found | None = field(default=None, repr=False)
    _more_scalars: ClassVar[tuple[str, ...]] = ("rolls_bound",)

    @cached_property
    def _found(self) -> Found:
        patience = _AT_ONCE if self._time_left is None else USUAL_SECONDS
        return self._known or self._search(Clock(self._time_left), patience)

    def _search(self, clock: Clock, patience: float) -> Found:
        if self.status == "infeasible":
            return Found(None, True)
        return best_plan(self._order, self, self._method, clock, patience)

    @property
    def _shortage(self) -> str | None:
        """Why there is no plan."""
        if self._found.bars is not None:
            return None
        if self._found.is_proven:
            return f"{self._order.name}: the stock is not enough for the order; raise a count"
        way_out = "raise a count, or give the search a longer time_limit"
        return f"{self._order.name}: no plan was found within the stock's counts; {way_out}"

    @cached_property
    def _bars(self) -> tuple[Bars, np.ndarray]:
        """The bars in the plan's order, and where each group with the same lengths starts."""
        if self._found.bars is None:
            raise AscgError(self._shortage)
        return self._found.bars.in_order(self._order)

    def _cuts(self) -> Iterator[Cut]:
        order, (bars, firsts) = self._order, self._bars
        rolls = np.add.reduceat(bars.rolls, firsts).tolist() if len(firsts) else []
        lengths, own = order.lengths.tolist(), bars[firsts].listed(order)
        for total, (_, stock, items) in zip(rolls, own, strict=True):
            pieces: dict[float, int] = {}
            for item, number in items:
                pieces[lengths[item]] = pieces.get(lengths[item], 0) + number
            waste = stock.length - sum([length * number for length, number in pieces.items()])
            cut = Cut(total, pieces, max(round(waste, 9), 0))
            cut.stock_length, cut.material = stock.length, stock.material or ""
            yield cut

    @cached_property
    def plan(self) -> list[Cut]:
        """Whole rolls that give exactly the demanded pieces."""
        return list(self._cuts())

    def pieces(self) -> Iterator[Piece]:
        """Each piece of the plan, roll by roll, with its label."""
        order, numbers, lengths = self._order, count(1), self._order.lengths.tolist()
        for rolls, stock, items in self._bars[0].listed(order):
            for roll in islice(numbers, rolls):
                for item, number in items:
                    about = stock.material or "", stock.length, lengths[item], order.labels[item]
                    yield from repeat(Piece(roll, *about), number)

    @property
    def rolls(self) -> int:
        """The number of rolls that the plan takes."""
        return int(self._bars[0].rolls.sum())

    @property
    def cost(self) -> float:
        """The sum of the prices of the plan's rolls."""
        bars = self._bars[0]
        return math.fsum(bars.rolls * self._order._prices[bars.stocks])

    @property
    def plan_is_optimal(self) -> bool:
        """Whether no plan can cost less."""
        if self._found.bars is None:
            return False
        return self._found.is_proven or (
            self._order._counts_rolls and self.rolls == self.rolls_bound
        )

    @cached_property
    def rolls_bound(self) -> int:
        """A lower bound on the number of rolls in any plan."""
        order, bound = self._order, 0
        materials = np.array(order.materials, object)
        for material in dict.fromkeys(order.materials):
            own = [k for k, stock in enumerate(order.stocks) if stock.material == material]
            items, counted = np.flatnonzero(materials == material), order._count_rows[own]
            length = int(order.sizes[items] @ order.demands[items].astype(object))
            rows = np.append(items, counted[counted >= 0])
            by_lp = self.duals[rows] @ order.demands[rows] / (order._prices[own].max() or np.inf)
            by_length = -(-length // max(order._rooms[k] for k in own))
            bound += max(rounded_up(by_lp * (1 - 1e-12)), by_length)
        return bound

    def _in_whole_numbers(self, clock: Clock, patience: float) -> Self:
        """Makes the plan now, and fills in the fields of any Problem's `target="integer"`."""
        order, found = self._order, self._search(clock, patience)
        status = "interrupted" if clock.interrupted else self.status
        bound = math.inf if found.bars is None and found.is_proven else self.lower_bound
        result = replace(
            self, status=status, sought_integer=True, integer_bound=bound, _known=found
        )
        if (bars := found.bars) is not None:
            own = [bars[bars.stocks == stock] for stock in range(len(order.stocks))]
            columns = Columns.joined(
                [order._cut_from(k, one.patterns) for k, one in enumerate(own)]
            )
            result = with_solution(result, columns, Bars.joined(own).rolls, result.plan_is_optimal)
        return replace(result, seconds=clock.elapsed)

    def summary(self) -> dict[str, Any]:
        names = ["rolls", *["cost"] * (not self._order._counts_rolls)]
        plan = {name: None if self._shortage else getattr(self, name) for name in names}
        return super().summary() | plan | {"plan_is_optimal": self.plan_is_optimal}

    def document(self) -> dict[str, Any]:
        order, plan = self._order, []
        for cut in [] if self._shortage else self.plan:
            pieces = {
                "lengths": [*cut.pieces],
                "pieces": [*cut.pieces.values()],
                "waste": cut.waste,
            }
            plan.append({"rolls": cut.rolls} | pieces | vars(cut))
        items = {"lengths": order.lengths.tolist(), "demands": order.demands.tolist()}
        items |= {"labels": order.labels, "materials": order.materials}
        stock = {"stock_length": order.stock_length, "kerf": order.kerf}
        stock |= {"stocks": [stock._asdict() for stock in order.stocks]}  # type: ignore[dict-item]
        return stock | {"plan": None if self._shortage else plan} | items | super().document()


def cutting_plan(
    order: CuttingStock, columns: Columns, weights: np.ndarray, bound: int, clock: Clock
) -> list[Cut]:
    """A plan from a fractional cover, within the clock's time. `bound` is not used."""
    parts = order.guess(), weights, columns, Trace()
    solved = CuttingResult("time_limit", 0.0, math.inf, 0, 0.0, {}, "none", *parts, order, None)
    return replace(solved, _known=solved._search(clock, _AT_ONCE)).plan
