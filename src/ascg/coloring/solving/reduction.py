"""Vertices that cannot change the (fractional) chromatic number.

A vertex goes if another is adjacent to all its neighbours, whose colours it can share, or if it
has fewer neighbours than a known clique has vertices, since they cannot use up all the colours.
What remains falls into components, and the hardest of them decides.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.solving.lifting import Cover, extend_coloring, extend_cover, side_by_side
from ascg.kernels import inline, kernel

__all__ = ["Cover", "Reduction"]

# Without bitsets, the search for dominated vertices has so many looks at an edge, and skips hubs.
_WORK, _WORK_PER_EDGE, _HUB = 10_000_000, 10, 1000


@inline
def _are_adjacent(start: np.ndarray, index: np.ndarray, rows: np.ndarray, u: int, v: int) -> bool:
    if len(rows):
        return (rows[u, v >> 6] >> np.uint64(v & 63)) & np.uint64(1) != 0
    low, high = start[u], start[u + 1]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if index[middle] < v else (low, middle)
    return low < start[u + 1] and index[low] == v


@inline
def _is_dominated(
    start: np.ndarray,
    index: np.ndarray,
    rows: np.ndarray,
    degrees: np.ndarray,
    around: np.ndarray,
    v: int,
    work: np.ndarray,
) -> bool:
    """A dominator is adjacent to v's neighbour of least degree. Removed vertices have degree −1."""
    count, rarest = 0, np.int64(v)
    for edge in range(start[v], start[v + 1]):
        u = np.int64(index[edge])
        around[count] = u
        count += degrees[u] >= 0
        if degrees[u] >= 0 and (rarest == v or degrees[u] < degrees[rarest]):
            rarest = u
    work[0] -= start[v + 1] - start[v]
    for edge in range(start[rarest], start[rarest + 1]):
        u, shared = np.int64(index[edge]), 0
        if u != v and degrees[u] >= count:
            while shared < count and _are_adjacent(start, index, rows, u, around[shared]):
                shared += 1
            if shared == count:
                return True
        work[0] -= shared + 1
    return False


@kernel
def _peel(
    start: np.ndarray, index: np.ndarray, rows: np.ndarray, clique: int, work: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The needless vertices in the order they went, and the others' components; −1 for the rest."""
    n = len(start) - 1
    degrees, around = np.empty(n, np.int64), np.empty(n + 1, np.int64)
    removed, count = np.empty(n, np.int64), 0
    pending, is_pending, size = np.arange(n), np.ones(n, np.bool_), n
    for v in range(n):
        degrees[v] = start[v + 1] - start[v]
    while size:
        size -= 1
        v = pending[size]
        is_worth_a_look = len(rows) > 0 or (work[0] > 0 and start[v + 1] - start[v] < _HUB)
        if degrees[v] < clique or (
            is_worth_a_look and _is_dominated(start, index, rows, degrees, around, v, work)
        ):
            removed[count], degrees[v] = v, -1
            count += 1
            for edge in range(start[v], start[v + 1]):
                u = index[edge]
                degrees[u] -= degrees[u] > 0
                if not is_pending[u]:
                    pending[size], is_pending[u] = u, True
                    size += 1
        else:
            is_pending[v] = False
    _number_components(start, index, degrees, pending)
    return removed[:count], degrees


@inline
def _number_components(
    start: np.ndarray, index: np.ndarray, label: np.ndarray, stack: np.ndarray
) -> None:
    """Replaces each label that is not −1 by the number of the vertex's component."""
    count = 0
    for v in range(len(label)):
        label[v] = -1 if label[v] < 0 else -2
    for root in range(len(label)):
        if label[root] != -2:
            continue
        stack[0], size, label[root] = root, 1, count
        while size:
            size -= 1
            v = stack[size]
            for edge in range(start[v], start[v + 1]):
                if label[index[edge]] == -2:
                    stack[size], label[index[edge]] = index[edge], count
                    size += 1
        count += 1


@dataclass(frozen=True)
class Reduction:
    """`parts` holds the indices of each component that is left, largest first."""

    graph: Graph
    parts: list[np.ndarray]
    removed: np.ndarray
    clique: int

    @classmethod
    def of(cls, graph: Graph, rows: np.ndarray | None, clique: int) -> "Reduction":
        """`rows`, the adjacency bitsets, only make it faster."""
        rows = np.zeros((0, 0), np.uint64) if rows is None else rows
        work = np.array([_WORK + _WORK_PER_EDGE * graph.m])
        removed, label = _peel(*graph.neighbours, rows, clique, work)
        order = np.argsort(label, kind="stable")
        ends = np.searchsorted(label[order], np.arange(label.max() + 2)).tolist()
        parts = [order[first:end] for first, end in pairwise(ends)]
        return cls(graph, sorted(parts, key=len, reverse=True), removed, clique)

    @classmethod
    def none(cls, graph: Graph) -> "Reduction":
        return cls(graph, [np.arange(graph.n)], np.zeros(0, int), 0)

    @cached_property
    def kept(self) -> np.ndarray:
        """The parts' vertices, one part after another."""
        return np.concatenate([self.removed[:0], *self.parts])

    @cached_property
    def core(self) -> Graph:
        """The graph on `kept`."""
        is_whole = len(self.parts) == 1 and not len(self.removed)
        return self.graph if is_whole else self.graph.subgraph(self.kept)

    @cached_property
    def firsts(self) -> np.ndarray:
        """Part i has the core's vertices from `firsts[i]` up to `firsts[i + 1]`."""
        return np.cumsum([0, *map(len, self.parts)])

    @cached_property
    def _first_edges(self) -> np.ndarray:
        return np.searchsorted(self.core.edges[:, 0], self.firsts)

    def subgraph(self, i: int) -> Graph:
        if len(self.parts) == 1:
            return self.core
        edges = self.core.edges[self._first_edges[i] : self._first_edges[i + 1]]
        return Graph(len(self.parts[i]), edges - self.firsts[i], self.graph.name)

    def subgraphs(self) -> list[Graph]:
        return [self.subgraph(i) for i in range(len(self.parts))]

    def lift_coloring(self, colorings: Sequence[np.ndarray]) -> np.ndarray:
        """A colouring of the graph from one of each part, or of the core."""
        colors = np.full(self.graph.n, -1)
        colors[self.kept] = np.concatenate([colors[:0], *colorings])
        return extend_coloring(self.graph, colors, self.removed[::-1])

    def lift_cover(self, covers: Sequence[Cover], clock: Clock | None = None) -> Cover:
        """A fractional colouring of the graph from one of each part, as heavy as the heaviest."""
        cover = side_by_side(self.graph.n, self.parts, covers, self.clique)
        return extend_cover(self.graph, cover, self.removed[::-1], clock or Clock())
