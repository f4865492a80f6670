"""One small instance of every kind of problem, with its LP's value from outside ascg."""

import itertools
from functools import cache

import networkx as nx
import numpy as np
from scipy.optimize import linprog

import ascg
from ascg.coloring.problem import Coloring
from tests.problem.test_any_rows import Table
from tests.problems import random_listed


def graph():
    """Mycielski's graph of 23 vertices, whose value follows x + 1/x, and a vertex to reduce."""
    whole = nx.mycielski_graph(5)
    whole.add_edge(0, 23)
    return Coloring.of(whole), 2.9 + 1 / 2.9


def order(counted=False):
    lengths, demands = np.array([47, 36, 31, 22, 14, 9]), np.array([7, 6, 9, 4, 11, 3])
    stocks = [ascg.Stock(100, 10, count=4), ascg.Stock(80, 9)] if counted else [ascg.Stock(100, 1)]
    entries, costs = [], []
    for stock in stocks:
        for pattern in itertools.product(*(range(stock.length // n + 1) for n in lengths)):
            if lengths @ pattern <= stock.length:
                entries.append([*-np.array(pattern), stock.count is not None])
                costs.append(stock.price)
    value = linprog(costs, np.transpose(entries), [*-demands, 4]).fun
    return ascg.CuttingStock(lengths, demands, stocks), value


def covering():
    problem = random_listed(np.random.default_rng(3), 11)
    return problem, problem.optimum


def fleet(sense="=", many=True):
    """Twelve jobs and at most six columns."""
    rng = np.random.default_rng(0)
    entries = np.column_stack([rng.random((300, 12)) < 0.25, np.ones(300)])
    costs, demands = rng.uniform(5, 20, 300), np.append(np.ones(12), 6)
    problem = Table(entries, costs, demands, [sense] * 12 + ["<="], many=many)
    return problem, problem.truth()[1]


def soft():
    """Three workers, and rows of several units with a slack for too few and for too many."""
    rng, one = np.random.default_rng(1), np.eye(8, 11)
    rosters = np.hstack([rng.random((120, 8)) < 0.5, np.eye(3)[np.arange(120) % 3]])
    costs = np.concatenate([np.repeat([100, 1], 8), rng.integers(0, 9, 120)]).astype(float)
    demands = np.append(rng.integers(1, 4, 8), np.ones(3))
    problem = Table(np.vstack([one, -one, rosters]), costs, demands, ["="] * 11, 16, True)
    return problem, problem.truth()[1]


def earning():
    """Its first columns look like a covering problem's, but another column has a negative cost."""
    entries, costs = np.array([[1.0, 0], [0, 1], [2, -1], [1, 3]]), np.array([5.0, 5, -1, 9])
    problem = Table(entries, costs, np.array([4.0, 3]), [">="] * 2, first=2)
    return problem, problem.truth()[1]


KINDS = {
    "graph": graph,
    "order": cache(order),
    "counted order": cache(lambda: order(counted=True)),
    "covering": covering,
    "fleet": fleet,
    "soft": soft,
    "earning": earning,
}
WITH_A_BOX = ("counted order", "fleet", "soft")
