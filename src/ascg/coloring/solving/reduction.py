"""Vertices that cannot change the (fractional) chromatic number, and how to put them back.

A vertex goes if another is adjacent to all its neighbours, whose colours it can share, or if it
has fewer neighbours than a known clique has vertices, since they cannot use up all the colours.
What remains falls into components, and the hardest of them decides.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ascg.coloring.bitset import ONE, bit, full_set, inline, kernel, lowest_bit
from ascg.graphs.graph import Graph

Cover = tuple[np.ndarray, np.ndarray]  # Columns and their weights.
_ROUNDING = 1e-9


@inline
def _is_dominated(
    start: np.ndarray,
    index: np.ndarray,
    rows: np.ndarray,
    alive: np.ndarray,
    common: np.ndarray,
    v: int,
) -> bool:
    for i in range(len(alive)):
        common[i] = alive[i]
    common[v >> 6] &= ~bit(v)
    for edge in range(start[v], start[v + 1]):
        u = np.int64(index[edge])
        if alive[u >> 6] & bit(u):
            anyone = np.uint64(0)
            for i in range(len(alive)):
                common[i] &= rows[u, i]
                anyone |= common[i]
            if not anyone:
                return False
    return True


@kernel
def _peel(
    start: np.ndarray, index: np.ndarray, rows: np.ndarray, alive: np.ndarray, clique: int
) -> np.ndarray:
    """Takes needless vertices out of `alive`, and returns them in the order they went."""
    n = len(rows)
    degrees, common = np.empty(n, np.int64), np.empty_like(alive)
    removed, count = np.empty(n, np.int64), 0
    pending, is_pending, size = np.arange(n), np.ones(n, np.bool_), n
    for v in range(n):
        degrees[v] = start[v + 1] - start[v]
    while size:
        size -= 1
        v = pending[size]
        if degrees[v] < clique or _is_dominated(start, index, rows, alive, common, v):
            alive[v >> 6] ^= bit(v)
            removed[count] = v
            count += 1
            for edge in range(start[v], start[v + 1]):
                u = index[edge]
                degrees[u] -= 1
                if not is_pending[u]:
                    pending[size], is_pending[u] = u, True
                    size += 1
        else:
            is_pending[v] = False
    return removed[:count]


@kernel
def _components(rows: np.ndarray, alive: np.ndarray) -> np.ndarray:
    """A component number for each vertex in `alive`, which it empties, and −1 for the rest."""
    label, stack, count = np.full(len(rows), -1), np.empty(len(rows), np.int64), 0
    for root in range(len(rows)):
        if not alive[root >> 6] & bit(root):
            continue
        alive[root >> 6] ^= bit(root)
        stack[0], size = root, 1
        while size:
            size -= 1
            v = stack[size]
            label[v] = count
            for i in range(len(alive)):
                word = rows[v, i] & alive[i]
                alive[i] ^= word
                while word:
                    stack[size] = 64 * i + lowest_bit(word)
                    size += 1
                    word &= word - ONE
        count += 1
    return label


@dataclass(frozen=True)
class Reduction:
    """`parts` holds the indices of each component that is left, largest first."""

    graph: Graph
    parts: list[np.ndarray]
    removed: np.ndarray
    clique: int

    @classmethod
    def of(cls, graph: Graph, rows: np.ndarray, clique: int) -> "Reduction":
        alive = full_set(graph.n, rows.shape[1])
        removed = _peel(*graph.neighbours, rows, alive, clique)
        label = _components(rows, alive)
        order = np.argsort(label, kind="stable")
        parts = np.split(order, np.searchsorted(label[order], np.arange(label.max() + 1)))[1:]
        return cls(graph, sorted(parts, key=len, reverse=True), removed, clique)

    @classmethod
    def none(cls, graph: Graph) -> "Reduction":
        return cls(graph, [np.arange(graph.n)], np.zeros(0, int), 0)

    def subgraphs(self) -> list[Graph]:
        """The graph of each part, from one pass over the edges."""
        if not self.parts or len(self.parts[0]) == self.graph.n:
            return [self.graph] * len(self.parts)
        edges = self.graph.subgraph(np.concatenate(self.parts)).edges
        first = np.cumsum([0, *map(len, self.parts)])
        own = np.split(edges, np.searchsorted(edges[:, 0], first[1:-1]))
        return [
            Graph(len(part), own[i] - first[i], self.graph.name)
            for i, part in enumerate(self.parts)
        ]

    def _neighbours(self, v: int) -> np.ndarray:
        start, index = self.graph.neighbours
        return index[start[v] : start[v + 1]]

    def lift_coloring(self, colorings: Sequence[np.ndarray]) -> np.ndarray:
        """A colouring of the graph from one of each part, with no needless colour."""
        colors = np.full(self.graph.n, -1)
        for part, coloring in zip(self.parts, colorings, strict=True):
            colors[part] = coloring
        for v in self.removed[::-1]:
            taken = set(colors[self._neighbours(v)].tolist())
            colors[v] = next(color for color in range(len(taken) + 1) if color not in taken)
        return colors

    def lift_cover(self, covers: Sequence[Cover]) -> Cover:
        """A fractional colouring of the graph from one of each part, as heavy as the heaviest."""
        ends = [np.cumsum(weights) for _, weights in covers]
        spare = [self.clique] if all(end[-1] < self.clique for end in ends) else []
        # The parts' colourings lie side by side on one line, cut wherever any of them changes.
        cuts = np.unique(np.concatenate([spare, *ends]))
        columns, weights = np.zeros((len(cuts), self.graph.n), bool), np.diff(cuts, prepend=0)
        for part, (own, _), end in zip(self.parts, covers, ends, strict=True):
            which = np.searchsorted(end, cuts[cuts <= end[-1]])
            columns[: len(which), part] = own[which]
        for v in self.removed[::-1]:
            neighbours = self._neighbours(v)
            if weights[~columns[:, neighbours].any(axis=1)].sum() < 1 - _ROUNDING:
                for u in neighbours:
                    columns, weights = _trim(columns, weights, u)
            columns[~columns[:, neighbours].any(axis=1), v] = True
        return columns, weights


def _trim(columns: np.ndarray, weights: np.ndarray, v: int) -> Cover:
    """Covers v exactly once, splitting one column if need be, to leave room for a neighbour."""
    holders = np.flatnonzero(columns[:, v])
    surplus = np.cumsum(weights[holders]) - 1
    if not len(holders) or surplus[-1] <= 0:
        return columns, weights
    last = np.searchsorted(surplus, 0.0)
    columns[holders[last + 1 :], v] = False
    if surplus[last] > 1e-13:
        columns, weights = (
            np.vstack([columns, columns[holders[last]]]),
            np.append(weights, surplus[last]),
        )
        columns[-1, v] = False
        weights[holders[last]] -= surplus[last]
    return columns, weights
