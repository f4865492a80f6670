"""Compiles or loads the kernels that a solve may need, by running each on a tiny input."""

from functools import cache

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.coloring.bitset import random_state
from ascg.coloring.graphs.generators.named import mycielski
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.heuristics.clique import sparse_clique
from ascg.coloring.heuristics.eviction import Eviction
from ascg.coloring.parallel import spin
from ascg.coloring.search.clique_search import UNROLLED_WORDS
from ascg.coloring.search.elimination import Elimination, may_fall_apart
from ascg.coloring.search.exact import heaviest_stable_sets
from ascg.coloring.search.flow_search import FlowSearch
from ascg.coloring.solving.compact import FEWEST_VERTICES, solve_compact
from ascg.coloring.stable_sets import adjacency_bitsets
from ascg.problem.method import BatchPricing, Method

_SMALL = 128  # Vertices. A smaller graph needs fewer kernels, and each costs milliseconds to load.


def load_kernels(graph: Graph, method: Method) -> None:
    """Loads those that a solve of this graph needs beyond a tiny graph's."""
    is_sparse = graph.n > _SMALL or (graph.n >= FEWEST_VERTICES and may_fall_apart(graph))
    is_fast = method.reduce or isinstance(method.pricing, BatchPricing)
    sizes = tuple(64 * words + 1 for words in UNROLLED_WORDS if 64 * words < graph.n)
    _load(sizes, graph.n > _SMALL, method.recolor, is_sparse and is_fast)


@cache
def _load(sizes: tuple[int, ...], is_large: bool, recolors: bool, is_sparse: bool) -> None:
    for size in sizes:
        heaviest_stable_sets(Graph(size), np.ones(size), Clock())
    if is_large:
        sparse_clique(mycielski(3))
        spin(np.ones(1, np.int64), 1)
    if recolors:
        Eviction.begin(Graph(2), np.arange(2), 1).run(Graph(2), 1, random_state(0), Clock())
    if is_sparse:
        heaviest_stable_sets(mycielski(3), np.ones(11), Clock(), kind=FlowSearch)
        if elimination := Elimination.of(adjacency_bitsets(mycielski(2)), 100):
            solve_compact(elimination, Bounds(5), Clock())
