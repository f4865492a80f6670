"""Graphs with small separators, and graphs that a small part decides."""

import networkx as nx
import numpy as np
import pytest

import ascg
from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.coloring.bitset import random_state
from ascg.coloring.graphs.convert import as_graph
from ascg.coloring.heuristics.clique import degeneracy_order, sparse_clique
from ascg.coloring.heuristics.eviction import Eviction
from ascg.coloring.search.elimination import Elimination
from ascg.coloring.solving.compact import solve_compact
from ascg.coloring.solving.reduction import Reduction
from ascg.coloring.stable_sets import adjacency_bitsets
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


@pytest.mark.parametrize("q", [1, 2, 3])
def test_eviction_gives_each_vertex_q_colours_that_no_neighbour_has(q):
    for graph in small_graphs(30):
        p = q * (int(graph.degrees.max(initial=0)) + 1)
        search = Eviction.begin(graph, np.arange(graph.n), p, q)
        assert search.run(graph, 1e6, random_state(q), Clock())
        held = [set(own) for own in search.colors.reshape(-1, q).tolist()]
        assert all(len(own) == q and own <= set(range(p)) for own in held)
        assert not any(held[u] & held[v] for u, v in graph.edges)


def test_eviction_finds_2_of_5_colours_for_the_petersen_graph_but_never_2_of_4():
    graph = as_graph(nx.petersen_graph())
    for p, exists in ((5, True), (4, False)):
        search = Eviction.begin(graph, np.arange(10), p, 2)
        assert search.run(graph, 1e6, random_state(1), Clock()) == exists


def test_a_sparse_graph_too_dense_for_3_colours_is_covered_by_fractions_of_them():
    graph = as_graph(nx.gnm_random_graph(400, 940, 1))
    result = ascg.solve(graph, max_iterations=1)
    assert sum(nx.triangles(as_networkx(graph)).values()) > 0
    assert (result.status, result.iterations, result.value) == ("optimal", 0, pytest.approx(3))
    assert_cover_holds(graph, result)


@pytest.mark.parametrize(("n", "links", "seed"), [(143, 4, 63), (127, 4, 327)])
def test_retiring_columns_does_not_make_the_duals_swing_among_tied_ones(n, links, seed):
    graph = as_graph(nx.powerlaw_cluster_graph(n, links, 0.05, seed))
    result = ascg.solve(graph, max_iterations=70)
    assert result.status == "optimal"
    assert_cover_holds(graph, result)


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
