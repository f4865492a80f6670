"""Integer colourings: greedy (DSATUR), improved by TabuCol (Hertz and de Werra 1987)."""

from typing import NamedTuple

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.bitset import below, bit
from ascg.coloring.graphs.graph import Graph
from ascg.kernels import inline, kernel

_SLICE = 20_000_000  # Steps times vertices between two looks at the clock.
_BLOCK = 256


def color_classes(colors: np.ndarray) -> np.ndarray:
    """A colouring with colours 0..k-1 as k columns."""
    return colors == np.arange(colors.max(initial=-1) + 1)[:, None]


@inline
def _largest(values: np.ndarray, first: int, end: int) -> int:
    top = -1
    for i in range(np.uint64(first), np.uint64(end)):
        top = max(top, values[i])
    return top


@kernel
def _dsatur(start: np.ndarray, index: np.ndarray) -> np.ndarray:
    n = len(start) - 1
    colors, priority = np.zeros(n, np.int64), np.empty(n, np.int64)
    tops = np.zeros(n // _BLOCK + 1, np.int64)  # The highest priority in each block of vertices.
    most = 0
    for v in range(n):
        priority[v] = start[v + 1] - start[v]
        most, tops[v // _BLOCK] = max(most, priority[v]), max(tops[v // _BLOCK], priority[v])
    # A greedy colouring has an edge between every two colours.
    seen = np.zeros((n, min(most, int(len(index) ** 0.5) + 1) // 64 + 1), np.uint64)
    for _ in range(n):
        top = _largest(tops, 0, len(tops))
        block = color = 0
        while tops[block] != top:
            block += 1
        v = block * _BLOCK
        while priority[v] != top:
            v += 1
        while seen[v, color >> 6] & bit(color):
            color += 1
        colors[v], priority[v] = color, -1
        tops[block] = _largest(priority, block * _BLOCK, min(n, (block + 1) * _BLOCK))
        for edge in range(start[v], start[v + 1]):
            u = index[edge]
            if priority[u] >= 0 and not seen[u, color >> 6] & bit(color):
                seen[u, color >> 6] |= bit(color)
                priority[u] += n
                tops[u // _BLOCK] = max(tops[u // _BLOCK], priority[u])
    return colors


def greedy_coloring(graph: Graph) -> np.ndarray:
    return _dsatur(*graph.neighbours)


class Attempt(NamedTuple):
    """A suspended tabu search for a colouring with `clashes.shape[1]` colours."""

    colors: np.ndarray
    clashes: np.ndarray  # [v, c]: how many neighbours of v have colour c.
    tabu: np.ndarray  # [v, c]: the step until which v may not take c.
    counters: np.ndarray  # Steps taken, and the least cost seen.

    @classmethod
    def begin(cls, graph: Graph, colors: np.ndarray, k: int) -> "Attempt":
        """Starts from a colouring, with the vertices of colours k and above uncoloured (−1)."""
        _, index = graph.neighbours
        kept = np.where(colors < k, colors, -1)
        cells = np.repeat(np.arange(graph.n), graph.degrees) * (k + 1) + kept[index] + 1
        counts = np.bincount(cells, minlength=graph.n * (k + 1)).reshape(graph.n, k + 1)
        clashes = np.ascontiguousarray(counts[:, 1:], dtype=np.int32)
        return cls(kept, clashes, np.zeros_like(clashes), np.array([0, len(index) + graph.n]))

    def run(self, graph: Graph, steps: int, random: np.ndarray, clock: Clock) -> bool:
        """Goes on for `steps` steps. True once the colouring is proper. Raises Stopped."""
        per_slice = max(1, _SLICE // self.clashes.size)
        for taken in range(0, steps, per_slice):
            clock.check()
            if _tabucol(*graph.neighbours, self, min(per_slice, steps - taken), random):
                return True
        return False


@inline
def _recolor(start: np.ndarray, index: np.ndarray, attempt: Attempt, v: int, color: int) -> None:
    old, attempt.colors[v] = attempt.colors[v], color
    for edge in range(start[v], start[v + 1]):
        if old >= 0:
            attempt.clashes[index[edge], old] -= 1
        attempt.clashes[index[edge], color] += 1


@kernel
def _tabucol(
    start: np.ndarray, index: np.ndarray, attempt: Attempt, steps: int, random: np.ndarray
) -> bool:
    """Each step gives a clashing vertex the best colour that is not tabu for it."""
    colors, clashes, tabu, counters = attempt
    for v in range(len(colors)):
        if colors[v] < 0:
            best = 0
            for color in range(clashes.shape[1]):
                best = color if clashes[v, color] < clashes[v, best] else best
            _recolor(start, index, attempt, v, best)
    cost = 0
    for v in range(len(colors)):
        cost += clashes[v, colors[v]]
    cost //= 2
    for step in range(counters[0], counters[0] + steps):
        if cost == 0:
            break
        counters[0], counters[1] = step + 1, min(counters[1], cost)
        best, best_color, best_change, ties, clashing = -1, -1, len(colors), 0, 0
        for v in range(len(colors)):
            own = clashes[v, colors[v]]
            if own == 0:
                continue
            clashing += 1
            for color in range(clashes.shape[1]):
                change = clashes[v, color] - own
                if change > best_change or color == colors[v]:
                    continue
                if tabu[v, color] <= step or cost + change < counters[1]:
                    ties = ties + 1 if change == best_change else 1
                    if ties == 1 or below(random, ties) == 0:
                        best, best_color, best_change = v, color, change
        if best >= 0:
            tabu[best, colors[best]] = step + 1 + below(random, 10) + 6 * clashing // 10
            _recolor(start, index, attempt, best, best_color)
            cost += best_change
    return cost == 0


def compact(colors: np.ndarray) -> np.ndarray:
    """The same colouring, with its colours numbered 0..k-1."""
    return np.unique(colors, return_inverse=True)[1]


def improve_coloring(
    graph: Graph, colors: np.ndarray, steps: int, random: np.ndarray, clock: Clock, enough: int = 0
) -> np.ndarray:
    """Drops colours down to `enough`, until TabuCol fails in `steps` steps. Raises Stopped."""
    while (k := int(colors.max(initial=0))) >= max(2, enough):
        attempt = Attempt.begin(graph, colors, k)
        if not attempt.run(graph, steps, random, clock):
            break
        colors = compact(attempt.colors)
    return colors
