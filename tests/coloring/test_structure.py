import networkx as nx
import numpy as np
import pytest

import ascg
from ascg.colgen.clock import Clock
from ascg.coloring.bitset import random_state
from ascg.coloring.graphs.convert import as_graph
from ascg.coloring.graphs.generators.named import queen
from ascg.coloring.heuristics.clique import greedy_clique
from ascg.coloring.heuristics.recoloring import generations
from ascg.coloring.heuristics.warm_start import color_classes, greedy_coloring, improve_coloring
from ascg.coloring.instance import Instance
from ascg.coloring.solving.reduction import Reduction
from ascg.coloring.stable_sets import adjacency_bitsets
from tests.oracles import (
    as_networkx,
    assert_bounds_hold,
    assert_cover_holds,
    assert_stable,
    enumerated_optimum,
    random_graph,
    small_graphs,
)


def test_tabucol_improves_on_the_greedy_colouring():
    graph = queen(7, 7)
    greedy = greedy_coloring(graph)
    colors = improve_coloring(graph, greedy, 100_000, random_state(1), Clock())
    assert colors.max() + 1 == 7 < greedy.max() + 1
    assert_stable(graph, color_classes(colors))


def test_crossing_finds_a_colouring_with_the_chromatic_number():
    graph, rng = queen(9, 9), np.random.default_rng(0)
    search = generations(Instance(graph), 10, lambda: rng.integers(10, size=graph.n))
    colors = next(found for _, found in search if found is not None)
    assert colors.max() + 1 == 10
    assert_stable(graph, color_classes(colors))


def test_the_greedy_colouring_is_dsaturs():
    graph = random_graph(600, 0.02, 0)
    expected = nx.greedy_color(as_networkx(graph), "DSATUR")
    assert greedy_coloring(graph).tolist() == [expected[v] for v in range(graph.n)]


def test_the_greedy_clique_is_one():
    for graph in small_graphs(40, most=40):
        clique = np.flatnonzero(greedy_clique(adjacency_bitsets(graph), graph.degrees))
        assert graph.subgraph(clique).m == len(clique) * (len(clique) - 1) // 2
        assert len(clique) >= min(graph.m + 1, 2)


def test_twins_leaves_and_isolated_vertices_go_and_components_part():
    graph = nx.disjoint_union(nx.cycle_graph(7), nx.cycle_graph(5))
    graph.add_edges_from([(12, 0), (12, 2), (13, 8)])
    graph.add_node(14)
    graph = as_graph(graph)
    reduction = Reduction.of(graph, adjacency_bitsets(graph), 2)
    assert [len(part) for part in reduction.parts] == [7, 5]


@pytest.mark.parametrize("seed", range(40))
def test_solutions_of_the_reduced_graph_hold_for_the_whole(seed):
    rng = np.random.default_rng(seed)
    pieces = [
        nx.cycle_graph(5),
        nx.complement(nx.cycle_graph(7)),
        nx.complete_graph(3),
        nx.cycle_graph(7),
    ]
    graph = nx.disjoint_union_all([pieces[i] for i in rng.permutation(4)[:2]])
    for v in range(len(graph), len(graph) + 8):
        graph.add_edges_from(
            (v, u) for u in rng.choice(v, rng.integers(1, 3), replace=False).tolist()
        )
    graph = as_graph(graph)
    result = ascg.solve(graph)
    assert result.value == pytest.approx(enumerated_optimum(graph), abs=1e-6)
    assert_bounds_hold(graph, result)


def test_a_planted_colouring_is_found_and_proven():
    rng, part = np.random.default_rng(0), np.arange(120) % 10
    graph = as_graph(np.triu((rng.random((120, 120)) < 0.65) & (part[:, None] != part), 1))
    result = ascg.solve(graph)
    assert (result.colors, result.coloring_is_optimal) == (10, True)
    assert_cover_holds(graph, result)
