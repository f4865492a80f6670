import copy
import json
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import ascg
from ascg.coloring.certificates.verify import _has_heavier_set, _heaviest_by_sweep
from ascg.coloring.graphs.generators.named import mycielski
from tests.oracles import (
    enumerated_optimum,
    hajos_sums,
    maximal_stable_sets,
    random_graph,
    small_graphs,
)


def certified(graph, **options):
    return json.loads(json.dumps(ascg.certificate(graph, ascg.solve(graph, **options))))


@pytest.mark.parametrize("method", ["fast", "cg"])
def test_exact_fractions_are_recovered(method):
    cases = {mycielski(4): "941/290", mycielski(5): "969581/272890", nx.kneser_graph(7, 3): "7/3"}
    for graph, value in (cases | {nx.empty_graph(0): "0", nx.empty_graph(3): "1"}).items():
        assert ascg.verify(graph, certified(graph, method=method)) == (Fraction(value),) * 2


@pytest.mark.parametrize("iterations", [None, 1])
def test_certified_bounds_bracket_the_enumerated_optimum(iterations):
    for graph in [*small_graphs(25, most=28), random_graph(60, 0.5, 0)]:
        lower, upper = ascg.verify(graph, certified(graph, max_iterations=iterations))
        assert lower - 1e-9 <= enumerated_optimum(graph) <= upper + 1e-9
        assert iterations or upper - lower < 1e-6


def test_the_checkers_sweep_agrees_with_brute_force():
    rng = np.random.default_rng(0)
    for seed in range(60):
        graph = random_graph(1 + seed % 16, 0.25, seed)
        rows = [sum(1 << int(u) for u in np.flatnonzero(row)) for row in graph.adjacency()]
        weights = rng.integers(1, 9, graph.n)
        heaviest = (maximal_stable_sets(graph) @ weights).max()
        assert _heaviest_by_sweep(rows, weights.tolist()) == heaviest


@pytest.mark.parametrize(
    ("graph", "value"),
    [(nx.cycle_graph(301), Fraction(301, 150)), (hajos_sums(32, 0), Fraction(100, 33))],
)
def test_a_thin_graph_gets_an_exact_certificate_that_verifies(graph, value):
    proof = ascg.certificate(graph, ascg.solve(graph))
    assert ascg.verify(graph, proof) == (value, value)
    proof["lower"]["denominator"] -= 1
    proof["lower"]["value"] = str(
        Fraction(sum(proof["lower"]["weights"]), proof["lower"]["denominator"])
    )
    with pytest.raises(ascg.AscgError, match="outweighs"):
        ascg.verify(graph, proof)


def test_the_checkers_search_agrees_with_brute_force():
    for seed, graph in enumerate(small_graphs(120, most=22)):
        weights = np.random.default_rng(seed).integers(1, 20, graph.n)
        rows = [sum(1 << int(u) for u in np.flatnonzero(row)) for row in graph.adjacency()]
        best = int((maximal_stable_sets(graph) @ weights).max())
        assert _has_heavier_set(rows, weights.tolist(), best - 1)
        assert not _has_heavier_set(rows, weights.tolist(), best)


def restated(part):
    part["value"] = str(Fraction(sum(part["weights"]), part["denominator"]))


def raise_a_dual(certificate):
    certificate["lower"]["weights"][0] += 1
    restated(certificate["lower"])


def drop_a_set(certificate):
    del certificate["upper"]["sets"][0], certificate["upper"]["weights"][0]
    restated(certificate["upper"])


@pytest.mark.parametrize(
    ("alter", "cause"),
    [
        (raise_a_dual, "outweighs"),
        (drop_a_set, "not fully coloured"),
        (lambda c: c["upper"]["sets"].__setitem__(0, list(range(23))), "holds an edge"),
        (lambda c: c["upper"]["sets"][0].append(c["upper"]["sets"][0][0]), "no set of vertices"),
        (lambda c: c["upper"]["sets"][0].append(-1), "no set of vertices"),
        (lambda c: c["upper"].update(value="3"), "do not sum"),
        (lambda c: c["lower"]["weights"].append(0), "one weight per vertex"),
        (lambda c: c["lower"]["weights"].__setitem__(0, -1), "whole numbers"),
        (lambda c: c["lower"].update(denominator=0), "whole numbers"),
        (lambda c: c["lower"].update(denominator=290.0), "whole numbers"),
        (lambda c: c.pop("lower"), "missing or malformed"),
        (lambda c: c.update(upper=7), "missing or malformed"),
        (lambda c: c.update(version=2), "upgrade ascg"),
    ],
)
def test_an_altered_certificate_is_refused(alter, cause):
    certificate = copy.deepcopy(certified(mycielski(4)))
    alter(certificate)
    with pytest.raises(ascg.AscgError, match=cause):
        ascg.verify(mycielski(4), certificate)


def test_a_certificate_is_refused_for_another_graph():
    with pytest.raises(ascg.AscgError, match="another graph"):
        ascg.verify(nx.path_graph(5), certified(nx.cycle_graph(5)))
