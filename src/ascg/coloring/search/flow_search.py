"""Branch and reduce for heavy stable sets in sparse graphs with few triangles.

Cliques are then mere edges, and the best edge cover is a maximum flow in the bipartite double of
the graph. Its minimum cut also reduces the graph: some heaviest set holds every vertex that the
relaxation sets to 1 and none that it sets to 0 (Nemhauser and Trotter 1975). That takes in the
rules for isolated, pendant and dominant vertices, and settles a bipartite rest outright.
"""

from typing import NamedTuple

import numpy as np

from ascg.coloring.bitset import bit
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.search.best_sets import SLACK, BestSets, admit
from ascg.kernels import bare_kernel, inline

_SLICE = 3_000_000  # Nodes times edges between two looks at the clock.
_EMPTY = 1e-15  # Less capacity than this is none.
_OPEN = 1 << 30  # The depth at which an undecided vertex was decided.
_SPLIT = 8  # The depth at which subtrees are dealt out among threads.
_UNSEEN, _SOURCE = -2, -1


class Network(NamedTuple):
    """Each vertex has two copies. An arc runs from its tail's left one to its head's right one."""

    start: np.ndarray
    head: np.ndarray
    twin: np.ndarray  # The arc in the other direction.
    weights: np.ndarray
    flow: np.ndarray  # Only on arcs between undecided vertices.
    spare: (
        np.ndarray
    )  # [0, v] is what v's left copy can still send, [1, v] what its right can take.
    via: np.ndarray  # In the same layout, how the last search reached each copy.
    queue: np.ndarray


class Tree(NamedTuple):
    """A suspended depth-first search."""

    depth: np.ndarray  # One number; −1 once the search is over.
    decided: np.ndarray  # By vertex: the depth.
    inside: np.ndarray
    pivot: np.ndarray  # By depth: the vertex branched on.
    stage: np.ndarray  # By depth: how many of its two branches have been entered.


@inline
def _decide(net: Network, tree: Tree, v: int, inside: bool, depth: int) -> None:
    tree.decided[v], tree.inside[v] = depth, inside
    for arc in range(net.start[v], net.start[v + 1]):
        u, back = net.head[arc], net.twin[arc]
        net.spare[1, u] += net.flow[arc]
        net.spare[0, u] += net.flow[back]
        net.flow[arc] = net.flow[back] = 0.0
    net.spare[0, v] = net.spare[1, v] = net.weights[v]


@inline
def _tail(net: Network, v: int) -> int:
    """The vertex from whose left copy the search reached v's right copy."""
    return net.head[net.twin[net.via[1, v]]]


@inline
def _augment(net: Network, end: int) -> float:
    """Pushes what fits along the search tree's path to the right copy of `end`."""
    amount, root = net.spare[1, end], _tail(net, end)
    while net.via[0, root] != _SOURCE:
        amount = min(amount, net.flow[net.via[0, root]])
        root = _tail(net, net.head[net.via[0, root]])
    amount = min(amount, net.spare[0, root])
    net.spare[0, root] -= amount
    net.spare[1, end] -= amount
    net.flow[net.via[1, end]] += amount
    u = _tail(net, end)
    while u != root:
        v = net.head[net.via[0, u]]
        net.flow[net.via[0, u]] -= amount
        net.flow[net.via[1, v]] += amount
        u = _tail(net, v)
    return amount


@inline
def _exceeds(net: Network, tree: Tree, threshold: float) -> bool:
    """Whether the relaxation's value is above the threshold. If so, `via` marks a minimum cut."""
    pushed = True
    while pushed:
        bound, size = 0.0, 0
        for v in range(len(net.weights)):
            net.via[0, v] = net.via[1, v] = _UNSEEN
            if tree.decided[v] != _OPEN:
                bound += net.weights[v] * tree.inside[v]
                continue
            bound += (net.weights[v] + net.spare[0, v]) / 2
            if net.spare[0, v] > _EMPTY:
                net.via[0, v], net.queue[size] = _SOURCE, v
                size += 1
        pushed, done = False, 0
        while done < size and bound > threshold:
            u = net.queue[done]
            done += 1
            for arc in range(net.start[u], net.start[u + 1]):
                v = net.head[arc]
                if tree.decided[v] != _OPEN or net.via[1, v] != _UNSEEN:
                    continue
                net.via[1, v] = arc
                if net.spare[1, v] > _EMPTY:
                    bound -= _augment(net, v) / 2
                    pushed = True
                for out in range(net.start[v], net.start[v + 1]):
                    w, back = net.head[out], net.twin[out]
                    if net.flow[back] > _EMPTY and net.via[0, w] == _UNSEEN:
                        net.via[0, w], net.queue[size] = back, w
                        size += 1
        if bound <= threshold:
            return False
    return True


@inline
def _reduce(net: Network, tree: Tree, depth: int) -> None:
    for v in range(len(net.weights)):
        left, right = net.via[0, v] != _UNSEEN, net.via[1, v] != _UNSEEN
        if left != right:
            _decide(net, tree, v, left, depth)


@inline
def _pivot(net: Network, tree: Tree) -> int:
    """The undecided vertex that decides the most weight; −1 if there is none."""
    best, most = -1, -1.0
    for v in range(len(net.weights)):
        if tree.decided[v] == _OPEN:
            around = 0.0
            for arc in range(net.start[v], net.start[v + 1]):
                around += net.weights[net.head[arc]] * (tree.decided[net.head[arc]] == _OPEN)
            if around * net.weights[v] > most:
                best, most = v, around * net.weights[v]
    return best


@inline
def _record(net: Network, tree: Tree, best_sets: BestSets) -> None:
    weight = 0.0
    for v in range(len(net.weights)):
        weight += net.weights[v] * tree.inside[v]
    if weight > best_sets.threshold[0]:
        slot = admit(best_sets, weight)
        for v in range(len(net.weights)):
            if tree.inside[v]:
                best_sets.sets[slot, v >> 6] |= bit(v)


@bare_kernel
def _search(
    net: Network, tree: Tree, best_sets: BestSets, nodes: int, share: tuple[int, int]
) -> None:
    """Goes on for `nodes` nodes. Above `_SPLIT`, shares skip the reduction to see one tree."""
    depth = tree.depth[0]
    while depth >= 0 and nodes > 0:
        if tree.stage[depth] == 0:
            nodes -= 1
            turns = 0
            for d in range(_SPLIT if depth == _SPLIT else 0):
                turns += tree.stage[d] * (d + 1)
            if (turns and turns % share[1] != share[0]) or not _exceeds(
                net, tree, best_sets.threshold[0] + SLACK
            ):
                depth -= 1
                continue
            if depth >= _SPLIT or share[1] == 1:
                _reduce(net, tree, depth)
            tree.pivot[depth] = _pivot(net, tree)
            if tree.pivot[depth] < 0:
                _record(net, tree, best_sets)
        v = tree.pivot[depth]
        if v < 0 or tree.stage[depth] == 2:
            depth -= 1
            continue
        for u in range(len(net.weights)):
            if tree.decided[u] > depth:
                tree.decided[u], tree.inside[u] = _OPEN, False
        tree.stage[depth] += 1
        depth += 1
        tree.stage[depth] = 0
        _decide(net, tree, v, tree.stage[depth - 1] == 1, depth)
        for arc in range(net.start[v], net.start[v + 1]):
            if tree.inside[v] and tree.decided[net.head[arc]] == _OPEN:
                _decide(net, tree, net.head[arc], False, depth)
    tree.depth[0] = depth


class FlowSearch:
    """Like CliqueSearch, but only the first of its sets is sure to be the heaviest there is."""

    def __init__(
        self, graph: Graph, order: np.ndarray, weights: np.ndarray, count: int, above: float
    ) -> None:
        size, (start, head) = len(order), graph.subgraph(order).neighbours
        self.best_sets = BestSets.empty(count, size // 64 + 1, above)
        self.slice = max(10, _SLICE // (len(head) + size + 1))
        self._net = Network(
            start,
            head.astype(np.int64),
            twin=np.argsort(head, kind="stable"),
            weights=weights[order],
            flow=np.zeros(len(head)),
            spare=np.tile(weights[order], (2, 1)),
            via=np.zeros((2, size), np.int64),
            queue=np.zeros(size, np.int64),
        )
        pivot, stage = np.zeros((2, size + 2), np.int64)
        self._tree = Tree(
            np.zeros(1, np.int64), np.full(size, _OPEN), np.zeros(size, bool), pivot, stage
        )

    @property
    def over(self) -> bool:
        return bool(self._tree.depth[0] < 0)

    def advance(self, nodes: int, share: tuple[int, int]) -> None:
        net = self._net
        # Millions of small updates would let the capacities drift, so each slice starts afresh.
        net.flow[:], net.spare[:] = 0.0, net.weights
        _search(net, self._tree, self.best_sets, nodes, share)
