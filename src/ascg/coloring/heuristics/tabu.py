"""Many heavy stable sets at once, from short tabu searches.

A move brings in the best vertex that is not tabu and evicts its neighbours. Each vertex has one
integer score, gain·2¹⁷ + vertex, so choosing a move is a single vectorized maximum.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ascg.coloring.bitset import ONE, below, bit, lowest_bit
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.parallel import each
from ascg.kernels import inline, kernel

if TYPE_CHECKING:
    from ascg.coloring.instance import Instance

_VERTEX_BITS = 17
_BARRED = 1 << 60  # Taken from the score of a vertex that is inside or tabu.
_TOTAL = 2.0**41  # What all weights together are scaled to.
_SLICE = 100_000_000  # Steps times vertices between two looks at the clock.
_ONE_LANE = 20_000_000  # Steps times vertices, beyond which the searches are dealt out to lanes.
_LANES, _BATCH = 8, 12  # A lane learns what the others have found after so many searches.
_APART = np.uint64(0xD1342543DE82EF95)
_DENSE_FROM = 0.06  # The density from which a whole matrix row beats a list of neighbours.


class Neighbourhoods(NamedTuple):
    """One graph three ways. `matrix` is empty where the lists are faster."""

    rows: np.ndarray
    start: np.ndarray
    heads: np.ndarray
    matrix: np.ndarray  # −1 for an edge, to be used as a mask.

    @classmethod
    def of(cls, graph: Graph, rows: np.ndarray) -> "Neighbourhoods":
        matrix = np.zeros((0, 0), np.int8)
        if graph.density >= _DENSE_FROM:
            bits = np.unpackbits(rows.view(np.uint8), 1, bitorder="little")
            matrix = -bits.view(np.int8)
        return cls(rows, *graph.neighbours, matrix)


@inline
def _spread(graph: Neighbourhoods, scores: np.ndarray, v: int, amount: int) -> None:
    if len(graph.matrix):
        for u in range(len(scores)):
            scores[u] += amount & graph.matrix[v, u]
    else:
        for edge in range(graph.start[v], graph.start[v + 1]):
            scores[graph.heads[edge]] += amount


@inline
def _slot(table: np.ndarray, key: int) -> int:
    """Where the key is in an open-addressing table, or the free place for it."""
    place = key & (len(table) - 1)
    while table[place] != 0 and table[place] != key:
        place = (place + 1) & (len(table) - 1)
    return place


@kernel
def _harvest(
    graph: Neighbourhoods,
    duals: np.ndarray,
    scale: float,
    keys: np.ndarray,
    starts: np.ndarray,
    steps: int,
    least: float,
    known: np.ndarray,
    random: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """From each start, the heaviest set met whose hash is new, if there is one; and the hashes."""
    n, words = graph.rows.shape
    weights, above = np.empty(n, np.int64), int(min(least * scale, _TOTAL)) << _VERTEX_BITS
    for v in range(n):
        weights[v] = int(duals[v] * scale) << _VERTEX_BITS
    found, count, kept = np.zeros((len(starts), n), np.bool_), 0, np.empty(words, np.uint64)
    hashes, room = np.empty(len(starts), np.int64), 4
    while room < 4 * (len(known) + len(starts)):
        room *= 2
    taken = np.zeros(room, np.int64)
    for key in known:
        taken[_slot(taken, key)] = key
    # Padded with barred vertices, so that the vectorized loops have no scalar tail.
    scores, inside = np.full((n + 31) // 32 * 32, -_BARRED), np.empty(words, np.uint64)
    waiting, following = np.empty(32, np.int64), np.empty(n, np.int64)  # Tabu lists, by end step.
    for run in range(len(starts)):
        inside[:], waiting[:] = 0, -1
        weight = key = best_key = 0
        for v in range(n):
            scores[v] = weights[v] + v
        for v in range(n):
            if starts[run, v]:
                inside[v >> 6] |= bit(v)
                weight, key = weight + weights[v], key ^ keys[v]
                scores[v] -= _BARRED
                _spread(graph, scores, v, -weights[v])
        best = above
        for step in range(steps):
            v, waiting[step & 31] = waiting[step & 31], -1
            while v >= 0:
                scores[v] += _BARRED
                v = following[v]
            top = -_BARRED
            for v in range(len(scores)):
                top = max(top, scores[v])
            if top < 1 << _VERTEX_BITS and weight > best and taken[_slot(taken, key)] == 0:
                best, best_key = weight, key
                for i in range(words):
                    kept[i] = inside[i]
            v = top & ((1 << _VERTEX_BITS) - 1)
            if top < 1 << _VERTEX_BITS and below(random, 50) == 0:
                v = below(random, n)
            if top < -_BARRED // 2 or scores[v] < -_BARRED // 2:
                continue
            for i in range(words):
                evicted = inside[i] & graph.rows[v, i]
                inside[i] ^= evicted
                while evicted:
                    u = 64 * i + lowest_bit(evicted)
                    evicted &= evicted - ONE
                    weight, key = weight - weights[u], key ^ keys[u]
                    _spread(graph, scores, u, weights[u])
                    end = (step + 3 + below(random, 10)) & 31
                    following[u], waiting[end] = waiting[end], u
            inside[v >> 6] |= bit(v)
            weight, key = weight + weights[v], key ^ keys[v]
            scores[v] -= _BARRED
            _spread(graph, scores, v, -weights[v])
        if best_key:
            taken[_slot(taken, best_key)] = hashes[count] = best_key
            for i in range(words):
                while kept[i]:
                    found[count, 64 * i + lowest_bit(kept[i])] = True
                    kept[i] &= kept[i] - ONE
            count += 1
    return found[:count], hashes[:count]


@lru_cache(maxsize=8)
def _keys(n: int) -> np.ndarray:
    """A set's hash is the exclusive or of its vertices' keys."""
    return np.random.default_rng(0).integers(1, 2**62, n)


class TabuSearch:
    """With `lanes`, long harvests can use the instance's threads."""

    def __init__(self, instance: "Instance", lanes: bool = False) -> None:
        self._instance, self._has_lanes = instance, lanes
        self._graph = Neighbourhoods.of(instance.graph, instance.rows)

    def harvest(
        self, weights: np.ndarray, starts: np.ndarray, steps: int, above: float
    ) -> np.ndarray:
        """Distinct stable sets that outweigh `above`, at most one per start. Raises Stopped."""
        n, scale = len(weights), _TOTAL / max(weights.sum(), 1e-9)
        instance, each_start = self._instance, n * steps
        given, known = (self._graph, weights, scale, _keys(n)), np.zeros(0, np.int64)
        if each_start * len(starts) <= _ONE_LANE:
            instance.clock.check()
            return _harvest(*given, starts, steps, float(above), known, instance.random)[0]
        lanes = _LANES if self._has_lanes else 1
        batch = max(1, _SLICE // (lanes * each_start))
        batch = min(batch, _BATCH) if lanes > 1 else batch
        # Each lane has random numbers of its own, so the threads do not change what is found.
        offsets = np.arange(lanes, dtype=np.uint64) * _APART
        randoms = [instance.random + offset for offset in offsets]
        sets = []

        def search(lane: int) -> tuple[np.ndarray, np.ndarray]:
            some, random = starts[first + lane * batch :][:batch], randoms[lane]
            return _harvest(*given, some, steps, float(above), known, random)

        for first in range(0, len(starts), lanes * batch):  # noqa: B007
            instance.clock.check()
            for found, keys in each(search, lanes, instance.threads):
                is_new = np.isin(keys, known, invert=True) if len(known) else slice(None)
                sets.append(found[is_new])
                known = np.append(known, keys[is_new])
        instance.random[:] = randoms[0]
        return np.concatenate(sets)
