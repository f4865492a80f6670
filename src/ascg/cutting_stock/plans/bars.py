"""A plan as arrays, and dealing the pieces of one length out to the items that ask for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from ascg.colgen.columns import Columns, marks_of
from ascg.cutting_stock.problem import CuttingStock
from ascg.cutting_stock.stock import Stock
from ascg.kernels import kernel

_SORTED = 8  # The lengths of a bar that decide its place in the plan.


@dataclass(frozen=True, eq=False)
class Bars:
    """`rolls[j]` bars of the stock `stocks[j]` are each cut into the pieces of `patterns[j]`."""

    patterns: Columns
    stocks: np.ndarray
    rolls: np.ndarray

    @classmethod
    def none(cls, order: CuttingStock) -> Self:
        return cls(Columns.none(len(order.demands)), np.zeros(0, int), np.zeros(0, np.int64))

    @classmethod
    def joined(cls, parts: Sequence["Bars"]) -> Self:
        stocks, rolls = (
            np.concatenate([vars(one)[k] for one in parts]) for k in ("stocks", "rolls")
        )
        return cls(Columns.joined([one.patterns for one in parts]), stocks, rolls)

    def __getitem__(self, which: Any) -> Self:
        return type(self)(self.patterns[which], self.stocks[which], self.rolls[which])

    def listed(self, order: CuttingStock) -> Iterator[tuple[int, Stock, list[tuple[int, int]]]]:
        """Gives each pattern's rolls, its stock, and its items with their pieces, longest first."""
        patterns = self.patterns
        longest = np.lexsort((-order.lengths[patterns.index], patterns.owner))
        items, pieces = (
            patterns.index[longest].tolist(),
            patterns.values[longest].astype(int).tolist(),
        )
        spans = pairwise(patterns.start.tolist())
        for rolls, stock, (a, b) in zip(
            self.rolls.tolist(), self.stocks.tolist(), spans, strict=True
        ):
            yield rolls, order.stocks[stock], list(zip(items[a:b], pieces[a:b], strict=True))

    def in_order(self, order: CuttingStock) -> tuple[Self, np.ndarray]:
        """Sorts the bars by material, and then puts the longest stock and pieces first.

        Also the places of the first of those that differ in their items alone.
        """
        from scipy.sparse import csr_array

        patterns, count = self.patterns, len(self.rolls)
        kinds = np.unique(-order.lengths, return_inverse=True)[1]
        entries = patterns.values, (patterns.owner, kinds[patterns.index])
        merged = Columns(csr_array(entries, shape=patterns.shape))
        place = np.arange(len(merged.owner)) - merged.start[merged.owner]
        keys, top = np.full((_SORTED, 2, count), np.inf), place < _SORTED
        keys[place[top], :, merged.owner[top]] = np.c_[merged.index, -merged.values][top]
        materials = [stock.material for stock in order.stocks]
        ranks = np.array([(materials.index(one.material), -one.length) for one in order.stocks])
        mark = marks_of(merged)  # It tells bars apart that differ in further lengths.
        table = np.vstack([*ranks[self.stocks].T, self.stocks, *keys, mark])
        table = table[:, sort := np.lexsort(table[::-1])]
        is_first = np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))[:count]
        return self[sort], np.flatnonzero(is_first)


@kernel
def _deal(
    start: np.ndarray,
    kinds: np.ndarray,
    pieces: np.ndarray,
    rolls: np.ndarray,
    turns: np.ndarray,
    ends: np.ndarray,
    left: np.ndarray,
) -> np.ndarray:
    """Returns rows (bar, taker, pieces, pattern, rolls), and lowers each taker's demand `left`.

    Those of kind k are served in turn, from `turns[k]` up to `ends[k]`.
    """
    found, bar = [(0, 0, 0, 0, 0)], 0
    for pattern in range(len(rolls)):
        while rolls[pattern]:
            alike, before = rolls[pattern], len(found)  # So many rolls serve the same takers.
            for k in range(start[pattern], start[pattern + 1]):
                if turns[kinds[k]] < ends[kinds[k]]:
                    alike = min(alike, max(left[turns[kinds[k]]] // pieces[k], 1))
            for k in range(start[pattern], start[pattern + 1]):
                kind, spare = kinds[k], pieces[k]
                while spare and turns[kind] < ends[kind]:
                    taker = turns[kind]
                    taken = min(spare, left[taker])
                    found.append((bar, taker, taken, pattern, alike))
                    spare, left[taker] = spare - taken, left[taker] - taken * alike
                    turns[kind] = taker if left[taker] else taker + 1
            rolls[pattern] -= alike
            bar += len(found) > before
    return np.array(found)[1:]


def deal(order: CuttingStock, items: np.ndarray, kinds: np.ndarray, cover: Bars) -> Bars:
    """Turns patterns with a row for each of the `kinds` into ones that meet each item's demand."""
    takers, ends = items[np.argsort(kinds, kind="stable")], np.cumsum(np.bincount(kinds))
    patterns, turns = cover.patterns, np.append(0, ends[:-1])
    given = patterns.start, patterns.index, patterns.values, cover.rolls, turns, ends
    found = _deal(*(array.astype(np.int64) for array in given), order.wanted[takers])
    bars, served, pieces, origins, rolls = found[np.lexsort((takers[found[:, 1]], found[:, 0]))].T
    first = np.flatnonzero(np.diff(bars, prepend=-1))
    entries = bars, takers[served], pieces.astype(float)
    dealt = Columns.from_triplets(*entries, np.ones(len(first)), len(order.demands))
    return Bars(dealt, cover.stocks[origins[first]], rolls[first])
