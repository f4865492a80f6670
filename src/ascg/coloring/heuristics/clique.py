"""A large clique, whose size is a lower bound that needs no pricing."""

import numpy as np

from ascg.coloring.bitset import ONE, bit, bit_count, lowest_bit
from ascg.coloring.graphs.graph import Graph
from ascg.kernels import kernel

_LOCAL_WORK = 50_000_000  # Edges and words visited.


@kernel
def _greedy(rows: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """From each start, adds the candidate with the most neighbours among the candidates."""
    words = rows.shape[1]
    best, best_size = np.zeros(words, np.uint64), 0
    for v in starts:
        clique, candidates, size = np.zeros(words, np.uint64), rows[v].copy(), 0
        while v >= 0:
            clique[v >> 6] |= bit(v)
            size += 1
            for i in range(words):
                candidates[i] &= rows[v, i]
            v, most = -1, max(best_size - size - 1, 0) - 1
            for i in range(words):
                word = candidates[i]
                while word:
                    u, shared = 64 * i + lowest_bit(word), 0
                    word &= word - ONE
                    for j in range(words):
                        shared += bit_count(candidates[j] & rows[u, j])
                    if shared > most:
                        v, most = u, shared
        if size > best_size:
            best, best_size = clique, size
    return best


def greedy_clique(rows: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """A clique as a boolean array over the vertices, grown from those of highest degree."""
    work = int(degrees.max()) ** 2 * rows.shape[1] // 8 + 1
    starts = np.argsort(-degrees, kind="stable")[: max(1, 50_000_000 // work)]
    clique = _greedy(rows, starts[: max(16, len(degrees) ** 2 // 500)])
    return np.unpackbits(clique.view(np.uint8), count=len(degrees), bitorder="little").astype(bool)


@kernel
def _degeneracy_order(start: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Takes out a vertex of least degree again and again. `order` stays sorted by degree."""
    n = len(start) - 1
    degrees, first = start[1:] - start[:-1], np.zeros(n + 2, np.int64)
    order, place = np.empty(n, np.int64), np.empty(n, np.int64)
    for v in range(n):
        first[degrees[v] + 2] += 1
    for degree in range(n):
        first[degree + 1] += first[degree]
    for v in range(n):
        place[v] = first[degrees[v] + 1]
        order[place[v]] = v
        first[degrees[v] + 1] += 1
    for i in range(n):
        v = order[i]
        for edge in range(start[v], start[v + 1]):
            u = index[edge]
            if place[u] > i:
                front = max(first[degrees[u]], i + 1)
                order[place[u]], place[order[front]] = order[front], place[u]
                order[front], place[u] = u, front
                first[degrees[u]] = front + 1
                degrees[u] -= 1
    return order


def degeneracy_order(graph: Graph) -> np.ndarray:
    """The vertices, with the densest part of the graph last."""
    return _degeneracy_order(*graph.neighbours)


@kernel
def _later_neighbours(
    start: np.ndarray, index: np.ndarray, rank: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    first, later = np.zeros_like(start), np.empty(len(index) // 2 + 1, index.dtype)
    for v in range(len(rank)):
        end = first[v]
        for edge in range(start[v], start[v + 1]):
            later[end] = index[edge]
            end += rank[index[edge]] > rank[v]
        first[v + 1] = end
    return first, later


@kernel
def _local_greedy(first: np.ndarray, later: np.ndarray, roots: np.ndarray, work: int) -> np.ndarray:
    """`_greedy` from each root, on the bitsets of the root and its later neighbours alone."""
    best, position = np.zeros(len(roots), np.bool_), np.full(len(roots), -1)
    members, size = np.empty(len(roots), np.int64), 0
    for v in roots:
        count = first[v + 1] - first[v] + 1
        if count <= size or work < 0:
            break
        for i in range(count):
            members[i] = later[first[v] + i - 1] if i else v
            position[members[i]] = i
        rows = np.zeros((count, (count + 63) // 64), np.uint64)
        for i in range(count):
            work -= first[members[i] + 1] - first[members[i]] + 2 * count * rows.shape[1]
            for edge in range(first[members[i]], first[members[i] + 1]):
                j = position[later[edge]]
                if j >= 0:
                    rows[i, j >> 6] |= bit(j)
                    rows[j, i >> 6] |= bit(i)
        clique, found = _greedy(rows, np.zeros(1, np.int64)), 0
        for word in clique:
            found += bit_count(word)
        if found > size:
            best[:] = False
        for i in range(count):
            position[members[i]] = -1
            best[members[i]] |= found > size and clique[i >> 6] & bit(i) != 0
        size = max(size, found)
    return best


def sparse_clique(graph: Graph) -> np.ndarray:
    """Like `greedy_clique`, in memory that grows with the edges.

    A clique lies among the later neighbours of its first vertex in a degeneracy order, and those
    are few even where hubs have thousands.
    """
    first, later = _later_neighbours(*graph.neighbours, np.argsort(degeneracy_order(graph)))
    return _local_greedy(first, later, np.argsort(-np.diff(first), kind="stable"), _LOCAL_WORK)
