"""First incumbents for exact pricing, from degeneracy orderings of the complement graph.

They ignore the duals, so they hold vertices whose dual is 0, which the search leaves out. While
most duals are 0, one of them is often optimal, and is the better column.
"""

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.stable_sets import complete
from ascg.kernels import kernel

_MOST_VERTICES = 2000  # The work is cubic, and on larger graphs costs more than it saves.


@kernel
def _peel(start: np.ndarray, index: np.ndarray, vertices: np.ndarray) -> tuple[np.ndarray, int]:
    """Removes a vertex of highest degree among `vertices` until no edge is left.

    Returns the removed vertices in order followed by the rest, and how many were removed.
    """
    degrees = np.full(len(start) - 1, -1)  # Negative for a vertex that is not among them.
    degrees[vertices] = 0
    for v in vertices:
        for edge in range(start[v], start[v + 1]):
            degrees[v] += degrees[index[edge]] >= 0
    order, removed = np.empty_like(vertices), 0
    while removed < len(vertices):
        worst = vertices[0]
        for v in vertices:
            if degrees[v] > degrees[worst]:
                worst = v
        if degrees[worst] == 0:
            break
        order[removed], degrees[worst] = worst, -1
        removed += 1
        for edge in range(start[worst], start[worst + 1]):
            degrees[index[edge]] -= 1
    order[removed:] = vertices[degrees[vertices] >= 0]
    return order, removed


def degeneracy_sets(graph: Graph, rows: np.ndarray, clock: Clock) -> np.ndarray:
    """n + 1 maximal stable sets as columns, or none on a large graph. Raises Stopped.

    The first is what peeling leaves of the graph. Each other is a vertex, with what peeling leaves
    of its non-neighbours that come later in that order. `rows` are the adjacency bitsets.
    """
    n = graph.n
    if n > _MOST_VERTICES:
        return np.zeros((0, n), dtype=bool)
    sets, adjacency = np.zeros((n + 1, n), dtype=bool), graph.adjacency()
    order, removed = _peel(*graph.neighbours, np.arange(n))
    sets[0, order[removed:]] = True
    for i, v in enumerate(order):
        clock.check()
        later = order[i + 1 :]
        rest, removed = _peel(*graph.neighbours, later[~adjacency[v, later]])
        sets[n - i, v] = sets[n - i, rest[removed:]] = True
    complete(rows, sets, order[::-1].copy())
    return sets
