"""Graphs with small separators, and graphs that a small part decides."""

import networkx as nx
import numpy as np
import pytest

import ascg
from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.coloring.bitset import random_state
from ascg.coloring.heuristics.clique import degeneracy_order, sparse_clique
from ascg.coloring.search.elimination import Elimination
from ascg.coloring.solving.compact import solve_compact
from ascg.coloring.solving.reduction import Reduction
from ascg.coloring.stable_sets import adjacency_bitsets
from ascg.graphs.convert import as_graph
from ascg.methods import method_named
from tests.oracles import (
    as_networkx,
    assert_cover_holds,
    assert_stable,
    enumerated_optimum,
    hajos_sums,
    maximal_stable_sets,
    random_graph,
    reference,
    small_graphs,
)


def test_elimination_finds_the_heaviest_of_all_stable_sets():
    for seed, graph in enumerate(small_graphs(60, most=20)):
        weights = np.random.default_rng(seed).choice([0, 0.2, 0.5, 0.7], graph.n)
        tables = Elimination.of(adjacency_bitsets(graph), 10**6)
        found = tables.heaviest(weights, 10, random_state(seed), Clock())
        most = (maximal_stable_sets(graph) @ weights).max()
        assert [found.weights[0], found.ceiling] == pytest.approx([most, most], abs=1e-9)
        assert (found.weights[1:] >= 1 - 1e-9).all()
        assert_stable(graph, found.columns)


def test_elimination_declines_a_graph_without_small_separators():
    assert Elimination.of(adjacency_bitsets(random_graph(120, 0.1, 0)), 10**5) is None


def test_the_compact_lp_has_the_value_of_the_enumerated_one():
    for graph in small_graphs(40, most=14):
        bounds = Bounds(graph.n)
        solve_compact(Elimination.of(adjacency_bitsets(graph), 10**6), bounds, Clock())
        columns, weights = bounds.cover()
        assert [bounds.lower, weights.sum()] == pytest.approx([enumerated_optimum(graph)] * 2)
        assert (weights @ columns >= 1 - 1e-9).all()
        assert (maximal_stable_sets(graph) @ bounds.duals).max() <= 1 + 1e-9
        assert_stable(graph, columns)


@pytest.mark.parametrize(
    ("graph", "value"),
    [(nx.cycle_graph(501), 501 / 250), (nx.circulant_graph(121, [1, 2]), 121 / 40)],
)
def test_a_long_ring_has_its_vertices_over_its_largest_stable_set(graph, value):
    result = ascg.solve(graph)
    assert (result.status, result.iterations, result.lp) == ("optimal", 0, "highs")
    assert [result.lower_bound, result.value] == pytest.approx([value, value], abs=1e-7)
    assert_cover_holds(as_graph(graph), result)


def test_the_loop_proves_with_the_tables_what_the_compact_lp_gives():
    graph = hajos_sums(30, 0)
    looped = ascg.solve(graph, method_named("fast", reduce=False))
    assert (looped.status, looped.iterations > 0) == ("optimal", True)
    assert looped.value == pytest.approx(ascg.solve(graph).value, abs=1e-6)


@pytest.mark.parametrize(("spokes", "value"), [(5, 7 / 2), (7, 10 / 3)])
def test_a_wheel_in_an_easy_graph_is_found_without_a_master(spokes, value):
    easy = nx.cartesian_product(nx.random_regular_graph(4, 150, 0), nx.complete_graph(3))
    graph = nx.disjoint_union(easy, nx.wheel_graph(spokes + 1))
    graph.add_edges_from((450 + i, 31 * i) for i in range(spokes))
    result = ascg.solve(graph)
    assert (result.status, result.iterations) == ("optimal", 0)
    assert result.value == pytest.approx(value, abs=1e-6)
    assert_cover_holds(as_graph(graph), result)


def test_the_sparse_benchmarks_have_their_reference_values(shared):
    for name, row in reference(shared, "sparse").items():
        if row["value"]:
            graph = ascg.read_graph(shared / f"data/sparse/{name}.col")
            result = ascg.solve(graph)
            assert result.status == "optimal"
            assert result.value == pytest.approx(float(row["value"]), abs=1e-6)
            assert_cover_holds(graph, result)


def test_a_degeneracy_order_always_takes_a_vertex_of_least_degree():
    for graph in small_graphs(30, most=30):
        rest = as_networkx(graph)
        for v in degeneracy_order(graph).tolist():
            assert rest.degree[v] == min(degree for _, degree in rest.degree)
            rest.remove_node(v)


def test_a_clique_is_found_away_from_the_hubs():
    graph = nx.barabasi_albert_graph(3000, 4, 0)
    graph.add_edges_from(nx.complete_graph(range(2000, 2024, 2)).edges)
    assert np.flatnonzero(sparse_clique(as_graph(graph))).tolist() == [*range(2000, 2024, 2)]


def test_the_reduction_is_the_same_without_bitsets_and_leaves_no_needless_vertex():
    for seed in range(40):
        graph = random_graph(30, (0.08, 0.15, 0.85)[seed % 3], seed)
        listed, packed = (Reduction.of(graph, rows, 2) for rows in (None, adjacency_bitsets(graph)))
        assert listed.removed.tolist() == packed.removed.tolist()
        around = [set(neighbours) for neighbours in as_networkx(listed.core).adj.values()]
        assert all(sum(own <= other for other in around) == 1 < len(own) for own in around)
