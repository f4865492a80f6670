"""Pricing: the most valuable patterns, from the greatest value that fits in each length."""

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.cutting_stock.pricing.fillings import Lookup, best_filling, rough_front, table
from ascg.kernels import inline, kernel

MAX_STEPS = 1_000_000  # The longest stock that is priced with a table.
_TIE = 1e-12
_MOST_WORK = 2 * 10**7  # Items times pieces, between two looks at the clock.
_MOST_SLICES = 50
_ROUGH = 3e-5  # The values that a rough search takes for equal, as a share of a pattern's cost.
_WEAR_PER_GAIN = 0.03
SLACK = (
    9e-7  # Without a table, a pattern that gains less than this share of its cost may be missed.
)


@inline
def _within(lookup: Lookup, room: int) -> float:
    """The greatest value that fits in this room."""
    ends, best, firsts, shift = lookup
    if not len(ends):
        return best[room]
    k = firsts[room >> shift]
    while k + 1 < len(ends) and ends[k + 1] <= room:
        k += 1
    return best[k]


@kernel
def _next_item(sizes: np.ndarray, values: np.ndarray, lookup: Lookup, room: int, tie: float) -> int:
    """An item that begins a best filling of `room`; −1 if none of any value fits.

    Of equally good ones, that is the longest if `tie` is above 0, and else the shortest.
    """
    choice, most = -1, 0.0
    for i in range(np.searchsorted(sizes, room, side="right") - 1, -1, -1):
        total = values[i] + _within(lookup, room - sizes[i])
        if values[i] > 0 and total > most + tie:
            choice, most = i, total
    return choice


@kernel
def _patterns(
    sizes: np.ndarray,
    worn: np.ndarray,
    lookup: Lookup,
    capacity: int,
    starts: np.ndarray,
    wear: np.ndarray,
    most: np.ndarray,
    tie: float,
) -> np.ndarray:
    """A row (pattern, item) for each piece, of a filling around each start, which is an item or −1.

    An item's value in `worn` falls by `wear` with each pattern that has it, which varies them.
    """
    found = [(0, 0)]  # The first row tells numba the type.
    pieces = np.zeros(len(sizes), np.int64)
    offered = worn.copy()  # 0 for an item of which this pattern has its most.
    for pattern, start in enumerate(starts):
        room, first = capacity, len(found)
        item = start if start >= 0 else _next_item(sizes, offered, lookup, room, tie)
        while item >= 0:
            found.append((pattern, item))
            room, pieces[item] = room - sizes[item], pieces[item] + 1
            if pieces[item] >= most[item]:
                offered[item] = 0.0
            item = _next_item(sizes, offered, lookup, room, tie)
        for _, item in found[first:]:
            worn[item] *= 1 - wear[item] * (pieces[item] > 0)
            offered[item], pieces[item] = worn[item], 0
    return np.array(found)[1:]


@kernel
def _counted(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`np.unique` with counts, for sorted keys. NumPy's is slow on the few of one pattern."""
    different, counts, size = np.empty_like(keys), np.zeros(len(keys)), 0
    for place, key in enumerate(keys):
        size += place == 0 or key != keys[place - 1]
        different[size - 1] = key
        counts[size - 1] += 1
    return different[:size], counts[:size]


class Knapsack:
    """`sizes` and `capacity` are whole numbers. Values are in units of a pattern's cost."""

    def __init__(self, sizes: np.ndarray, capacity: int) -> None:
        self._order = np.argsort(sizes, kind="stable")
        self._sizes, self._capacity = sizes[self._order].astype(np.int64), capacity

    def patterns(
        self,
        values: np.ndarray,
        count: int = 1,
        wear: np.ndarray | float = 0.01,
        least: float = 1.0,
        longest: bool = True,
        most: np.ndarray | float = np.inf,
        rough: bool = False,
        clock: Clock | None = None,
    ) -> Columns:
        """A most valuable pattern, and `count` − 1 more, around the items that can reach `least`.

        `longest` says which item is taken first where several are equally good. With `most`, a
        limit on each item's pieces, or if `rough`, the patterns are good but need not be the best.
        Raises Stopped.
        """
        sizes, rows, capacity, clock = (
            self._sizes,
            len(self._sizes),
            self._capacity,
            clock or Clock(),
        )
        values, wear, most = (
            np.full(rows, given, float)[self._order] for given in (values, wear, most)
        )
        starts, is_fine = np.array([-1]), capacity > MAX_STEPS
        if is_fine:
            fillings = rough_front(
                sizes, values, capacity, _ROUGH * max(least, values.max()), clock
            )
            if least and most.min() == np.inf:  # More would leave few patterns that gain at all.
                wear = np.minimum(wear, _WEAR_PER_GAIN * max(fillings.best[-1] / least - 1, _ROUGH))
        else:
            fillings = table(sizes, values, capacity, clock)
        # Patterns are made in slices, since each of their pieces takes a search over the items.
        step = 1 + _MOST_WORK // (rows * min(capacity // sizes[0], int(min(most.sum(), 1e9)) + 1))
        if count > 1:
            around = values + fillings.within(capacity - sizes)
            enough = least - 10 * _ROUGH * is_fine
            hopeful = np.argsort(-around, kind="stable")[: np.count_nonzero(around >= enough)]
            count = min(count, 1 + _MOST_SLICES * step)
            hopeful, rounds = hopeful[most[hopeful] > 0], -(-count // rows)
            starts = np.concatenate([starts, np.tile(hopeful, rounds)[: count - 1]])
        slices, tie, lookup = [], _TIE if longest else -_TIE, fillings.lookup(capacity)
        worn = values.copy()
        for first in range(0, len(starts), step):
            clock.check()
            own = starts[first : first + step]
            slices.append(_patterns(sizes, worn, lookup, capacity, own, wear, most, tie))
            slices[-1][:, 0] += first
        found = np.concatenate(slices)
        if is_fine and not rough:
            floor = max(np.bincount(found[:, 0], values[found[:, 1]], 1).max(), least * (1 + SLACK))
            if items := best_filling(sizes, values, capacity, floor, clock):
                others = found[found[:, 0] > 0]
                found = np.concatenate([np.column_stack([np.zeros_like(items), items]), others])
        pattern, item = found.T
        keys, pieces = _counted(np.sort(pattern * rows + self._order[item]))
        costs = np.ones(pattern.max(initial=-1) + 1)
        owner, index = np.divmod(keys, rows)
        columns = Columns.from_triplets(owner, index, pieces, costs, rows)
        columns.has_costs = False
        return columns
