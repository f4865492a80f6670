"""The heaviest stable sets, by an exact search that heeds the clock and can use threads."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.bitset import unpack
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.parallel import each
from ascg.coloring.search.best_sets import SLACK
from ascg.coloring.search.clique_search import CliqueSearch
from ascg.coloring.search.flow_search import FlowSearch

Search = CliqueSearch | FlowSearch


@dataclass(frozen=True)
class Found:
    """Stable sets, heaviest first. `ceiling` bounds every set's weight if the search finished."""

    columns: np.ndarray
    weights: np.ndarray
    ceiling: float | None


def heaviest_stable_sets(
    graph: Graph,
    weights: np.ndarray,
    clock: Clock,
    *,
    count: int = 1,
    above: float = 0.0,
    node_limit: float = np.inf,
    patience: float = np.inf,
    threads: int = 1,
    kind: type[Search] = CliqueSearch,
) -> Found:
    """The `count` heaviest stable sets that outweigh `above`. Raises Stopped.

    The sets are maximal among the vertices of positive weight, and hold no others. The search
    gives up after `node_limit` nodes, or `patience` nodes after its first find.
    """
    support = (weights > 0).nonzero()[0]
    order = support[weights[support].argsort(kind="stable")]  # Lightest first is 4× faster.
    searches = [kind(graph, order, weights, count, above) for _ in range(threads)]
    while node_limit > 0 and not all(search.over for search in searches):
        clock.check()
        nodes = ceil(min(searches[0].slice * (4 if threads > 1 else 1), node_limit / threads))
        _advance(searches, nodes)
        node_limit -= nodes * threads
        if patience < node_limit and any(s.best_sets.weights.max() >= 0 for s in searches):
            node_limit = patience
    shares = [search.best_sets for search in searches]
    found = np.concatenate([best_sets.weights for best_sets in shares])
    best = (-found).argsort(kind="stable")[: min(count, np.count_nonzero(found >= 0))]
    sets = np.concatenate([best_sets.sets[best_sets.slots] for best_sets in shares])[best]
    over = all(search.over for search in searches)
    ceiling = max(above, float(found.max())) + SLACK if over else None
    return Found(unpack(sets, order, graph.n), found[best], ceiling)


def _advance(searches: Sequence[Search], nodes: int) -> None:
    """Runs one slice of every share. Thresholds pass only between slices, so runs repeat."""
    shares = len(searches)
    each(lambda i: searches[i].advance(nodes, (i, shares)), shares, shares)
    threshold = max(search.best_sets.threshold[0] for search in searches)
    for search in searches:
        search.best_sets.threshold[0] = threshold
