"""LSCC: local search with strong configuration checking (Wang, Cai and Yin 2016)."""

from typing import NamedTuple

import numpy as np

from ascg.coloring.bitset import below
from ascg.kernels import inline, kernel


class _Walk(NamedTuple):
    inside: np.ndarray
    conflicts: np.ndarray  # How many of the vertex's neighbours are inside.
    rivals: np.ndarray  # The sum of their indices: the neighbour itself when there is one.
    allowed: np.ndarray  # False from leaving the set until a compatible vertex is added.
    moved: np.ndarray  # The step of the last move; ties go to the oldest.


@inline
def _flip(start: np.ndarray, index: np.ndarray, walk: _Walk, v: int, step: int) -> None:
    walk.inside[v] = not walk.inside[v]
    sign = 1 if walk.inside[v] else -1
    walk.allowed[v], walk.moved[v] = walk.inside[v], step
    for edge in range(start[v], start[v + 1]):
        walk.conflicts[index[edge]] += sign
        walk.rivals[index[edge]] += sign * v


@inline
def _best_move(weights: np.ndarray, support: np.ndarray, walk: _Walk) -> tuple[int, float]:
    """The vertex of the best add, swap or drop move, and its gain; −1 if there is none."""
    best, best_gain = -1, -np.inf
    for v in support:
        if walk.inside[v]:
            gain = -weights[v]
        elif walk.conflicts[v] > 1 or not walk.allowed[v]:
            continue
        else:
            gain = weights[v] - (weights[walk.rivals[v]] if walk.conflicts[v] else 0.0)
        if gain > best_gain or (gain == best_gain and walk.moved[v] < walk.moved[best]):
            best, best_gain = v, gain
    return best, best_gain


@kernel
def lscc(
    start: np.ndarray, index: np.ndarray, weights: np.ndarray, steps: int, random: np.ndarray
) -> np.ndarray:
    """The heaviest stable set met in `steps` moves from a random maximal one."""
    n = len(weights)
    counts = np.zeros((3, n), np.int64)
    walk = _Walk(np.zeros(n, np.bool_), counts[0], counts[1], np.ones(n, np.bool_), counts[2])
    support = np.flatnonzero(weights > 0)
    weight = 0.0
    for i in range(len(support)):
        j = i + below(random, len(support) - i)
        support[i], support[j] = support[j], support[i]
        if walk.conflicts[support[i]] == 0:
            _flip(start, index, walk, support[i], 0)
            weight += weights[support[i]]
    best, best_weight = walk.inside.copy(), weight
    for step in range(1, steps + 1):
        v, gain = _best_move(weights, support, walk)
        if v < 0:
            break
        if not walk.inside[v] and walk.conflicts[v]:
            _flip(start, index, walk, walk.rivals[v], step)
        elif not walk.inside[v]:
            edge = start[v]
            for u in range(n):  # Only an add move frees the vertices compatible with it.
                if edge < start[v + 1] and index[edge] == u:
                    edge += 1
                else:
                    walk.allowed[u] = True
        _flip(start, index, walk, v, step)
        weight += gain
        if weight > best_weight + 1e-12:
            best, best_weight = walk.inside.copy(), weight
    return best
