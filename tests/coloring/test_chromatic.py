"""The chromatic number by branch and price, against backtracking and known values."""

import itertools
import os
import signal

import networkx as nx
import numpy as np
import pytest

import ascg
from ascg.coloring.heuristics.recoloring import Recoloring
from ascg.solving import tree

MORE = int(os.environ.get("ASCG_MORE_CASES", 1))
pytestmark = pytest.mark.filterwarnings("error::ascg.AscgWarning")


def is_colorable(graph, count, colors):
    """By backtracking, at the vertex whose neighbours have the most colours."""
    taken = {v: {colors[u] for u in graph[v] if u in colors} for v in graph if v not in colors}
    if not taken:
        return True
    v, used = max(taken, key=lambda v: len(taken[v])), len(set(colors.values()))
    free = set(range(min(count, used + 1))) - taken[v]
    return any(is_colorable(graph, count, colors | {v: color}) for color in free)


def with_a_gap(rng):
    """Mycielski's step raises the chromatic number by 1, and the LP by less."""
    graph = nx.mycielskian(nx.gnp_random_graph(rng.integers(3, 6), 0.6, rng), 2)
    edges = list(graph.edges)
    graph.remove_edges_from(edges[k] for k in rng.choice(len(edges), rng.integers(2)))
    graph.add_edges_from(
        rng.choice(len(graph), 2, replace=False).tolist() for _ in range(rng.integers(9))
    )
    return nx.disjoint_union(graph, nx.mycielski_graph(rng.integers(2, 5)))


def assert_proven(graph, result):
    assert result.coloring_is_optimal
    assert all(result.coloring[u] != result.coloring[v] for u, v in graph.edges)
    parts = [graph.subgraph(part) for part in nx.connected_components(graph)]
    assert not all(is_colorable(nx.Graph(part), result.colors - 1, {}) for part in parts)


@pytest.mark.parametrize("branching", ["fractional", "strong", "learned"])
@pytest.mark.parametrize("method", ["fast", "cg"])
def test_the_chromatic_number_is_that_of_backtracking(method, branching):
    rng, trees = np.random.default_rng([len(method), len(branching)]), 0
    for _ in range(15 * MORE):
        graph = with_a_gap(rng)
        result = ascg.solve(graph, method, target="coloring", branching=branching, time_limit=60)
        assert_proven(graph, result)
        trees += result.chromatic_bound > np.ceil(result.value)
    assert trees


def test_the_tree_prunes_no_colouring_that_the_local_search_misses(monkeypatch):
    rng, improved = np.random.default_rng(0), 0
    graphs = [nx.gnp_random_graph(45, rng.uniform(0.3, 0.8), rng) for _ in range(12 * MORE)]
    usual = [ascg.solve(graph, target="coloring", max_nodes=100_000) for graph in graphs]
    monkeypatch.setattr(Recoloring, "attempts", lambda self: itertools.repeat(1000))
    for graph, best in zip(graphs, usual, strict=True):
        result = ascg.solve(graph, "cg", target="coloring", max_nodes=100_000)
        assert result.chromatic_bound == result.colors == best.colors
        assert all(result.coloring[u] != result.coloring[v] for u, v in graph.edges)
        improved += result.trace.search_upper_bound[0] > result.colors
    assert improved


@pytest.mark.parametrize(("colors", "value"), [(4, 2.9), (5, 2.9 + 1 / 2.9)])
def test_mycielskis_graphs_are_proven_and_keep_their_lps_value(colors, value):
    result = ascg.solve(nx.mycielski_graph(colors), target="coloring", time_limit=60)
    assert (result.status, result.chromatic_bound, result.colors) == ("optimal", colors, colors)
    assert result.value == pytest.approx(value) and result.nodes == result.summary()["nodes"] > 0


def test_a_tree_that_forgets_nodes_and_columns_still_proves(monkeypatch):
    monkeypatch.setattr(tree, "_MOST_BYTES", 3000)
    assert ascg.solve(nx.mycielski_graph(5), target="coloring", time_limit=60).chromatic_bound == 5


def test_a_limit_on_nodes_lets_the_seed_fix_the_result():
    graph = nx.gnp_random_graph(90, 0.5, 1)
    first, again = (ascg.solve(graph, target="coloring", max_nodes=40) for _ in range(2))
    assert first.nodes == 40 and first.coloring == again.coloring
    assert first.trace.search_nodes == again.trace.search_nodes


def test_ctrl_c_in_the_tree_keeps_both_bounds():
    def interrupt(progress):
        if progress.integer_bound == 5:
            signal.raise_signal(signal.SIGINT)

    result = ascg.solve(nx.mycielski_graph(6), target="coloring", progress=interrupt, time_limit=60)
    assert (result.status, result.chromatic_bound, result.colors) == ("interrupted", 5, 6)
    assert result.nodes > 0 and result.trace.search_lower_bound[-1] == 5
