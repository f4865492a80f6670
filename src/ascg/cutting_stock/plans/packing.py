"""Patterns without any LP: first fit decreasing, and all patterns of a small order.

Both are for an order of one material, and for what is `left` of each of its rows.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ascg.colgen.columns import Columns
from ascg.cutting_stock.problem import CuttingStock
from ascg.kernels import kernel

_MOST_TRIED = 30_000  # Patterns, full or not.
_MOST_LISTED = 5000
_MOST_ITEMS = 60


@kernel
def _waiting(later: np.ndarray, item: int) -> int:
    """The first item from this one on that has pieces left. `later` leads past the others."""
    while later[item] != item:
        later[item] = later[later[item]]
        item = later[item]
    return item


@kernel
def _fill(
    negated: np.ndarray, left: np.ndarray, later: np.ndarray, room: int, chosen: np.ndarray
) -> tuple[int, int]:
    """Writes (item, pieces) for one bar, the longest first. Returns their number and length."""
    count, used = 0, 0
    item = _waiting(later, np.searchsorted(negated, -room))
    while item < len(negated):
        pieces = min(left[item], (room - used) // -negated[item])
        chosen[count, 0], chosen[count, 1] = item, pieces
        count, used = count + 1, used - pieces * negated[item]
        item = _waiting(later, max(np.searchsorted(negated, used - room), item + 1))
    return count, used


@kernel
def _first_fit(
    sizes: np.ndarray, left: np.ndarray, rooms: np.ndarray, prices: np.ndarray, bars: np.ndarray
) -> np.ndarray:
    """Returns rows (pattern, item, pieces, stock, rolls). It stops when the stock runs out.

    That is the one whose bar costs least per length used. `sizes` descend. Lowers `left`.
    """
    later, negated, found = np.arange(len(sizes) + 1), -sizes, [(-1, 0, 0, 0, 0)]
    chosen, pattern = np.zeros((len(sizes), 2), np.int64), 0
    for item in range(len(sizes)):
        later[item] = item if left[item] else item + 1
    while _waiting(later, 0) < len(sizes):
        stock, least = -1, np.inf
        for other in range(len(rooms)):
            if rooms[other] >= sizes[_waiting(later, 0)] and bars[other] > 0:
                used = _fill(negated, left, later, rooms[other], chosen)[1]
                if (prices[other] + 1e-9) / used < least:  # A free bar is better the fuller it is.
                    stock, least = other, (prices[other] + 1e-9) / used
        if stock < 0:
            break
        count, rolls = _fill(negated, left, later, rooms[stock], chosen)[0], bars[stock]
        for k in range(count):
            rolls = min(rolls, left[chosen[k, 0]] // chosen[k, 1])
        for k in range(count):
            item, pieces = chosen[k, 0], chosen[k, 1]
            found.append((pattern, item, pieces, stock, rolls))
            left[item] -= rolls * pieces
            later[item] = item if left[item] else item + 1
        bars[stock], pattern = bars[stock] - rolls, pattern + 1
    return np.array(found)[1:]


def first_fit(order: CuttingStock, left: np.ndarray) -> tuple[Columns, np.ndarray]:
    """Patterns and their rolls, which leave pieces over only if the stock runs out."""
    by_size, left = np.argsort(-order.sizes, kind="stable"), np.maximum(left, 0).astype(np.int64)
    bars = np.append(left, np.iinfo(np.int64).max)[order._count_rows]
    found = _first_fit(
        order.sizes[by_size], left[by_size], np.array(order._rooms), order._prices, bars
    )
    batches, rolls = [], []
    for stock in range(len(order.stocks)):
        patterns, items, pieces, _, counts = found[found[:, 3] == stock].T
        _, first, owner = np.unique(patterns, return_index=True, return_inverse=True)
        sort = np.lexsort((by_size[items], owner))
        entries = owner, by_size[items][sort], pieces[sort].astype(float)
        own = Columns.from_triplets(*entries, np.ones(len(first)), len(left))
        batches.append(order._cut_from(stock, own))
        rolls.append(counts[first].astype(float))
    return Columns.joined(batches), np.concatenate(rolls)


def every_pattern(order: CuttingStock) -> Columns | None:
    """All full patterns within the demands, or None if there are too many."""
    sizes, wanted, batches = order.sizes.tolist(), order.demands.tolist(), []
    if len(sizes) > _MOST_ITEMS:
        return None

    def fillings(item: int, room: int) -> Iterator[tuple[int, ...]]:
        if item == len(sizes) or room < shortest:
            yield (0,) * (len(wanted) - item)
            return
        most = min(wanted[item], room // sizes[item])
        for pieces in range(most, -1, -1) if item < len(sizes) - 1 else [most]:
            yield from ((pieces, *rest) for rest in fillings(item + 1, room - pieces * sizes[item]))

    shortest, tries = min(sizes), _MOST_TRIED
    for stock, room in enumerate(order._rooms):
        table = np.array(list(islice(fillings(0, room), tries)))
        if (tries := tries - len(table)) <= 0:
            return None
        pieces = table[:, : len(sizes)]
        spare = room - pieces @ order.sizes
        has_room = (pieces < order.wanted) & (order.sizes <= spare[:, None])
        batches.append(
            order._cut_from(stock, Columns(table[~has_room.any(axis=1) & table.any(axis=1)]))
        )
    return every if len(every := Columns.joined(batches)) <= _MOST_LISTED else None
