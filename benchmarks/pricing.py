"""Exact pricing against Gurobi's MIP and networkx, on the duals that ASCG meets on Matilda."""

import time
from collections.abc import Callable

import gurobipy
import networkx as nx
import numpy as np
from harness import cases, heading, row, timed

import ascg
from ascg.coloring.instance import Instance
from ascg.problem.method import ExactPricing

SCALE = 10**9  # networkx needs whole weights.


def ours(graph: ascg.Graph, duals: np.ndarray) -> Callable[[], float]:
    pricer = ExactPricing().build(Instance(graph))
    return lambda: pricer.price(duals, None).weight


def gurobi(graph: ascg.Graph, duals: np.ndarray) -> Callable[[], float]:
    """Edges are merged into cliques, which is stronger and fits the licence's 2000 rows."""
    model, uncovered, adjacent = (
        gurobipy.Model(env=ENVIRONMENT),
        graph.adjacency(),
        graph.adjacency(),
    )
    chosen = model.addMVar(graph.n, vtype="B", obj=-duals)
    for u, v in graph.edges:
        if uncovered[u, v]:
            clique = [u, v]
            while (common := adjacent[clique].all(axis=0)).any():
                clique.append(np.argmax(common * (1 + uncovered[clique].sum(axis=0))))
            uncovered[np.ix_(clique, clique)] = False
            model.addConstr(chosen[clique].sum() <= 1)
    return lambda: model.optimize() or -model.ObjVal


def networkx(graph: ascg.Graph, duals: np.ndarray) -> Callable[[], float]:
    complement = nx.complement(nx.from_numpy_array(graph.adjacency()))
    nx.set_node_attributes(complement, {v: round(d * SCALE) for v, d in enumerate(duals)}, "weight")
    return lambda: nx.max_weight_clique(complement)[1] / SCALE


def measure(
    solver: Callable, calls: list[tuple[ascg.Graph, np.ndarray]]
) -> tuple[float, list[float]]:
    """Milliseconds per call, building the model aside, and the optima."""
    ready = [solver(*call) for call in calls]
    start = time.perf_counter()
    optima = [call() for call in ready]
    return 1e3 * (time.perf_counter() - start) / len(calls), optima


ENVIRONMENT = gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "MIPGap": 0})
calls = []
for case in cases("matilda")[::13]:
    graph = ascg.read_graph(case.path)
    calls += [(graph, duals) for duals in timed(case, "ascg-ffnn", trace_duals=True).trace.duals]
sample = calls[:: len(calls) // 16]
heading("Exact pricing on every 13th Matilda graph", "Solver", "Calls", "ms per call", "Ratio")
row("ascg", len(calls), f"{measure(ours, calls)[0]:.2f}", "")
base, expected = measure(ours, sample)
row("ascg", len(sample), f"{base:.2f}", 1)
for solver in (gurobi, networkx):
    milliseconds, optima = measure(solver, sample)
    assert np.allclose(optima, expected, atol=1e-5)
    row(solver.__name__, len(sample), f"{milliseconds:.0f}", f"{milliseconds / base:.0f}")
