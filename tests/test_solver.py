import os
import signal
import subprocess
import sys
import threading
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import ascg
from ascg.coloring.graphs.generators.named import insertions, mycielski
from ascg.methods import METHODS, PRICINGS
from tests.oracles import (
    assert_bounds_hold,
    assert_cover_holds,
    enumerated_optimum,
    random_graph,
    reference,
    small_graphs,
)

every_method = pytest.mark.parametrize("method", METHODS)


@every_method
@pytest.mark.parametrize("lp", [None, "highs", "gurobi", "gurobi-dual"])
@pytest.mark.parametrize("pricing", [None, "heuristic"])
def test_the_value_is_that_of_the_fully_enumerated_lp(method, lp, pricing):
    for seed, graph in enumerate(small_graphs(12, most=24)):
        result = ascg.solve(graph, method, lp=lp, pricing=pricing, complete_columns=seed % 2 == 0)
        assert result.status == "optimal"
        assert result.value == pytest.approx(enumerated_optimum(graph), abs=1e-6)
        assert result.lower_bound == pytest.approx(result.value, abs=1e-4)
        assert_bounds_hold(graph, result)


@every_method
def test_closed_forms_hold(method):
    known = [(nx.cycle_graph(2 * k + 1), 2 + 1 / k) for k in (1, 2, 7)]
    known += [(nx.kneser_graph(n, k), n / k) for n, k in ((5, 2), (7, 3), (8, 3))]
    value = Fraction(5, 2)
    for k in (3, 4, 5):  # Larsen, Propp and Ullman (1995).
        value += 1 / value
        known.append((mycielski(k), float(value)))
    for graph, expected in known:
        assert ascg.solve(graph, method).value == pytest.approx(expected, abs=1e-6)


@every_method
def test_trivial_and_disconnected_graphs_have_the_right_value(method):
    pieces = nx.disjoint_union_all([nx.cycle_graph(7), nx.empty_graph(2), nx.cycle_graph(5)])
    cases = [(nx.empty_graph(n), min(n, 1)) for n in (0, 1, 70)]
    for graph, expected in [
        *cases,
        (nx.complete_graph(2), 2),
        (nx.complete_graph(9), 9),
        (pieces, 2.5),
    ]:
        result = ascg.solve(graph, method)
        assert result.status == "optimal"
        assert [result.lower_bound, result.value] == pytest.approx([expected] * 2, abs=1e-5)


@pytest.mark.parametrize("method", ["scg-ffnn", "ascg-ffnn", "ascg-plus", "wentges", "fast"])
def test_a_prediction_never_changes_the_answer(method):
    graph, rng = random_graph(26, 0.4, 3), np.random.default_rng(0)
    exact = ascg.solve(graph).duals
    for prediction in (np.zeros(26), np.ones(26), rng.normal(0, 3, 26), exact, 0.5 * exact):
        result = ascg.solve(graph, method, prediction=prediction)
        assert result.status == "optimal"
        assert result.value == pytest.approx(enumerated_optimum(graph), abs=1e-6)


@every_method
def test_every_method_reaches_the_reference_on_matilda(shared, method):
    number = list(METHODS).index(method)
    rows = list(reference(shared, "matilda").values())
    row = rows[(100 + 10 * number) % len(rows)]
    path = shared / "data/matilda/instances" / f"{row['graph']}.col"
    for lp, pricing in zip(("highs", "gurobi")[:: (-1) ** number], PRICINGS, strict=True):
        value = ascg.solve(path, method, lp=lp, pricing=pricing).value
        assert value == pytest.approx(float(row["value"]), abs=1e-5)


def test_fast_reaches_the_reference_on_matilda_and_the_quick_benchmarks(shared):
    quick = [
        r for r in reference(shared, "gcb").values() if float(r["exactcolors_seconds"] or 99) < 6
    ]
    for folder, rows in (
        ("matilda/instances", reference(shared, "matilda").values()),
        ("gcb", quick),
    ):
        for row in rows:
            graph = ascg.read_graph(shared / "data" / folder / f"{row['graph']}.col")
            result = ascg.solve(graph)
            assert result.status == "optimal"
            assert result.value == pytest.approx(float(row["value"]), abs=1e-6)
            assert_cover_holds(graph, result)


def test_the_shipped_models_cut_iterations_on_matilda(shared):
    graph = ascg.read_graph(shared / "data/matilda/instances/g0056.col")
    plain = ascg.solve(graph, "cg", complete_columns=False).iterations
    for method in ("ascg-ffnn", "ascg-gcn", "ascg-plus"):
        assert ascg.solve(graph, method, complete_columns=False).iterations < 0.7 * plain


@every_method
def test_a_seed_fixes_the_iterations(method):
    graph = random_graph(40, 0.4, 1)
    first, second = (ascg.solve(graph, method, seed=5, pricing="heuristic") for _ in range(2))
    assert first.trace.objective == second.trace.objective


@every_method
@pytest.mark.parametrize("iterations", [0, 1, 3])
def test_both_bounds_hold_when_a_solve_is_cut_short(method, iterations):
    graph = random_graph(45, 0.5, 2)
    result = ascg.solve(graph, method, max_iterations=iterations)
    assert (result.status, result.iterations) == ("iteration_limit", iterations)
    assert_bounds_hold(graph, result)


@pytest.mark.parametrize("method", ["cg", "ascg-ffnn", "fast"])
@pytest.mark.parametrize("limit", [0, 0.3])
def test_the_time_limit_ends_a_solve_that_would_take_days(method, limit):
    graph = random_graph(400, 0.1, 0)
    result = ascg.solve(graph, method, time_limit=limit)
    assert result.status == "time_limit"
    assert 2 <= result.lower_bound < result.upper_bound
    assert_cover_holds(graph, result)


def test_ctrl_c_returns_the_bounds_so_far():
    graph, before = (
        random_graph(400, 0.1, 0),
        signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    result = ascg.solve(graph, "ascg-deg", progress=lambda _: timer.ident or timer.start())
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert result.status == "interrupted"
    assert_cover_holds(graph, result)


def test_the_chromatic_target_stops_early_with_the_same_rounded_bound():
    graph = random_graph(70, 0.5, 4)
    full, early = (
        ascg.solve(graph, "cg", target=target) for target in ("value", "chromatic_bound")
    )
    assert early.status == "target_reached"
    assert early.iterations < full.iterations
    assert early.chromatic_bound == full.chromatic_bound == np.ceil(full.value)
    assert ascg.solve(graph, target="chromatic_bound").chromatic_bound == full.chromatic_bound


def test_the_bound_says_when_the_colouring_is_optimal():
    assert ascg.solve(nx.petersen_graph()).coloring_is_optimal
    assert not ascg.solve(mycielski(4)).coloring_is_optimal  # 3.24 rounds up to 4, and it needs 5.


def test_threads_give_the_same_value():
    for graph in (random_graph(90, 0.3, 0), insertions(3, 3)):
        assert ascg.solve(graph, threads=3).value == pytest.approx(
            ascg.solve(graph).value, abs=1e-6
        )


def test_results_use_the_graphs_own_vertex_names():
    graph = nx.MultiDiGraph([("a", (1, 2)), ((1, 2), "a"), ((1, 2), 7), (7, "a"), (7, "leaf")])
    result = ascg.solve(graph)
    assert list(result.vertices) == list(result.coloring) == ["a", (1, 2), 7, "leaf"]
    assert {vertex for column in result.columns for vertex in column} == set(graph)
    assert result.duals.tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize(
    "convert", [np.array, np.triu, scipy.sparse.csr_array, scipy.sparse.lil_matrix]
)
def test_an_adjacency_matrix_is_a_graph(convert):
    assert ascg.solve(convert(nx.to_numpy_array(nx.cycle_graph(5)))).value == pytest.approx(2.5)


def test_a_self_loop_is_dropped_with_a_warning():
    with pytest.warns(ascg.AscgWarning, match="self-loop"):
        assert ascg.solve(nx.Graph([(0, 0), (0, 1)])).value == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "ascg-fnn"}, "did you mean 'ascg-ffnn'"),
        ({"prediction": [0.5] * 4}, "has 5 vertices"),
        ({"prediction": [0.5, np.nan, 0, 0, 0]}, "vertex 1 .* is NaN"),
        ({"lp": "cplex"}, "unknown lp"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"seed": "one"}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"target": "bound"}, "unknown target"),
        ({"model": "no/such.ckpt"}, "does not exist"),
        ({"graph": np.ones((2, 3))}, "is square"),
        ({"graph": {1: [2]}}, "cannot take a dict"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause):
    with pytest.raises(ascg.AscgError, match=cause):
        ascg.solve(**{"graph": nx.cycle_graph(5)} | arguments)


def test_solving_loads_no_training_library():
    script = (
        "import sys, ascg; from ascg.coloring.graphs.generators.named import mycielski\n"
        "for method in ('fast', 'ascg-gcn', 'ascg-plus'): ascg.solve(mycielski(3), method)\n"
        "print(sorted({'torch', 'pytorch_lightning', 'hydra', 'wandb'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


def test_a_graphs_free_guess_has_the_scale_of_its_colours_and_the_papers_baseline_does_not():
    star = nx.star_graph(2)  # Two colours, and the degrees 2, 1 and 1.
    assert ascg.predict(star, "guess") == pytest.approx([1, 0.16, 0.16])  # 1.28 is clipped.
    assert ascg.predict(star, "degree") == pytest.approx([1, 0.5, 0.5])
    assert ascg.predict(nx.empty_graph(2), "guess").tolist() == [0, 0]


def test_fast_takes_the_degree_on_graphs_and_the_shipped_model_on_orders():
    order = ascg.CuttingStock([50, 41, 33, 27, 19, 12], [3, 2, 7, 9, 4, 8], 110)
    for problem, model in ((random_graph(60, 0.5, 1), "degree"), (order, "cutting_stock")):
        own, given = ascg.solve(problem), ascg.solve(problem, model=model)
        assert own.iterations and own.duals.tolist() == given.duals.tolist()
