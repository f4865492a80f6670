"""What solving an order returns: the LP's result, and a plan in whole rolls."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ascg.colgen.bounds import rounded_up
from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.trace import Trace
from ascg.cutting_stock.problem import CuttingStock
from ascg.cutting_stock.search import Bars, Found, best_plan
from ascg.errors import AscgError
from ascg.problem.integer import USUAL_SECONDS, with_solution
from ascg.problem.method import Method
from ascg.problem.result import CoveringResult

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


def _grouped(order: CuttingStock, bars: list[Bars]) -> list[tuple[Cut, list[Bars]]]:
    """Those that differ in their labels alone, by material, and the longest stock and piece first."""
    lengths, groups = order.lengths.tolist(), {}  # type: ignore[var-annotated]
    places = {stock.material: k for k, stock in reversed(list(enumerate(order.stocks)))}
    for own in bars:
        pieces: dict[float, int] = {}
        for item, number in own.pieces:
            pieces[lengths[item]] = pieces.get(lengths[item], 0) + number
        stock = order.stocks[own.stock]
        key = -places[stock.material], stock.length, -own.stock, tuple(pieces.items())
        groups.setdefault(key, []).append(own)
    cuts = []
    for (_, length, _, pairs), group in sorted(groups.items(), reverse=True):
        waste = round(length - sum([size * n for size, n in pairs]), 9) + 0
        cut = Cut(sum([own.rolls for own in group]), dict(pairs), waste)
        cut.stock_length, cut.material = length, order.stocks[group[0].stock].material or ""
        cuts.append((cut, group))
    return cuts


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
    def _cuts(self) -> list[tuple[Cut, list[Bars]]]:
        if self._found.bars is None:
            raise AscgError(self._shortage)
        return _grouped(self._order, self._found.bars)

    @cached_property
    def plan(self) -> list[Cut]:
        """Whole rolls that give exactly the demanded pieces."""
        return [cut for cut, _ in self._cuts]

    def pieces(self) -> Iterator[Piece]:
        """Each piece of the plan, roll by roll, with its label."""
        order, roll = self._order, 0
        for cut, group in self._cuts:
            for bars in group:
                own = [(order.lengths[i].item(), order.labels[i], n) for i, n in bars.pieces]
                for roll in range(roll + 1, roll + bars.rolls + 1):  # noqa: B020
                    for length, label, number in own:
                        yield from [
                            Piece(roll, cut.material, cut.stock_length, length, label)
                        ] * number

    @property
    def rolls(self) -> int:
        """How many the plan takes."""
        return sum(cut.rolls for cut in self.plan)

    @property
    def cost(self) -> float:
        """The sum of the prices of the plan's rolls."""
        prices = self._order._prices
        return math.fsum(cut.rolls * prices[group[0].stock] for cut, group in self._cuts)

    @property
    def plan_is_optimal(self) -> bool:
        """Whether no plan can cost less."""
        return self._found.bars is not None and self._found.is_proven

    @cached_property
    def rolls_bound(self) -> int:
        """No plan takes fewer rolls."""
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
        """With the plan made now, and told as for any Problem's `target="integer"`."""
        order, found = self._order, self._search(clock, patience)
        status = "interrupted" if clock.interrupted else self.status
        result = replace(self, status=status, sought_integer=True, _known=found)
        if found.bars is not None:
            batches = [Columns.none(order._rows)]
            for bars in found.bars:
                items, pieces = np.array(sorted(bars.pieces)).T
                entries = 0 * items, items, pieces.astype(float)
                pattern = Columns.from_triplets(*entries, np.ones(1), order._rows)
                batches.append(order._cut_from(bars.stock, pattern))
            counts = np.array([bars.rolls for bars in found.bars], float)
            result = with_solution(result, Columns.joined(batches), counts, found.is_proven)
        return replace(result, seconds=self.seconds + clock.elapsed)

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
    """From a fractional cover. Ends at the time limit or on Ctrl-C. `bound` is not needed."""
    parts = order.guess(), weights, columns, Trace()
    solved = CuttingResult("time_limit", 0.0, math.inf, 0, 0.0, {}, "none", *parts, order, None)
    return replace(solved, _known=solved._search(clock, _AT_ONCE)).plan
