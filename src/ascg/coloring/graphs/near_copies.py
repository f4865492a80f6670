"""Finds graphs that are nearly the same, vertex for vertex."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ascg.coloring.graphs.graph import MAX_VERTICES, Graph

_SHARED_EDGES = 0.9
_SHARED_GAPS = 0.5  # Any two very dense graphs share most edges, but few of their missing ones.
_SCATTER = np.uint64(0x9E3779B97F4A7C15)  # The multiplier of Fibonacci hashing.


def near_copies(graphs: Sequence[Graph]) -> np.ndarray:
    """A number for each graph, equal for those that a chain of near-copies joins.

    Two graphs are near-copies if both have over 90% of the edges that either has, and both lack
    over half of the edges that either lacks. A copy with its vertices renumbered is not found.
    """
    groups = np.arange(len(graphs))
    for one, others in _candidates(graphs):
        while len(others := others[groups[others] != groups[one]]):
            first, second = graphs[one], graphs[others[0]]
            differing = len(np.setxor1d(_keys(first), _keys(second), assume_unique=True))
            if _are_near(first.m + second.m, differing, max(first.n, second.n)):
                groups[groups == groups[one]] = groups[others[0]]
            others = others[1:]
    return groups


def _are_near(total: Any, differing: Any, order: Any) -> Any:
    """For pairs of graphs: their edges added up, those that only one has, and their vertices."""
    both, either, pairs = (total - differing) / 2, (total + differing) / 2, order * (order - 1) // 2
    is_near = (both > _SHARED_EDGES * either) & (pairs - either > _SHARED_GAPS * (pairs - both))
    return is_near | (differing == 0)


def _candidates(graphs: Sequence[Graph]) -> Iterator[tuple[int, np.ndarray]]:
    """Each graph, with the graphs of no more edges that may be its near-copies.

    Only graphs of about one size are compared, and only by their sketches. Two sketches differ in
    no more bits than their graphs do in edges, so no near-copy is lost.
    """
    ranked = np.argsort([graph.m for graph in graphs], kind="stable")
    sizes, orders = (np.array([getattr(graphs[i], name) for i in ranked], int) for name in "mn")
    starts = np.searchsorted(sizes, _SHARED_EDGES * sizes)
    powers = np.log2(np.maximum(sizes, 64)).astype(int)
    for power in np.unique(powers):
        own = np.flatnonzero(powers == power)
        first = starts[own[0]]
        sketches = np.array([_sketch(graphs[i], power) for i in ranked[first : own[-1] + 1]])
        for place in own:
            below = slice(starts[place], place)
            unequal = sketches[below.start - first : place - first] ^ sketches[place - first]
            differing = np.bitwise_count(unequal).sum(axis=1, dtype=int)
            order = np.maximum(orders[below], orders[place])
            is_near = _are_near(sizes[below] + sizes[place], differing, order)
            yield ranked[place], ranked[below][is_near]


def _keys(graph: Graph) -> np.ndarray:
    return graph.edges[:, 0].astype(np.int64) * MAX_VERTICES + graph.edges[:, 1]


def _sketch(graph: Graph, power: int) -> np.ndarray:
    """2^power bits, as words. Each edge flips the one bit that its hash names."""
    bits = (_keys(graph).view(np.uint64) * _SCATTER) >> np.uint64(64 - power)
    return np.packbits(np.bincount(bits.view(np.int64), minlength=2**power) & 1).view(np.uint64)
