"""Bitset branch and bound for heavy stable sets, with a weight-splitting clique cover bound."""

from typing import NamedTuple

import numpy as np

from ascg.coloring.bitset import ONE, bit, full_set, induced_bitsets, lowest_bit
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.search.best_sets import SLACK, BestSets, admit
from ascg.kernels import bare_kernel, inline

UNROLLED_WORDS = (2, 4, 8, 16)  # Bitsets of these widths have a kernel of their own.
_SLICE = 2_000_000  # Nodes times vertices between two looks at the clock.


class Stack(NamedTuple):
    """A suspended depth-first search. Row d of each array belongs to depth d."""

    depth: np.ndarray  # One number; −1 once the search is over.
    candidates: np.ndarray  # The vertices that may still join the set.
    weight: np.ndarray  # Of the set so far.
    chosen: np.ndarray
    first: np.ndarray  # The open branches are branch[first[d]:last[d]], last one first.
    last: np.ndarray  # −1 until the node has been bounded.
    branch: np.ndarray
    bound: np.ndarray  # No set in this branch or an earlier one adds more weight.
    residual: np.ndarray  # The rest is room for `_cover` to work in.
    clique: np.ndarray
    left: np.ndarray
    joinable: np.ndarray


@inline
def _cover(
    rows: np.ndarray, weights: np.ndarray, stack: Stack, depth: int, room: float, words: int
) -> None:
    """Covers the candidates with weighted cliques, and lists the vertices to branch on.

    Each clique takes the least residual weight among its members from all of them. A stable set
    meets a clique once, so the vertices used up within a total of `room` cannot exceed it.
    """
    residual, clique, left, joinable = stack.residual, stack.clique, stack.left, stack.joinable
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
def _is_maximal(
    rows: np.ndarray, stack: Stack, depth: int, everyone: np.ndarray, words: int
) -> bool:
    """If not, an earlier branch has already offered a superset."""
    for i in range(words):
        free = everyone[i]
        for d in range(depth + 1):
            v = stack.chosen[d]
            free &= ~rows[v, i]
            if v >> 6 == i:
                free &= ~bit(v)
        if free:
            return False
    return True


@bare_kernel
def _search(
    rows: np.ndarray,
    weights: np.ndarray,
    everyone: np.ndarray,
    stack: Stack,
    best_sets: BestSets,
    nodes: int,
    share: tuple[int, int],
    width: tuple[int, ...],
) -> None:
    """Goes on for `nodes` nodes, or until the search is over or `stack.branch` is full.

    The subtrees at depth 2 are dealt out among `share[1]` searches. `len(width)` is the number of
    words if it is not 0: a tuple's length is part of its type, so the loops over words unroll.
    """
    words = len(width) if len(width) else rows.shape[1]
    depth = stack.depth[0]
    while depth >= 0 and nodes > 0:
        room = best_sets.threshold[0] + SLACK - stack.weight[depth]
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
            if weights[v] > room and _is_maximal(rows, stack, depth, everyone, words):
                slot = admit(best_sets, weight)
                for d in range(depth + 1):
                    best_sets.sets[slot, stack.chosen[d] >> 6] |= bit(stack.chosen[d])
        elif depth != 1 or (stack.chosen[0] + v) % share[1] == share[0]:
            depth += 1
            stack.weight[depth], stack.first[depth], stack.last[depth] = weight, last, -1
    stack.depth[0] = depth


class CliqueSearch:
    """A search of the vertices `order` that advances slice by slice. It suits any density."""

    def __init__(
        self, graph: Graph, order: np.ndarray, weights: np.ndarray, count: int, above: float
    ) -> None:
        size, needed = len(order), -(-len(order) // 64)
        words = next((unrolled for unrolled in UNROLLED_WORDS if needed <= unrolled), needed)
        self.best_sets = BestSets.empty(count, words, above)
        self.slice = max(1, _SLICE // ((size + 1) * max(1, words // 16)))
        self._rows = induced_bitsets(*graph.neighbours, order, words)
        self._weights, self._everyone = weights[order], full_set(size, words)
        self._width = (0,) * words if words in UNROLLED_WORDS else ()
        self._stack = Stack(
            depth=np.zeros(1, np.int64),
            candidates=np.empty((size + 1, words), np.uint64),
            weight=np.zeros(size + 1),
            chosen=np.zeros(size + 1, np.int64),
            first=np.zeros(size + 1, np.int64),
            last=np.full(size + 1, -1),
            branch=np.empty(16 * size + 1, np.int64),
            bound=np.empty(16 * size + 1),
            residual=np.empty(size),
            clique=np.empty(size, np.uint64),
            left=self._everyone.copy(),
            joinable=self._everyone.copy(),
        )
        self._stack.candidates[0] = self._everyone

    @property
    def over(self) -> bool:
        return bool(self._stack.depth[0] < 0)

    def advance(self, nodes: int, share: tuple[int, int]) -> None:
        stack = self._stack
        if stack.first[stack.depth[0]] + len(self._weights) >= len(stack.branch):
            stack = stack._replace(branch=np.tile(stack.branch, 2), bound=np.tile(stack.bound, 2))
            self._stack = stack
        _search(
            self._rows,
            self._weights,
            self._everyone,
            stack,
            self.best_sets,
            nodes,
            share,
            self._width,
        )
