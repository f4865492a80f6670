"""The greatest value that fits in each length: as a table, or as the steps of that function."""

from typing import NamedTuple

import numpy as np

from ascg.colgen.clock import Clock
from ascg.errors import SolverError
from ascg.kernels import kernel

_SLICE = 2 * 10**7  # Cells between two looks at the clock.
_MOST_FILLINGS = 3 * 10**7


class Fillings(NamedTuple):
    """`best[k]` fits from the length `ends[k]` on. A table has no `ends`, and a value per length."""

    ends: np.ndarray
    best: np.ndarray

    def within(self, rooms: np.ndarray) -> np.ndarray:
        return self.best[self.ends.searchsorted(rooms, "right") - 1 if len(self.ends) else rooms]

    def merged(self, other: "Fillings") -> "Fillings":
        ends = np.union1d(self.ends, other.ends)
        return Fillings(ends, np.maximum(self.within(ends), other.within(ends)))


@kernel
def _improve(best: np.ndarray, shorter: np.ndarray, value: float) -> None:
    for c in range(len(best)):
        best[c] = max(best[c], shorter[c] + value)


@kernel
def _add_to_table(sizes: np.ndarray, values: np.ndarray, best: np.ndarray) -> None:
    for i in range(len(sizes)):
        size = sizes[i]
        if values[i] > best[size]:  # Otherwise shorter items are worth as much.
            # A block reads only the one before it, so its loop is vectorized.
            for first in range(size, len(best), size):
                end = min(first + size, len(best))
                _improve(best[first:end], best[first - size : end - size], values[i])


def table(sizes: np.ndarray, values: np.ndarray, capacity: int, clock: Clock) -> Fillings:
    """Takes time in items × capacity. `sizes` ascend."""
    best, step = np.zeros(capacity + 1), 1 + _SLICE // (capacity + 1)
    for first in range(0, len(sizes), step):
        clock.check()
        _add_to_table(sizes[first : first + step], values[first : first + step], best)
    return Fillings(np.zeros(0, np.int64), best)


@kernel
def _add_to_front(
    ends: np.ndarray,
    best: np.ndarray,
    size: int,
    value: float,
    capacity: int,
    limits: tuple[np.ndarray, np.ndarray, float, float],
    new_ends: np.ndarray,
    new_best: np.ndarray,
) -> int:
    """Merges the fillings with those that one more piece makes of the merged ones, by length.

    Returns how many there are now, or 0 if the new arrays are too short.
    """
    sizes, rates, floor, tie = limits
    new_ends[0], new_best[0], count = 0, 0.0, 1
    old, extended, fitting = 1, 0, len(sizes)  # `fitting` items fit in what a filling leaves.
    while True:
        longer = new_ends[extended] + size if extended < count else capacity + 1
        if old < len(ends) and ends[old] <= longer:
            end, worth, old = ends[old], best[old], old + 1
        elif longer <= capacity:
            end, worth, extended = longer, new_best[extended] + value, extended + 1
        else:
            return count
        while fitting and sizes[fitting - 1] > capacity - end:
            fitting -= 1
        if worth > new_best[count - 1] + tie and worth + (capacity - end) * rates[fitting] > floor:
            if count == len(new_ends):
                return 0
            new_ends[count], new_best[count], count = end, worth, count + 1


def front(
    sizes: np.ndarray, values: np.ndarray, capacity: int, floor: float, tie: float, clock: Clock
) -> Fillings:
    """The fillings that are worth `tie` more than all shorter ones (Nemhauser and Ullmann 1969).

    Its time does not depend on the lengths' step. It leaves out those that cannot grow to a value
    above `floor`, at the best rate of the items that are still to come and fit. `sizes` ascend.
    """
    found, spare = (Fillings(np.zeros(1024, np.int64), np.zeros(1024)) for _ in range(2))
    count, rates = 1, values / sizes
    for item in np.flatnonzero(values > np.maximum.accumulate(np.append(0, values[:-1]))):
        known = Fillings(found.ends[:count], found.best[:count])
        if values[item] <= known.within(sizes[item]):
            continue
        limits = sizes[item:], np.maximum.accumulate(np.append(0, rates[item:])), floor, tie
        clock.check()
        while not (
            count := _add_to_front(*known, sizes[item], values[item], capacity, limits, *spare)
        ):
            if (room := 4 * len(spare.ends)) > 4 * _MOST_FILLINGS:
                raise SolverError("pricing needs too much memory; round the lengths up a little")
            spare = Fillings(np.empty(room, np.int64), np.empty(room))
        found, spare = spare, found
    return Fillings(found.ends[:count], found.best[:count])
