"""Finds graphs that are nearly the same, vertex for vertex."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ascg.coloring.graphs.graph import MAX_VERTICES, Graph

_SHARED_EDGES = 0.9
_SHARED_GAPS = 0.5  # Any two very dense graphs share most edges, but few of their missing ones.
_CELLS = 2**22  # Pairs of graphs that are compared at once.


def near_copies(graphs: Sequence[Graph]) -> np.ndarray:
    """A number for each graph, equal for those that a chain of near-copies joins.

    Two graphs are near-copies if both have over 90% of the edges that either has, and both lack
    over half of the edges that either lacks. A copy with its vertices renumbered is not found.
    """
    if not graphs:
        return np.zeros(0, int)
    sizes, orders = np.array([(graph.m, graph.n) for graph in graphs]).T
    keys = np.concatenate([graph.edges @ np.array([MAX_VERTICES, 1]) for graph in graphs])
    known, index = np.unique(keys, return_inverse=True)
    entries = (np.ones(len(keys), np.int32), index, np.cumsum([0, *sizes]))
    has_edge = sparse.csr_array(entries, shape=(len(graphs), len(known)))
    links, step = [], max(_CELLS // len(graphs), 1)
    for start in range(0, len(graphs), step):
        rows = slice(start, start + step)
        both = (has_edge[rows] @ has_edge.T).toarray()
        either, order = sizes[rows, None] + sizes - both, np.maximum(orders[rows, None], orders)
        pairs = order * (order - 1) // 2
        is_near = (both > _SHARED_EDGES * either) & (pairs - either > _SHARED_GAPS * (pairs - both))
        links.append(sparse.csr_array(is_near | (both == either)))
    return connected_components(sparse.vstack(links), directed=False)[1]
