"""What a solve gives when it is cut short, and what it needs on a large graph."""

import tracemalloc
from itertools import count

import networkx as nx
import numpy as np
import pytest

import ascg
from ascg.colgen import clock
from ascg.coloring.graphs.convert import as_graph
from ascg.coloring.graphs.generators.named import queen
from ascg.coloring.search.exact import heaviest_stable_sets
from ascg.coloring.solving import interim
from ascg.coloring.solving.lifting import extend_cover
from tests.oracles import (
    assert_bounds_hold,
    assert_cover_holds,
    assert_stable,
    hajos_sums,
    random_graph,
)


@pytest.fixture
def ticking(monkeypatch):
    """Time passes by a tenth of a millisecond per reading, so no test depends on the machine."""
    readings = count()
    monkeypatch.setattr(clock, "perf_counter", lambda: next(readings) / 10_000)


def assert_duals_hold(graph, result):
    """For a graph too large to enumerate. test_pricing.py checks this search."""
    assert (
        heaviest_stable_sets(graph, result.duals, clock.Clock(), above=1 + 1e-9).weights.size == 0
    )
    assert result.duals.sum() == pytest.approx(result.lower_bound)


@pytest.mark.parametrize("target", ["value", "coloring"])
def test_the_bounds_hold_at_whichever_look_at_the_clock_the_time_is_up(ticking, target):
    pieces = [nx.mycielski_graph(4), nx.complement(nx.cycle_graph(7)), nx.path_graph(2)]
    graph = as_graph(nx.disjoint_union_all(pieces))
    results = [ascg.solve(graph, time_limit=k / 1000, target=target) for k in range(60)]
    assert (results[0].status, results[-1].status) == ("time_limit", "optimal")
    for result in results:
        assert_bounds_hold(graph, result)


def test_the_compact_lp_heeds_the_time_limit(ticking):
    graph = hajos_sums(40, 1)
    results = [ascg.solve(graph, time_limit=k / 500) for k in (*range(8), 10**6)]
    assert (results[0].status, results[-1].status) == ("time_limit", "optimal")
    for result in results:
        assert_cover_holds(graph, result)


@pytest.mark.parametrize(("n", "density"), [(300, 0.5), (600, 0.9)])
def test_the_lower_bound_rises_before_the_loop_proves_anything(ticking, n, density):
    graph, seen = random_graph(n, density, 0), []
    result = ascg.solve(
        graph, time_limit=0.08, progress=lambda state: seen.append(state.lower_bound)
    )
    assert result.status == "time_limit"
    assert np.isnan(result.trace.lagrangian_bound).all()
    assert seen == sorted(seen)
    assert result.lower_bound + 1e-9 >= seen[-1] > 1.05 * seen[0]
    assert_duals_hold(graph, result)


def test_bounds_on_the_side_do_not_change_a_finished_solve(ticking, monkeypatch):
    graph = random_graph(160, 0.5, 0)
    free = ascg.solve(graph)
    monkeypatch.setattr(interim, "_QUIET", 0)
    pressed = ascg.solve(graph)
    assert sum(pressed.trace.lower_bound) > sum(free.trace.lower_bound)
    assert pressed.trace.objective == free.trace.objective


@pytest.mark.parametrize(
    ("method", "target"),
    [("fast", "value"), ("fast", "coloring"), ("ascg-ffnn", "value"), ("ascg-plus", "value")],
)
def test_a_small_limit_ends_a_solve_whose_first_round_would_take_minutes(method, target):
    graph = ascg.Graph(22_000, np.random.default_rng(0).integers(22_000, size=(150_000, 2)))
    result = ascg.solve(graph, method, time_limit=0.5, target=target)
    assert result.status == "time_limit"
    assert_cover_holds(graph, result)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_large_graph_with_hubs_that_does_not_reduce_needs_no_square_either(seed):
    graph = as_graph(network := nx.barabasi_albert_graph(30_000, 5, seed))
    oldest = ascg.solve(network.subgraph(range(40)), "cg")  # Its value is a lower bound.
    assert oldest.value < 6 == graph.degrees.min() + 1
    ascg.solve(ascg.Graph(1025), time_limit=0)
    tracemalloc.start()
    result = ascg.solve(graph, time_limit=60)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.status, result.value) == ("optimal", pytest.approx(oldest.value))
    assert peak < graph.n**2 / 8 / 2
    assert_cover_holds(graph, result)


def test_a_large_graph_with_a_small_core_needs_no_square_of_its_vertices():
    graph = nx.barabasi_albert_graph(20_000, 3, 0)
    graph.add_edges_from(nx.complement(nx.cycle_graph(range(10_000, 10_021))).edges)
    graph = as_graph(graph)
    ascg.solve(graph)  # Compiling takes memory too.
    tracemalloc.start()
    result = ascg.solve(graph)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.value == pytest.approx(10.5)
    assert peak < graph.n**2 / 8 / 4
    assert_cover_holds(graph, result)


@pytest.mark.parametrize("seed", range(10))
def test_a_cover_takes_in_vertices_that_leave_no_room_to_spare(seed):
    """A line of length 4 in uneven pieces, and vertices with three earlier neighbours."""
    rng, n = np.random.default_rng(seed), 150
    edges = [(v, u) for v in range(3, n) for u in rng.choice(v, 3, replace=False)]
    graph, weights = ascg.Graph(n, edges), 4 * rng.dirichlet(np.ones(5))
    cover = np.zeros((5, n), bool), weights
    columns, shares = extend_cover(graph, cover, np.arange(n), clock.Clock())
    assert shares.sum() == pytest.approx(4)
    assert (shares @ columns >= 1 - 1e-8).all()
    assert_stable(graph, columns)


@pytest.mark.parametrize(("graph", "colors"), [(queen(6, 6), 7), (queen(8, 8), 9)])
@pytest.mark.parametrize("method", ["fast", "cg"])
def test_the_colouring_target_stops_at_the_chromatic_number(graph, colors, method):
    result = ascg.solve(graph, method, target="coloring", time_limit=600)
    assert (result.status, result.colors, result.coloring_is_optimal) == ("optimal", colors, True)
    assert_cover_holds(graph, result)


def test_the_search_for_fewer_colours_reports_them(ticking):
    states = []
    result = ascg.solve(queen(6, 6), target="coloring", progress=states.append)
    assert (states[0].colors, states[-1].colors, result.colors) == (None, 8, 7)
    assert result.coloring is result.coloring


def test_the_colouring_target_serves_every_component(ticking):
    boards = [nx.Graph(queen(side, side).edges.tolist()) for side in (6, 7, 5, 6)]
    result = ascg.solve(graph := as_graph(nx.disjoint_union_all(boards)), target="coloring")
    assert result.colors == 7
    assert_cover_holds(graph, result)


def test_the_colouring_target_ends_without_a_limit_where_the_bound_cannot_be_met(monkeypatch):
    readings = count()
    monkeypatch.setattr(clock, "perf_counter", lambda: next(readings) / 2)
    result = ascg.solve(nx.mycielski_graph(5), target="coloring")
    assert (result.status, result.chromatic_bound, result.colors) == ("optimal", 4, 5)


def test_threads_do_not_change_the_columns_of_the_tabu_searches():
    graph = random_graph(400, 0.5, 0)
    one, three = (ascg.solve(graph, threads=threads, max_iterations=2) for threads in (1, 3))
    assert one.trace.objective == three.trace.objective
