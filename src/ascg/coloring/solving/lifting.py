"""Puts the vertices that a reduction has removed back into a colouring, whole or fractional."""

from collections.abc import Sequence

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.bitset import ONE, bit, lowest_bit
from ascg.coloring.graphs.graph import Graph
from ascg.kernels import inline, kernel

Cover = tuple[np.ndarray, np.ndarray]  # Columns and their weights.
_ROUNDING = 1e-9  # By how much a vertex may fall short, if there is no more room.
_NOTHING = 1e-13
_SLICE = 20_000_000  # Words and columns visited between two looks at the clock.


@kernel
def _first_fit(start: np.ndarray, index: np.ndarray, colors: np.ndarray, order: np.ndarray) -> None:
    barred = np.full(len(colors) + 2, -1)  # By colour, the last vertex that it was barred for.
    for v in order:
        for edge in range(start[v], start[v + 1]):
            barred[colors[index[edge]]] = v
        colors[v] = 0
        while barred[colors[v]] == v:
            colors[v] += 1


def extend_coloring(graph: Graph, colors: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Gives each vertex of `order` its first free colour, in place."""
    _first_fit(*graph.neighbours, colors, order.copy())
    return colors


def side_by_side(n: int, parts: Sequence[np.ndarray], covers: Sequence[Cover], least: int) -> Cover:
    """Lays the parts' covers on one line, at least `least` long, and cuts where any changes."""
    ends = [np.cumsum(weights) for _, weights in covers]
    spare = [least] if all(end[-1] < least for end in ends) else []
    cuts = np.unique(np.concatenate([spare, *ends]))
    columns = np.zeros((len(cuts), n), bool)
    for part, (own, _), end in zip(parts, covers, ends, strict=True):
        which = np.searchsorted(end, cuts[cuts <= end[-1]])
        columns[: len(which), part] = own[which]
    return columns, np.diff(cuts, prepend=0)


@inline
def _fill(holds: np.ndarray, weights: np.ndarray, v: int) -> tuple[int, float]:
    """Keeps v in its first columns, until they weigh 1. Returns the last one, and their weight."""
    last, total = -1, 0.0
    for i in range(holds.shape[1]):
        word, holds[v, i] = holds[v, i], np.uint64(0)
        while word and total < 1 - _NOTHING:
            column = 64 * i + lowest_bit(word)
            word &= word - ONE
            if weights[column] > 0:
                holds[v, i] |= bit(column)
                last, total = column, total + weights[column]
    return last, total


@inline
def _place(
    start: np.ndarray, index: np.ndarray, holds: np.ndarray, weights: np.ndarray, v: int
) -> bool:
    """Puts v into columns without its neighbours, if those weigh enough."""
    for i in range(holds.shape[1]):
        holds[v, i] = ~np.uint64(0)
    for edge in range(start[v], start[v + 1]):
        for i in range(holds.shape[1]):
            holds[v, i] &= ~holds[index[edge], i]
    return _fill(holds, weights, v)[1] >= 1 - _ROUNDING


@kernel
def _extend(
    start: np.ndarray,
    index: np.ndarray,
    holds: np.ndarray,
    weights: np.ndarray,
    order: np.ndarray,
    work: int,
) -> int:
    """Places the first vertices of `order` until work or spare columns run out; returns how many.

    Row v of `holds` is the bitset of v's columns, and a spare column weighs 0. Where a vertex
    finds no room, its neighbours give up their surplus: whole columns first, then parts of one.
    """
    spare = 0
    while spare < len(weights) and weights[spare] > 0:
        spare += 1
    for done, v in enumerate(order):
        if work < 0:
            return done
        work -= (start[v + 1] - start[v]) * holds.shape[1] + spare
        for exactly in (False, True):
            if _place(start, index, holds, weights, v):
                break
            for edge in range(start[v], start[v + 1]):
                last, total = _fill(holds, weights, index[edge])
                if exactly and total > 1 + _NOTHING:
                    if spare == len(weights):
                        return done
                    for u in range(len(holds)):
                        if u != index[edge] and holds[u, last >> 6] & bit(last):
                            holds[u, spare >> 6] |= bit(spare)
                    weights[spare], weights[last] = total - 1, weights[last] - (total - 1)
                    spare, work = spare + 1, work - len(holds)
        else:
            _place(start, index, holds, weights, v)
    return len(order)


def extend_cover(graph: Graph, cover: Cover, order: np.ndarray, clock: Clock) -> Cover:
    """The cover with the vertices of `order` too, no heavier. Raises Stopped."""
    if not len(order):
        return cover
    columns, weights = cover
    holds, weights = np.zeros((graph.n, len(weights) // 64 + 1), np.uint64), weights.copy()
    present = np.flatnonzero(columns.any(axis=0))
    packed = np.packbits(columns[:, present].T, axis=1, bitorder="little")
    holds.view(np.uint8)[present, : packed.shape[1]] = packed
    del columns, cover
    while len(order):
        clock.check()
        words = int(np.count_nonzero(weights)) // 64 + 1
        words = holds.shape[1] if words <= holds.shape[1] else words + words // 4
        holds = np.pad(holds, [(0, 0), (0, words - holds.shape[1])])
        weights = np.pad(weights, (0, 64 * words - len(weights)))
        order = order[_extend(*graph.neighbours, holds, weights, order.copy(), _SLICE) :]
    count = np.count_nonzero(weights)
    columns = np.unpackbits(holds.view(np.uint8), 1, count, bitorder="little").view(bool).T
    return columns, weights[:count]
