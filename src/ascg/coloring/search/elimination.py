"""Heavy stable sets in graphs that fall apart at small separators, by dynamic programming.

Vertices are eliminated one by one, least degree first. A vertex's *separator* is its later
neighbours, direct or through earlier vertices, and its *parent* is the first of them. A *state*
of a vertex is a stable subset of its separator, and a state has two *choices*: to leave the
vertex out, and to take it. The parent's state and choice fix the child's state. The tables are
built once, and serve any weights.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.bitset import ONE, bit, bit_count, lowest_bit, uniform
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.search.best_sets import SLACK
from ascg.coloring.search.exact import Found
from ascg.kernels import inline, kernel

_WIDEST = 30  # A state is a mask of 32 bits.
_MOST_VERTICES = 10_000
_SLICE = 5_000_000  # Columns times vertices between two looks at the clock.


class Tables(NamedTuple):
    """Vertices are numbered by their turn. The last one has no parent, and one state."""

    order: np.ndarray
    parent: np.ndarray
    first: np.ndarray  # Vertex v has the states from first[v] up to first[v + 1].
    may_take: np.ndarray  # By state.
    first_link: np.ndarray
    links: np.ndarray  # [first_link[v] + i, choice]: v's state, if its parent's is its i-th.


@kernel
def _eliminate(rows: np.ndarray, widest: int) -> tuple[np.ndarray, np.ndarray]:
    """The order and each vertex's separator, or no vertices if one would be too wide."""
    n, words = rows.shape
    rows, degrees = rows.copy(), np.zeros(n, np.int32)
    order, separators = np.empty(n, np.int64), np.full((n, widest), -1)
    for v in range(n):
        for i in range(words):
            degrees[v] += bit_count(rows[v, i])
    for turn in range(n):
        least = degrees[0]
        for u in range(n):
            least = min(least, degrees[u])
        if least > widest:
            return order[:0], separators[:0]
        v = size = 0
        while degrees[v] != least:
            v += 1
        order[turn], degrees[v] = v, n + widest
        for i in range(words):
            word = rows[v, i]
            while word:
                u = separators[turn, size] = 64 * i + lowest_bit(word)
                size, word, degrees[u] = size + 1, word & (word - ONE), -2
                for j in range(words):
                    rows[u, j] |= rows[v, j]
                    degrees[u] += bit_count(rows[u, j])
                rows[u, u >> 6] ^= bit(u)
                rows[u, v >> 6] ^= bit(v)
    return order, separators


@inline
def _neighbour_mask(rows: np.ndarray, order: np.ndarray, members: np.ndarray, v: int) -> int:
    mask = 0
    for i in range(len(members)):
        if members[i] < len(order):
            u = order[members[i]]
            mask |= (rows[order[v], u >> 6] & bit(u) != 0) << i
    return mask


@kernel
def _states(
    rows: np.ndarray, order: np.ndarray, separators: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`first`, each state's mask, ascending within a vertex, and `may_take`; none beyond `most`."""
    first, masks = np.zeros(len(order) + 1, np.int64), np.empty(most + len(order), np.int32)
    may_take, count = np.empty(len(masks), np.bool_), 0
    for v in range(len(order)):
        masks[count] = 0
        count += 1
        for i in range(separators.shape[1]):
            if separators[v, i] == len(order):
                break
            barring = _neighbour_mask(rows, order, separators[v], separators[v, i])
            for state in range(first[v], count):
                if count >= most:
                    return first, masks[:0], may_take[:0]
                masks[count] = masks[state] | 1 << i
                count += masks[state] & barring == 0
        first[v + 1], barring = count, _neighbour_mask(rows, order, separators[v], v)
        for state in range(first[v], count):
            may_take[state] = masks[state] & barring == 0
    return first, masks[:count], may_take[:count]


@kernel
def _link(tables: Tables, separators: np.ndarray, masks: np.ndarray) -> None:
    """A child's separator is its parent and a part of its parent's, or else empty."""
    places = np.empty(separators.shape[1], np.int64)
    for v in range(len(separators) - 1):
        parent, size, place = tables.parent[v], 0, 0
        while size < len(places) and separators[v, size] < len(separators):
            while size and separators[parent, place] != separators[v, size]:
                place += 1
            places[size] = place
            size += 1
        for offset in range(tables.first[parent + 1] - tables.first[parent]):
            state, mask = tables.first[parent] + offset, 0
            for i in range(1, size):
                mask |= (masks[state] >> places[i] & 1) << i
            low, high = tables.first[v], tables.first[v + 1] - 1
            while low < high:
                middle = (low + high) >> 1
                low, high = (middle + 1, high) if masks[middle] < mask else (low, middle)
            tables.links[tables.first_link[v] + offset, 0] = low
            # With the parent in it, the mask is 1 larger, and so the very next.
            tables.links[tables.first_link[v] + offset, 1] = low + (
                size > 0 and tables.may_take[state]
            )


@kernel
def _values(tables: Tables, weights: np.ndarray) -> np.ndarray:
    """By state and choice, the most weight among the vertex and its descendants."""
    values, first = np.zeros((len(tables.may_take), 2)), tables.first
    for v in range(len(weights)):
        for state in range(first[v], first[v + 1]):
            values[state, 1] += weights[v] if tables.may_take[state] else -np.inf
        parent = tables.parent[v]
        for offset in range(first[parent + 1] - first[parent] if v < len(weights) - 1 else 0):
            for choice in range(2):
                state = tables.links[tables.first_link[v] + offset, choice]
                values[first[parent] + offset, choice] += max(values[state, 0], values[state, 1])
    return values


@kernel
def _descend(
    tables: Tables,
    scores: np.ndarray,
    slack: float,
    random: np.ndarray,
    states: np.ndarray,
    taken: np.ndarray,
) -> None:
    """From the last vertex down, the choices of highest score, but for a loss of up to `slack`."""
    state = tables.first[-2]
    for v in range(len(states) - 1, -1, -1):
        if v < len(states) - 1:
            parent = tables.parent[v]
            offset = states[parent] - tables.first[parent]
            state = tables.links[tables.first_link[v] + offset, np.int64(taken[parent])]
        gain = scores[state, 1] - scores[state, 0]
        states[v], taken[v] = state, gain > 0
        if slack > 0 and abs(gain) < slack * (2 * uniform(random) - 1) ** 5:
            slack, taken[v] = slack - abs(gain), gain <= 0


def may_fall_apart(graph: Graph) -> bool:
    """Whether it is worth trying, which takes quadratic time."""
    return graph.n <= _MOST_VERTICES and graph.m <= min(_WIDEST, graph.n / 16 + 1) * graph.n


@dataclass(frozen=True)
class Elimination:
    tables: Tables

    @classmethod
    def of(cls, rows: np.ndarray, most_states: int) -> "Elimination | None":
        """For the graph with these adjacency bitsets. None if it needs more states."""
        n, widest = len(rows), min(_WIDEST, 2 * (most_states // len(rows)).bit_length() + 4)
        order, separators = _eliminate(rows, widest)
        if not len(order):
            return None
        separators = np.sort(np.append(np.argsort(order), n)[separators], axis=1)
        first, masks, may_take = _states(rows, order, separators, most_states)
        parent = np.where(
            separators[:, 0] < n, separators[:, 0], np.arange(1, n + 1).clip(0, n - 1)
        )
        first_link = np.cumsum(np.append(0, np.diff(first)[parent[:-1]]))
        if not len(masks) or first_link[-1] > 4 * most_states:
            return None
        links = np.empty((first_link[-1], 2), np.int32)
        _link(
            tables := Tables(order, parent, first, may_take, first_link, links), separators, masks
        )
        return cls(tables)

    def descend(
        self, scores: np.ndarray, slack: float = 0.0, random: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each vertex's state and whether it is taken, by the scores of every state's choices."""
        n = len(self.tables.order)
        states, taken = np.empty(n, np.int64), np.empty(n, bool)
        random = np.zeros(1, np.uint64) if random is None else random
        _descend(self.tables, scores, slack, random, states, taken)
        return states, taken

    def columns(self, taken: list[np.ndarray]) -> np.ndarray:
        """In the graph's own numbering."""
        return np.array(taken)[:, np.argsort(self.tables.order)].copy()

    def heaviest(self, weights: np.ndarray, count: int, random: np.ndarray, clock: Clock) -> Found:
        """A heaviest stable set, and `count` − 1 random ones that outweigh 1 if it does."""
        values = _values(self.tables, weights[self.tables.order])
        most, taken = float(values[-1].max()), [self.descend(values)[1]]
        for i in range(count - 1 if most > 1 + SLACK else 0):
            if i % (_SLICE // len(weights) + 1) == 0:
                clock.check()
            taken.append(self.descend(values, most - 1, random)[1])
        columns = self.columns(taken)
        return Found(columns, columns @ weights, most + SLACK)
