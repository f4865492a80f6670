"""The greatest value that fits in each length: as a table, or as the steps of that function."""

from typing import NamedTuple

import numpy as np

from ascg.colgen.clock import Clock
from ascg.errors import SolverError
from ascg.kernels import kernel

_SLICE = 2 * 10**7  # Cells between two looks at the clock.
_MOST_FILLINGS = 2 * 10**7

Lookup = tuple[np.ndarray, np.ndarray, np.ndarray, int]


class Fillings(NamedTuple):
    """`best[k]` fits from the length `ends[k]` on. A table has no `ends`, but every length."""

    ends: np.ndarray
    best: np.ndarray

    def within(self, rooms: np.ndarray) -> np.ndarray:
        return self.best[self.ends.searchsorted(rooms, "right") - 1 if len(self.ends) else rooms]

    def lookup(self, capacity: int) -> Lookup:
        """The arrays for a kernel, with the last end before each multiple of 2^shift."""
        shift = (capacity // (4 * len(self.ends) + 1)).bit_length()
        firsts = self.ends.searchsorted(np.arange(0, capacity + 1, 2**shift), "right") - 1
        return self.ends, self.best, firsts, shift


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
    """The best value for every length, in items × capacity steps. `sizes` must ascend."""
    best, step = np.zeros(capacity + 1), 1 + _SLICE // (capacity + 1)
    for first in range(0, len(sizes), step):
        clock.check()
        _add_to_table(sizes[first : first + step], values[first : first + step], best)
    return Fillings(np.zeros(0, np.int64), best)


@kernel
def _with_item(
    old: np.ndarray, size: int, value: float, capacity: int, limits: tuple[float, float, float]
) -> np.ndarray:
    """The fillings with any number of one more item, as rows (length, value, origin, pieces).

    They are sorted, and each is worth `tie` more than the one before. `origin` is a row of `old`.
    One that cannot grow to a value above `floor` at this `rate` per length is left out.
    """
    tie, rate, floor = limits
    new, count, taken, extended, most = np.empty((2 * len(old) + 64, 4)), 0, 0, 0, -np.inf
    while True:
        longer = new[extended, 0] + size if extended < count else np.inf
        if taken < len(old) and old[taken, 0] <= longer:
            end, worth, origin, pieces = old[taken, 0], old[taken, 1], float(taken), 0.0
            taken += 1
        elif longer <= capacity:
            end, worth = longer, new[extended, 1] + value
            origin, pieces = new[extended, 2], new[extended, 3] + 1
            extended += 1
        else:
            return new[:count]
        if worth > most + tie and worth + (capacity - end) * rate > floor:
            if count == len(new):
                if count > _MOST_FILLINGS:
                    return new
                new = np.concatenate((new, new))
            new[count, 0], new[count, 1], new[count, 2], new[count, 3] = end, worth, origin, pieces
            count, most = count + 1, worth


def rough_front(
    sizes: np.ndarray, values: np.ndarray, capacity: int, tie: float, clock: Clock
) -> Fillings:
    """The fillings that are worth `tie` more than all shorter ones. `sizes` ascend."""
    found = np.zeros((1, 4))
    for item in np.flatnonzero(values > np.maximum.accumulate(np.append(0, values[:-1]))):
        clock.check()
        found = _with_item(found, sizes[item], values[item], capacity, (tie, 0.0, -1.0))
    return Fillings(found[:, 0].astype(np.int64), found[:, 1].copy())


def best_filling(
    sizes: np.ndarray, values: np.ndarray, capacity: int, floor: float, clock: Clock
) -> list[int]:
    """The item of each piece of a most valuable filling, if that is worth more than `floor`.

    This is Nemhauser and Ullmann's (1969) search over fillings that no shorter one matches. The
    items come by falling value per length, which bounds what a filling can still gain.
    """
    found, rates, best, held = np.zeros((1, 4)), values / sizes, (-1, 0), 0
    steps: list[tuple[int, np.ndarray]] = []  # Each item, with its fillings' origins and pieces.
    for item in np.argsort(-rates, kind="stable")[: np.count_nonzero(values > 0)].tolist():
        clock.check()
        found = _with_item(found, sizes[item], values[item], capacity, (0.0, rates[item], floor))
        if not len(found):
            break
        steps.append((item, found[:, 2:].astype(np.int32)))
        if len(found) > _MOST_FILLINGS or (held := held + len(found)) > 10 * _MOST_FILLINGS:
            raise SolverError("pricing needs too much memory; round the lengths up a little")
        if found[-1, 1] > floor:
            floor, best = found[-1, 1], (len(steps) - 1, len(found) - 1)
    items, row = [], best[1]
    for item, links in steps[: best[0] + 1][::-1]:
        row, pieces = links[row]
        items += [item] * pieces
    return items
