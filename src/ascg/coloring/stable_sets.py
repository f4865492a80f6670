"""Making stable sets maximal, and sampling them."""

import numpy as np

from ascg.coloring.bitset import ONE, below, bit, induced_bitsets, kernel, lowest_bit
from ascg.graphs.graph import Graph


def adjacency_bitsets(graph: Graph) -> np.ndarray:
    return induced_bitsets(*graph.neighbours, np.arange(graph.n), -(-graph.n // 64))


@kernel
def complete(rows: np.ndarray, columns: np.ndarray, order: np.ndarray) -> None:
    """Grows each column in place to a maximal stable set, trying vertices in `order`."""
    blocked = np.empty(rows.shape[1], np.uint64)
    for c in range(len(columns)):
        blocked[:] = 0
        for v in range(len(rows)):
            if columns[c, v]:
                for i in range(len(blocked)):
                    blocked[i] |= rows[v, i]
        for v in order:
            if not blocked[v >> 6] & bit(v):
                columns[c, v] = True
                for i in range(len(blocked)):
                    blocked[i] |= rows[v, i]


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
