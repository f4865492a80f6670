"""Answers from outside the code under test: networkx, SciPy and the reference tables."""

import csv

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from ascg import Graph


def random_graph(n, density, seed):
    return Graph(n, list(nx.gnp_random_graph(n, density, seed=seed).edges), f"random{seed}")


def small_graphs(count, most=16):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        yield random_graph(int(rng.integers(1, most)), rng.uniform(0.05, 0.9), seed)


def hajos_sums(count, seed):
    """K₄ with `count` more, each joined at a random edge. It needs four colours."""
    rng, graph = np.random.default_rng(seed), nx.complete_graph(4)
    for _ in range(count):
        (u, v), a = rng.permutation(rng.choice(list(graph.edges))).tolist(), len(graph)
        graph.remove_edge(u, v)
        graph.add_edges_from(
            [(v, a), (u, a + 1), (u, a + 2), *nx.cycle_graph([a, a + 1, a + 2]).edges]
        )
    return Graph(len(graph), list(graph.edges))


def as_networkx(graph):
    result = nx.empty_graph(graph.n)
    result.add_edges_from(graph.edges.tolist())
    return result


def maximal_stable_sets(graph):
    cliques = nx.find_cliques(nx.complement(as_networkx(graph)))
    return np.array([np.isin(np.arange(graph.n), clique) for clique in cliques])


def enumerated_optimum(graph):
    sets = maximal_stable_sets(graph)
    return linprog(np.ones(len(sets)), A_ub=-1.0 * sets.T, b_ub=-np.ones(graph.n)).fun


def assert_stable(graph, columns):
    assert not (columns[:, graph.edges[:, 0]] & columns[:, graph.edges[:, 1]]).any()


def assert_cover_holds(graph, result):
    assert_stable(graph, result.incidence)
    assert (result.weights >= 0).all()
    assert (result.weights @ result.incidence >= 1 - 1e-8).all()
    assert result.weights.sum() == pytest.approx(result.upper_bound)
    colors = np.array(list(result.coloring.values()))
    assert (colors[graph.edges[:, 0]] != colors[graph.edges[:, 1]]).all()
    assert len(set(colors)) == result.colors


def assert_bounds_hold(graph, result):
    assert_cover_holds(graph, result)
    assert (result.duals >= 0).all()
    assert (maximal_stable_sets(graph) @ result.duals).max() <= 1 + 1e-9
    assert result.duals.sum() == pytest.approx(result.lower_bound)


def reference(shared, name):
    with (shared / "reference" / f"{name}.csv").open() as file:
        return {row["graph"]: row for row in csv.DictReader(file)}


def format_dimacs(graph):
    """The graph as DIMACS text, with vertex i written as i + 1."""
    edges = "".join(f"e {u} {v}\n" for u, v in (graph.edges + 1).tolist())
    return f"p edge {graph.n} {graph.m}\n{edges}"
