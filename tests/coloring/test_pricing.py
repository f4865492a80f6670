import networkx as nx
import numpy as np
import pytest

from ascg import Graph
from ascg.colgen.clock import Clock
from ascg.coloring.graphs.generators.named import insertions
from ascg.coloring.heuristics.tabu import TabuSearch
from ascg.coloring.instance import Instance
from ascg.coloring.search.clique_search import CliqueSearch
from ascg.coloring.search.exact import heaviest_stable_sets
from ascg.coloring.search.flow_search import FlowSearch
from ascg.coloring.stable_sets import sample_maximal
from ascg.problem.method import ExactPricing, HeuristicPricing
from tests.oracles import (
    as_networkx,
    assert_stable,
    maximal_stable_sets,
    random_graph,
    small_graphs,
)


def awkward_weights(n, seed):
    """Random, tied, or partly zero and tiny."""
    rng = np.random.default_rng(seed)
    kinds = [rng.random(n), rng.integers(0, 3, n) / 2, rng.random(n) * rng.choice([0, 1e-8, 1], n)]
    return kinds[seed % 3]


@pytest.mark.parametrize("kind", [CliqueSearch, FlowSearch])
@pytest.mark.parametrize("threads", [1, 3])
def test_exact_search_agrees_with_brute_force(kind, threads):
    for seed, graph in enumerate(small_graphs(150, most=30)):
        weights = awkward_weights(graph.n, seed)
        found = heaviest_stable_sets(graph, weights, Clock(), kind=kind, threads=threads)
        best = (maximal_stable_sets(graph) @ weights).max()
        assert found.ceiling == pytest.approx(best, abs=1e-9)
        assert (found.columns @ weights).max(initial=0) == pytest.approx(best, abs=1e-9)
        assert_stable(graph, found.columns)


@pytest.mark.parametrize("n", [63, 64, 65, 128, 129, 257, 513, 1025])
def test_exact_search_is_right_at_every_bitset_width(n):
    complement = random_graph(n, 12 / n, n)
    graph = Graph(n, np.argwhere(~complement.adjacency()))
    weights, other = np.random.default_rng(n).integers(1, 100, n), as_networkx(complement)
    best = max(weights[clique].sum() for clique in nx.find_cliques(other))
    assert heaviest_stable_sets(graph, weights * 1.0, Clock()).weights[0] == best


def test_the_two_searches_agree_on_sparse_graphs_across_slices():
    for seed, graph in enumerate([insertions(1, 4), insertions(3, 3), random_graph(90, 0.06, 0)]):
        weights = np.random.default_rng(seed).uniform(0.8, 1, graph.n)
        search = FlowSearch(graph, np.arange(graph.n), weights, 1, 0.0)
        while not search.over:
            search.advance(3, (0, 1))
        assert search.best_sets.weights[0] == pytest.approx(
            heaviest_stable_sets(graph, weights, Clock()).weights[0]
        )


def test_a_deep_search_grows_its_stack():
    graph = Graph(300, [(2 * i, 2 * i + 1) for i in range(150)])
    assert heaviest_stable_sets(graph, np.ones(300), Clock()).weights[0] == 150


def test_the_best_few_sets_are_those_of_brute_force():
    for seed, graph in enumerate(small_graphs(40, most=25)):
        weights = np.random.default_rng(seed).random(graph.n) + 0.01
        expected = np.sort(maximal_stable_sets(graph) @ weights)[::-1][:7]
        assert heaviest_stable_sets(graph, weights, Clock(), count=7).weights == pytest.approx(
            expected
        )


def test_a_search_cut_short_proves_nothing():
    assert (
        heaviest_stable_sets(random_graph(80, 0.3, 0), np.ones(80), Clock(), node_limit=5).ceiling
        is None
    )


def test_lscc_finds_the_optimum_of_small_graphs_without_claiming_a_proof():
    for seed in range(15):
        graph, weights = random_graph(25, 0.4, seed), np.random.default_rng(seed).random(25)
        priced = HeuristicPricing().build(Instance(graph, seed=seed)).price(weights)
        assert priced.weight == pytest.approx((maximal_stable_sets(graph) @ weights).max())
        assert priced.ceiling is None
        assert_stable(graph, priced.columns)


def test_heuristic_pricing_ends_with_the_exact_solver():
    priced = HeuristicPricing().build(Instance(random_graph(25, 0.4, 0))).price(np.full(25, 0.01))
    assert priced.weight <= priced.ceiling < 1


@pytest.mark.parametrize(("complete", "size"), [(False, 1), (True, 3)])
def test_zero_dual_vertices_join_a_column_only_on_request(complete, size):
    instance = Instance(Graph(4, [(0, 1)]), complete_columns=complete)
    pricer = ExactPricing(incumbents=False).build(instance)  # Those are maximal, and win a tie.
    assert pricer.price(np.array([2.0, 0, 0, 0])).columns.sum() == size


@pytest.mark.parametrize("density", [0.03, 0.5])
def test_tabu_search_returns_distinct_heavy_stable_sets(density):
    instance = Instance(random_graph(70, density, 0))
    weights = np.random.default_rng(0).random(70)
    best = heaviest_stable_sets(instance.graph, weights, Clock()).weights[0]
    starts = sample_maximal(instance.rows, 0, 70, instance.random)
    columns = TabuSearch(instance).harvest(weights, starts, 60, 0.8 * best)
    assert_stable(instance.graph, columns)
    assert len(np.unique(columns, axis=0)) == len(columns) > 20
    assert 0.8 * best < (columns @ weights).min()
    assert (columns @ weights).max() == pytest.approx(best)
