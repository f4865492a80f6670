"""Cutting stock as a covering problem: a row for each item, a column for each pattern."""

import hashlib
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ascg.colgen.columns import Columns
from ascg.cutting_stock.knapsack import Knapsack
from ascg.errors import AscgError
from ascg.problem.protocol import Problem

MAX_STEPS = 1_000_000  # The stock length, in the largest step that divides every item's length.
MAX_ITEMS = 100_000
MAX_DEMAND = 10**9


class CuttingStock(Problem):
    """The fewest rolls of `stock_length` from which `demands[i]` pieces of `lengths[i]` are cut.

    Lengths may have decimals. Demands are whole numbers. A pattern may hold more pieces of an item
    than are demanded. `sizes` and `capacity` are the lengths in their largest common step.

    Raises:
        AscgError: For a length that is not above 0 or exceeds the stock, a demand that is no whole
            number, or a stock of more than a million steps.
    """

    row_nouns = ("item", "items")

    def __init__(
        self, lengths: ArrayLike, demands: ArrayLike, stock_length: float, name: str = "order"
    ) -> None:
        self.name = name
        self.lengths, wanted = _numbers(lengths, "lengths", 1), _numbers(demands, "demands", 1)
        self.stock_length = _numbers(stock_length, "stock_length", 0).item()
        if not 0 < self.stock_length < np.inf:
            raise AscgError(f"the stock length must be above 0, not {self.stock_length}")
        if len(self.lengths) != len(wanted):
            raise AscgError(f"there are {len(self.lengths)} lengths and {len(wanted)} demands")
        if len(wanted) > MAX_ITEMS:
            raise AscgError(f"{len(wanted):,} items are more than the limit of {MAX_ITEMS:,}")
        for length, demand in zip(self.lengths.tolist(), wanted.tolist(), strict=True):
            check_item(length, demand, self.stock_length)
        self.demands = wanted.astype(np.int64)
        self.sizes, self.capacity = _in_steps(self.lengths, self.stock_length)

    def __repr__(self) -> str:
        return f"CuttingStock({self.name!r}, {len(self.lengths)} items, stock {self.stock_length})"

    @cached_property
    def knapsack(self) -> Knapsack:
        return Knapsack(self.sizes, self.capacity)

    def first_columns(self) -> Columns:
        """One pattern for each item, with as many of its pieces as fit."""
        items, pieces = np.arange(len(self.sizes)), (self.capacity // self.sizes).astype(float)
        return Columns.from_triplets(items, items, pieces, np.ones(len(items)), len(items))

    def price(self, duals: np.ndarray) -> Columns:
        return self.knapsack.patterns(duals)

    @property
    def row_keys(self) -> list[float]:
        """Each length as a share of the stock's, since another stock needs other patterns."""
        return (self.lengths / self.stock_length).tolist()

    def confirm(self, columns: Columns) -> Columns:
        """The patterns that fit the stock."""
        fits = columns @ self.sizes <= self.capacity
        fits[columns.owner[(columns.values < 0) | (columns.values % 1 != 0)]] = False
        return columns.with_costs(np.ones(len(columns)))[fits]

    def guess(self) -> np.ndarray:
        return self.lengths / self.stock_length

    @cached_property
    def fingerprint(self) -> str:
        data = np.concatenate([self.lengths, self.demands, [self.stock_length]]).astype("<f8")
        return hashlib.sha256(b"cutting stock:" + data.tobytes()).hexdigest()


def check_item(length: float, demand: float, stock_length: float) -> None:
    if not length > 0:
        raise AscgError(f"a length must be above 0, not {length:g}")
    if _exact(min(length, 2 * stock_length)) > _exact(stock_length):
        raise AscgError(f"the length {length:.12g} is more than the stock's, {stock_length:.12g}")
    if not (0 <= demand <= MAX_DEMAND and demand % 1 == 0):
        raise AscgError(f"a demand is a whole number from 0 to {MAX_DEMAND:,}, not {demand:.12g}")


def _numbers(given: Any, what: str, dimensions: int) -> np.ndarray:
    """As whole numbers, if all are."""
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.zeros((0, 0))
    if values.ndim != dimensions:
        raise AscgError(f"{what} must be a {'list of numbers' if dimensions else 'number'}")
    is_whole = (abs(values) < 2**53).all() and (values % 1 == 0).all()
    return values.astype(np.int64) if is_whole else values


def _exact(length: float) -> Fraction:
    """The decimal that a float was meant to be."""
    return Fraction(length if isinstance(length, int) else f"{length:.13g}")


def _in_steps(lengths: np.ndarray, stock_length: float) -> tuple[np.ndarray, int]:
    exact = [_exact(length) for length in lengths.tolist()] or [_exact(stock_length)]
    step = Fraction(gcd(*(f.numerator for f in exact)), lcm(*(f.denominator for f in exact)))
    if (capacity := _exact(stock_length) // step) > MAX_STEPS:
        raise AscgError(
            f"the stock is {capacity:,} steps of {float(step):g} long, more than the limit of "
            f"{MAX_STEPS:,}; round the lengths up to a coarser step"
        )
    return np.array([length // step for length in exact[: len(lengths)]], np.int64), capacity
