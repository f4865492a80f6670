"""Pricing: the most valuable patterns, by dynamic programming over the stock length."""

import numpy as np

from ascg.colgen.columns import Columns
from ascg.kernels import kernel

_TIE = 1e-12
_MOST_WORK = 10**9


@kernel
def _improve(best: np.ndarray, shorter: np.ndarray, value: float) -> None:
    for c in range(len(best)):
        best[c] = max(best[c], shorter[c] + value)


@kernel
def _table(sizes: np.ndarray, values: np.ndarray, capacity: int) -> np.ndarray:
    """The greatest value that fits in each length up to `capacity`. `sizes` ascend."""
    best = np.zeros(capacity + 1)
    for i in range(len(sizes)):
        size = sizes[i]
        if values[i] > best[size]:  # Otherwise shorter items are worth as much.
            # A block reads only the one before it, so its loop is vectorized.
            for first in range(size, capacity + 1, size):
                end = min(first + size, capacity + 1)
                _improve(best[first:end], best[first - size : end - size], values[i])
    return best


@kernel
def _next_item(
    sizes: np.ndarray, values: np.ndarray, best: np.ndarray, room: int, tie: float
) -> int:
    """An item that begins a best filling of `room`; −1 if none of any value fits.

    Of equally good ones, that is the longest if `tie` is above 0, and else the shortest.
    """
    choice, most = -1, 0.0
    for i in range(np.searchsorted(sizes, room, side="right") - 1, -1, -1):
        total = values[i] + best[room - sizes[i]]
        if values[i] > 0 and total > most + tie:
            choice, most = i, total
    return choice


@kernel
def _patterns(
    sizes: np.ndarray,
    values: np.ndarray,
    best: np.ndarray,
    starts: np.ndarray,
    wear: np.ndarray,
    most: np.ndarray,
    tie: float,
) -> np.ndarray:
    """A row (pattern, item) for each piece, of a filling around each start, which is an item or −1.

    An item's value counts `wear` less for each pattern that has had it, which varies the patterns.
    """
    found, worn = [(0, 0)], values.copy()  # The first row tells numba the type.
    pieces = np.zeros(len(sizes), np.int64)
    offered = worn.copy()  # 0 for an item of which this pattern has its most.
    for pattern, start in enumerate(starts):
        room, first = len(best) - 1, len(found)
        item = start if start >= 0 else _next_item(sizes, offered, best, room, tie)
        while item >= 0:
            found.append((pattern, item))
            room, pieces[item] = room - sizes[item], pieces[item] + 1
            if pieces[item] >= most[item]:
                offered[item] = 0.0
            item = _next_item(sizes, offered, best, room, tie)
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
    """`sizes` and `capacity` are whole numbers. A call takes time in items × capacity."""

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
    ) -> Columns:
        """A most valuable pattern, and `count` − 1 more, around the items that can reach `least`.

        `longest` says which item is taken first where several are equally good. With `most`, a
        limit on each item's pieces, the patterns are good but need not be the best.
        """
        sizes, rows = self._sizes, len(self._sizes)
        values, wear, most = (
            np.full(rows, given, float)[self._order] for given in (values, wear, most)
        )
        best, starts = _table(sizes, values, self._capacity), np.array([-1])
        if count > 1:
            around = values + best[self._capacity - sizes]
            hopeful = np.argsort(-around, kind="stable")[: np.count_nonzero(around >= least)]
            # Fewer if patterns have very many pieces, each of which takes a search.
            count = min(count, 1 + _MOST_WORK // (rows * (self._capacity // sizes[0])))
            hopeful, rounds = hopeful[most[hopeful] > 0], -(-count // rows)
            starts = np.concatenate([starts, np.tile(hopeful, rounds)[: count - 1]])
        found = _patterns(sizes, values, best, starts, wear, most, _TIE if longest else -_TIE)
        pattern, item = found.T
        keys, pieces = _counted(np.sort(pattern * rows + self._order[item]))
        costs = np.ones(pattern.max(initial=-1) + 1)
        owner, index = np.divmod(keys, rows)
        columns = Columns.from_triplets(owner, index, pieces, costs, rows)
        columns.has_costs = False
        return columns
