"""Making stable sets maximal, and sampling them."""

from collections.abc import Iterator

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.masters.newton import dense_sums
from ascg.coloring.bitset import ONE, below, bit, bit_count, induced_bitsets, lowest_bit
from ascg.coloring.graphs.graph import Graph
from ascg.kernels import kernel

AT_ONCE = 20_000  # Vertices whose bitsets take no time worth a look at the clock.
_SLICE = 5_000_000_000  # Sets times n² between two looks at the clock.
_CELLS = 5_000_000  # Columns times vertices in one batch.


def adjacency_bitsets(graph: Graph, clock: Clock | None = None) -> np.ndarray:
    """Takes n²/8 bytes. Raises Stopped on a large graph."""
    n, words, (start, index) = graph.n, -(-graph.n // 64), graph.neighbours
    if n <= AT_ONCE or clock is None:
        return induced_bitsets(start, index, np.arange(n), words)
    rows = np.zeros((n, words), np.uint64)
    for some in np.array_split(np.arange(n), 50):
        clock.check()
        heads = index[start[some[0]] : start[some[-1] + 1]]
        np.bitwise_or.at(rows, (some.repeat(graph.degrees[some]), heads >> 6), ONE << (heads & 63))
    return rows


def batch_size(wanted: float, most: int, n: int) -> int:
    """How many columns to make at once. On a large graph each has thousands of entries."""
    return min(int(wanted) + 1, most, _CELLS // n + 1)


def slices(count: int, n: int, clock: Clock) -> Iterator[tuple[int, int]]:
    """The first and the number of as many sets at a time as are quick to make. Raises Stopped."""
    step = max(1, min(_SLICE // n**2, _CELLS // n))
    for first in range(0, count, step):
        clock.check()
        yield first, min(step, count - first)


def heaviest_columns(columns: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """The heaviest first, and all of them again if there are too few."""
    return columns.take((-weights).argsort().take(np.arange(count), mode="wrap"), axis=0)


def greatest_weight(columns: np.ndarray, duals: np.ndarray) -> float:
    return float(dense_sums(columns, duals).max(initial=0.0))


def complete_all(rows: np.ndarray, columns: np.ndarray, order: np.ndarray, clock: Clock) -> None:
    """`complete`, heeding the clock."""
    for first, count in slices(len(columns), len(rows), clock):
        complete(rows, columns[first : first + count], order)


@kernel
def complete(rows: np.ndarray, columns: np.ndarray, order: np.ndarray) -> None:
    """Grows each column in place to a maximal stable set, trying vertices in `order`."""
    blocked, members = np.empty(rows.shape[1], np.uint64), np.empty(len(rows) + 1, np.uint64)
    for c in range(len(columns)):
        size, covered = np.uint64(0), 0
        for v in range(len(rows)):
            members[size] = v
            size += np.uint64(columns[c, v])
        for i in range(len(blocked)):
            word = np.uint64(0)
            for k in range(size):
                word |= rows[members[k], i]
            blocked[i], covered = word, covered + bit_count(word)
        if covered + np.int64(size) == len(rows):  # It is maximal already.
            continue
        for v in order:
            if not blocked[v >> 6] & bit(v):
                columns[c, v] = True
                for i in range(len(blocked)):
                    blocked[i] |= rows[v, i]


@kernel
def without_clashes(start: np.ndarray, index: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The columns as stable sets: of two adjacent vertices, the later one is left out."""
    stable = columns.copy()
    for c in range(len(stable)):
        for v in range(stable.shape[1]):
            if stable[c, v]:
                for edge in range(start[v], start[v + 1]):
                    stable[c, index[edge]] = False
    return stable


@kernel
def sample_maximal(rows: np.ndarray, first: int, count: int, random: np.ndarray) -> np.ndarray:
    """Samples `first`, `first + 1`, ...: sample i grows at random from vertex i mod n."""
    n, words = rows.shape
    columns = np.zeros((count, n), np.bool_)
    free, blocked = np.empty(n, np.int64), np.empty(words, np.uint64)
    for c in range(count):
        v = (first + c) % n
        columns[c, v] = True
        size = 0
        for i in range(words):
            blocked[i] = rows[v, i]
            word = ~rows[v, i]
            while word:
                u = 64 * i + lowest_bit(word)
                word &= word - ONE
                if u < n:
                    free[size] = u
                    size += 1
        while size:
            pick = below(random, size)
            v = free[pick]
            size -= 1
            free[pick] = free[size]
            if not blocked[v >> 6] & bit(v):
                columns[c, v] = True
                for i in range(words):
                    blocked[i] |= rows[v, i]
    return columns
