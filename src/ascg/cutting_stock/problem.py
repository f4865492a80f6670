"""Cutting stock: a row for each item and each counted stock, and a column for each pattern."""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ascg.colgen.columns import Columns, largest_by
from ascg.cutting_stock.pricing.knapsack import MAX_STEPS as MAX_STEPS
from ascg.cutting_stock.pricing.knapsack import Knapsack
from ascg.cutting_stock.stock import MAX_DEMAND as MAX_DEMAND
from ascg.cutting_stock.stock import Stock, as_stocks, exact, for_materials, in_steps, plain_number
from ascg.errors import AscgError
from ascg.problem.protocol import Problem

MAX_ITEMS = 100_000


class CuttingStock(Problem):
    """The cheapest rolls or bars from which `demands[i]` pieces of `lengths[i]` are cut.

    Lengths may have decimals. Demands are whole numbers. A pattern of the LP may hold more pieces
    of an item than are demanded. `sizes` and `capacity` are the lengths in their largest common
    step. Each stock with a count adds a ≤ row after the items' rows, and its count to `demands`.

    Args:
        stock_length: A number, a `Stock`, or a list of those. Without prices, the plan takes the
            fewest rolls, or the least length if a material has several stocks.
        kerf: What the saw takes between two pieces.
        labels: A text for each item, which comes back with its pieces.
        materials: A name for each item. Different ones never share a bar.

    Raises:
        AscgError: For a length that is not above 0 or exceeds its stock, a demand that is no whole
            number, or a piece that fits its stock more than a million times.
    """

    row_nouns = ("item", "items")
    unit: str | None = None  # Of the lengths, if a file has named one.
    as_read: Mapping[str, Any] = {}  # A file's "columns" in words, and a list of those "left_out".

    def __init__(
        self,
        lengths: ArrayLike,
        demands: ArrayLike,
        stock_length: float | Stock | Sequence[float | Stock],
        name: str = "order",
        *,
        kerf: float = 0,
        labels: Sequence[str] | None = None,
        materials: Sequence[str] | None = None,
    ) -> None:
        self.name, self.kerf = name, plain_number(kerf)
        self.lengths, wanted = _numbers(lengths, "lengths"), _numbers(demands, "demands")
        if not 0 <= self.kerf < np.inf:
            raise AscgError(f"the kerf must be a number, 0 or more, not {kerf!r}")
        if (items := len(self.lengths)) != len(wanted):
            raise AscgError(f"there are {items} lengths and {len(wanted)} demands")
        if items > MAX_ITEMS:
            raise AscgError(f"{items:,} items are more than the limit of {MAX_ITEMS:,}")
        self.labels = _texts(labels, "labels", items)
        self.materials = _texts(materials, "materials", items)
        names = list(dict.fromkeys(self.materials)) or [""]
        self.stocks = for_materials(given := as_stocks(stock_length), names)
        self._has_prices = given[0].price is not None
        self.stock_length = max(stock.length for stock in self.stocks)
        longest = {one.material: one.length for one in sorted(self.stocks, key=lambda s: s.length)}
        for *item, material in zip(
            self.lengths.tolist(), wanted.tolist(), self.materials, strict=True
        ):
            check_item(item[0], item[1], longest[material])
        self.sizes, self._rooms = in_steps(self.lengths, [s.length for s in self.stocks], self.kerf)
        self.capacity = max(self._rooms)
        if items and self.capacity // self.sizes.min() > MAX_STEPS:
            raise AscgError(
                f"the length {self.lengths.min():.12g} fits the stock of {self.stock_length:.12g} "
                f"more than {MAX_STEPS:,} times; are both in the same unit?"
            )
        counts = [stock.count for stock in self.stocks if stock.count is not None]
        self.demands = np.append(wanted, counts).astype(np.int64)
        self._prices = np.array([stock.price for stock in self.stocks], float)
        self._counts_rolls = bool((self._prices == 1).all())
        is_counted = np.array([stock.count is not None for stock in self.stocks])
        self._count_rows = np.where(is_counted, items + np.cumsum(is_counted) - 1, -1)
        self._is_plain = len(self.stocks) == 1 and self._counts_rolls and not counts
        if not self._is_plain:
            self.senses = [">="] * items + ["<="] * len(counts)
            self.least_cost = float(self._prices.min()) or None

    def __repr__(self) -> str:
        return f"CuttingStock({self.name!r}, {len(self.lengths)} items, stock {self.stock_length})"

    @property
    def wanted(self) -> np.ndarray:
        """The demands of the items alone."""
        return self.demands[: len(self.lengths)]

    @cached_property
    def _items_of(self) -> list[np.ndarray]:
        """For each stock, the items that can be cut from it."""
        materials = np.array(self.materials, object)
        pairs = zip(self.stocks, self._rooms, strict=True)
        return [np.flatnonzero((materials == s.material) & (self.sizes <= n)) for s, n in pairs]

    @cached_property
    def _knapsacks(self) -> list[Knapsack]:
        pairs = zip(self._items_of, self._rooms, strict=True)
        return [Knapsack(self.sizes[items], room) for items, room in pairs]

    @property
    def knapsack(self) -> Knapsack:
        """That of the first stock."""
        return self._knapsacks[0]

    def first_columns(self) -> Columns:
        """One pattern for each item and stock, with as many of its pieces as fit."""
        batches = []
        for stock, (items, room) in enumerate(zip(self._items_of, self._rooms, strict=True)):
            pieces, costs = (room // self.sizes[items]).astype(float), np.ones(len(items))
            own = Columns.from_triplets(np.arange(len(items)), items, pieces, costs, self._rows)
            batches.append(self._cut_from(stock, own))
        return Columns.joined(batches)

    def price(self, duals: np.ndarray) -> Columns:
        return self._patterns(duals)

    def _patterns(self, duals: np.ndarray, most: np.ndarray | None = None, **how: Any) -> Columns:
        """`Knapsack.patterns` for each stock. `most` limits the pieces of each item."""
        if self._is_plain:
            return self.knapsack.patterns(duals, most=np.inf if most is None else most, **how)
        batches = [Columns.none(self._rows)]
        costs = self._prices - np.append(duals, 0.0)[self._count_rows]
        for stock, (items, knapsack) in enumerate(
            zip(self._items_of, self._knapsacks, strict=True)
        ):
            if (unit := costs[stock] or duals[items].max(initial=0) / 1e3) > 0 and len(items):
                limits, least = np.inf if most is None else most[items], costs[stock] / unit
                own = knapsack.patterns(duals[items] / unit, most=limits, **{"least": least} | how)
                entries = own.owner, items[own.index], own.values
                own = Columns.from_triplets(*entries, own.costs, self._rows)
                batches.append(self._cut_from(stock, own))
        return Columns.joined(batches)

    def _cut_from(self, stock: int, patterns: Columns) -> Columns:
        """With that stock's price and its entry, and its number in `stocks` as the payload."""
        owner, index, values, count = patterns.owner, patterns.index, patterns.values, len(patterns)
        if (row := self._count_rows[stock]) >= 0:
            ends = patterns.start[1:]
            owner, index = np.insert(owner, ends, np.arange(count)), np.insert(index, ends, row)
            values = np.insert(values, ends, 1.0)
        costs, payloads = np.full(count, self._prices[stock]), [stock] * count
        payloads_or_none = None if len(self.stocks) == 1 else payloads
        return Columns.from_triplets(owner, index, values, costs, self._rows, payloads_or_none)

    @property
    def _is_fine(self) -> bool:
        """Whether its longest stock has too many steps to be priced with a table."""
        return self.capacity > MAX_STEPS

    @property
    def _rows(self) -> int:
        return len(self.demands)

    @property
    def row_keys(self) -> Sequence[Hashable]:
        """Each length as a share of the stock's, since another stock needs other patterns."""
        shares = ((self.lengths + self.kerf) / (self.stock_length + self.kerf)).tolist()
        if self._is_plain:
            return shares
        counted = [("stock", s.material, s.length) for s in self.stocks if s.count is not None]
        return [*zip(self.materials, shares, strict=True), *counted]

    def confirm(self, columns: Columns) -> Columns:
        """The patterns that can be cut from the stock that their payload names today."""
        columns = columns.with_values(columns.values * (columns.index < len(self.sizes)))
        loads = columns @ np.append(self.sizes, np.zeros(self._rows - len(self.sizes)))
        is_odd, batches = (columns.values < 0) | (columns.values % 1 != 0), []
        for stock, (items, room) in enumerate(zip(self._items_of, self._rooms, strict=True)):
            is_foreign = np.ones(self._rows, bool)
            is_foreign[items] = False
            fits = largest_by(columns.owner, is_odd | is_foreign[columns.index], len(columns)) == 0
            if len(self.stocks) > 1:
                fits &= [payload == stock for payload in columns.payloads]
            batches.append(self._cut_from(stock, columns[fits & (loads <= room)]))
        return Columns.joined(batches)

    def guess(self) -> np.ndarray:
        """What each item's share of its cheapest stock costs. No pattern gains under these."""
        if self._is_plain:
            return (self.lengths + self.kerf) / (self.stock_length + self.kerf)
        duals = np.where(np.arange(self._rows) < len(self.sizes), np.inf, 0.0)
        for items, room, price in zip(self._items_of, self._rooms, self._prices, strict=True):
            duals[items] = np.minimum(duals[items], price * self.sizes[items] / max(room, 1))
        return duals

    @cached_property
    def fingerprint(self) -> str:
        data = np.concatenate([self.lengths, self.demands, [self.stock_length]]).astype("<f8")
        more = repr((self.kerf, self.stocks, self.materials)) * (
            not self._is_plain or self.kerf > 0
        )
        return hashlib.sha256(b"cutting stock:" + data.tobytes() + more.encode()).hexdigest()


def check_item(length: float, demand: float, stock_length: float) -> None:
    if not length > 0:
        raise AscgError(f"a length must be above 0, not {length:g}")
    if length > stock_length and exact(min(length, 2 * stock_length)) > exact(stock_length):
        raise AscgError(f"the length {length:.12g} is more than the stock's, {stock_length:.12g}")
    if not (0 <= demand <= MAX_DEMAND and demand % 1 == 0):
        raise AscgError(f"a demand is a whole number from 0 to {MAX_DEMAND:,}, not {demand:.12g}")


def _numbers(given: Any, what: str) -> np.ndarray:
    """As whole numbers, if all are."""
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.zeros((0, 0))
    if values.ndim != 1:
        raise AscgError(f"{what} must be a list of numbers")
    is_whole = (abs(values) < 2**53).all() and (values % 1 == 0).all()
    return values.astype(np.int64) if is_whole else values


def _texts(given: Any, what: str, count: int) -> list[str]:
    if given is None:
        return [""] * count
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != count:
        raise AscgError(f"{what} must be a list with a text for each of {count} items")
    return ["" if text is None else str(text) for text in given]
