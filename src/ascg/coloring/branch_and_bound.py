"""The heaviest stable sets, by bitset branch and bound with a clique cover bound."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.bitset import (
    ONE,
    bit,
    full_set,
    induced_bitsets,
    inline,
    bare_kernel,
    lowest_bit,
    unpack,
)
from ascg.graphs.graph import Graph

SLACK = 1e-10  # Sets that tie with the best are not searched.
UNROLLED_WORDS = (2, 4, 8)  # Bitsets of these widths have a kernel of their own.
_SLICE = 2_000_000  # Nodes times vertices between two looks at the clock.


class Stack(NamedTuple):
    """A suspended depth-first search. Row d of each array belongs to depth d."""

    depth: np.ndarray  # One number; −1 once the search is over.
    candidates: np.ndarray  # The vertices that may still join the set.
    weight: np.ndarray  # Of the set so far.
    chosen: np.ndarray
    first: np.ndarray  # The open branches are branch[first[d]:last[d]], last one first.
    last: np.ndarray
    branch: np.ndarray
    bound: np.ndarray  # No set in this branch or an earlier one adds more weight.
    residual: np.ndarray  # These three are room for `_cover` to work in.
    clique: np.ndarray
    left: np.ndarray


class Podium(NamedTuple):
    """The best sets so far. A set must outweigh `threshold[0]` to enter."""

    sets: np.ndarray
    weights: np.ndarray  # A min-heap, with −1 in free places.
    slots: np.ndarray  # The set that weighs weights[i] is sets[slots[i]].
    threshold: np.ndarray


@inline
def _cover(rows, weights, stack, depth, room, words):  # type: ignore[no-untyped-def]
    """Covers the candidates with weighted cliques, and lists the vertices to branch on.

    Each clique takes the least residual weight among its members from all of them. A stable set
    meets a clique once, so the vertices used up within a total of `room` cannot exceed it.
    """
    residual, clique = stack.residual, stack.clique
    left, joinable = stack.left[:words], stack.left[words:]
    for i in range(words):
        word = left[i] = stack.candidates[depth, i]
        while word:
            v = np.uint64(64 * i + lowest_bit(word))
            residual[v] = weights[v]
            word &= word - ONE
    total, last = 0.0, stack.first[depth]
    for head in range(words):
        while left[head]:
            size, least = 0, np.inf
            for i in range(words):
                joinable[i] = left[i]
            for i in range(head, words):
                while joinable[i]:
                    v = np.uint64(64 * i + lowest_bit(joinable[i]))
                    clique[size] = v
                    size += 1
                    least = min(least, residual[v])
                    for j in range(words):
                        joinable[j] &= rows[v, j]
            total += least
            for k in range(size):
                v = clique[k]
                residual[v] -= least
                spent = residual[v] <= 0.0
                left[v >> np.uint64(6)] ^= np.uint64(spent) << (v & np.uint64(63))
                stack.branch[last], stack.bound[last] = v, total
                last += spent & (total > room)
    stack.last[depth] = last


@inline
def _record(rows, stack, depth, weight, everyone, podium, words):  # type: ignore[no-untyped-def]
    """Puts the current set on the podium, unless another branch holds a superset of it."""
    for i in range(words):
        free = everyone[i]
        for d in range(depth + 1):
            v = stack.chosen[d]
            free &= ~rows[v, i]
            if v >> 6 == i:
                free &= ~bit(v)
        if free:
            return
    slot = podium.slots[0]
    for i in range(words):
        podium.sets[slot, i] = 0
    for d in range(depth + 1):
        podium.sets[slot, stack.chosen[d] >> 6] |= bit(stack.chosen[d])
    _replace_lightest(podium, weight)


@inline
def _replace_lightest(podium: Podium, weight: float) -> None:
    """Gives the heap's root a new weight and sifts it down."""
    weights, slots = podium.weights, podium.slots
    slot, place = slots[0], 0
    while 2 * place + 1 < len(weights):
        child = 2 * place + 1
        if child + 1 < len(weights) and weights[child + 1] < weights[child]:
            child += 1
        if weights[child] >= weight:
            break
        weights[place], slots[place] = weights[child], slots[child]
        place = child
    weights[place], slots[place] = weight, slot
    podium.threshold[0] = max(podium.threshold[0], weights[0])


@bare_kernel
def _search(
    rows: np.ndarray,
    weights: np.ndarray,
    everyone: np.ndarray,
    stack: Stack,
    podium: Podium,
    nodes: int,
    share: int,
    shares: int,
    width: tuple[int, ...],
) -> None:
    """Goes on for `nodes` nodes, or until the search is over or `stack.branch` is full.

    The subtrees at depth 2 are dealt out among `shares` searches. `len(width)` is the number of
    words if it is not 0: a tuple's length is part of its type, so the loops over words unroll.
    """
    words = len(width) if len(width) else rows.shape[1]
    depth = stack.depth[0]
    while depth >= 0 and nodes > 0:
        room = podium.threshold[0] + SLACK - stack.weight[depth]
        if stack.last[depth] < 0:
            if stack.first[depth] + len(weights) >= len(stack.branch):
                break
            _cover(rows, weights, stack, depth, room, words)
            nodes -= 1
        last = stack.last[depth] - 1
        if last < stack.first[depth] or stack.bound[last] <= room:
            depth -= 1
            continue
        v = stack.chosen[depth] = stack.branch[last]
        stack.last[depth] = last
        stack.candidates[depth, v >> 6] ^= bit(v)
        anyone = np.uint64(0)
        for i in range(words):
            stack.candidates[depth + 1, i] = stack.candidates[depth, i] & ~rows[v, i]
            anyone |= stack.candidates[depth + 1, i]
        weight = stack.weight[depth] + weights[v]
        if not anyone:
            if weights[v] > room:
                _record(rows, stack, depth, weight, everyone, podium, words)
        elif depth != 1 or (stack.chosen[0] + v) % shares == share:
            depth += 1
            stack.weight[depth], stack.first[depth], stack.last[depth] = weight, last, -1
    stack.depth[0] = depth


@dataclass(frozen=True)
class Found:
    """Stable sets, heaviest first. `ceiling` bounds every set's weight if the search finished."""

    columns: np.ndarray
    weights: np.ndarray
    ceiling: float | None


class _Search:
    """One share of a search, which can be advanced slice by slice."""

    def __init__(self, rows: np.ndarray, weights: np.ndarray, count: int, above: float) -> None:
        size, words = rows.shape
        self.rows, self.weights, self.everyone = rows, weights, full_set(size, words)
        self.podium = Podium(
            np.zeros((count, words), np.uint64),
            np.full(count, -1.0),
            np.arange(count),
            np.array([above], float),
        )
        self.stack = Stack(
            np.zeros(1, np.int64),
            np.empty((size + 1, words), np.uint64),
            np.zeros(size + 1),
            np.zeros(size + 1, np.int64),
            np.zeros(size + 1, np.int64),
            np.full(size + 1, -1),
            np.empty(16 * size + 1, np.int64),
            np.empty(16 * size + 1),
            np.empty(size),
            np.empty(size, np.uint64),
            np.empty(2 * words, np.uint64),
        )
        self.stack.candidates[0] = self.everyone

    @property
    def over(self) -> bool:
        return bool(self.stack.depth[0] < 0)

    def advance(self, nodes: int, share: int = 0, shares: int = 1) -> None:
        stack, (size, words) = self.stack, self.rows.shape
        if stack.first[stack.depth[0]] + size >= len(stack.branch):
            self.stack = stack._replace(
                branch=np.tile(stack.branch, 2), bound=np.tile(stack.bound, 2)
            )
        width = (0,) * words if words in UNROLLED_WORDS else ()
        _search(
            self.rows,
            self.weights,
            self.everyone,
            self.stack,
            self.podium,
            nodes,
            share,
            shares,
            width,
        )


def heaviest_stable_sets(
    graph: Graph,
    weights: np.ndarray,
    clock: Clock,
    *,
    count: int = 1,
    above: float = 0.0,
    node_limit: float = np.inf,
    threads: int = 1,
) -> Found:
    """The `count` heaviest stable sets that outweigh `above`. Raises Stopped.

    The sets are maximal among the vertices of positive weight, and hold no others.
    """
    support = np.flatnonzero(weights > 0)
    order = support[np.argsort(weights[support], kind="stable")]  # Lightest first is 4× faster.
    needed = -(-len(order) // 64)
    words = next((unrolled for unrolled in UNROLLED_WORDS if needed <= unrolled), needed)
    rows = induced_bitsets(*graph.neighbours, order, words)
    searches = [_Search(rows, weights[order], count, above) for _ in range(threads)]
    nodes = max(10, _SLICE // (len(order) + 1))
    while node_limit > 0 and not all(search.over for search in searches):
        clock.check()
        _advance(searches, int(min(nodes, node_limit)))
        node_limit -= nodes * threads
    found = np.concatenate([search.podium.weights for search in searches])
    best = np.argsort(-found, kind="stable")[: min(count, np.count_nonzero(found >= 0))]
    sets = np.concatenate([search.podium.sets[search.podium.slots] for search in searches])[best]
    over = all(search.over for search in searches)
    ceiling = max(above, float(found.max())) + SLACK if over else None
    return Found(unpack(sets, order, graph.n), found[best], ceiling)


def _advance(searches: list[_Search], nodes: int) -> None:
    """Runs one slice of every share. Thresholds pass only between slices, so runs repeat."""
    if len(searches) == 1:
        searches[0].advance(nodes)
        return
    with ThreadPoolExecutor(len(searches)) as pool:
        list(pool.map(lambda i: searches[i].advance(nodes, i, len(searches)), range(len(searches))))
    threshold = max(search.podium.threshold[0] for search in searches)
    for search in searches:
        search.podium.threshold[0] = threshold
