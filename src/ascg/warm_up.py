"""Compiles or loads the kernels ahead of a solve, so that its time and its limit mean solving."""

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.clique_search import UNROLLED_WORDS
from ascg.coloring.exact import heaviest_stable_sets
from ascg.graphs.families import mycielski
from ascg.graphs.graph import Graph
from ascg.methods import Method
from ascg.prediction.predictor import Predictor
from ascg.solver import solve

_warm: set[object] = set()


def warm_up(
    method: Method, graph: Graph, model: Predictor | None = None, complete_columns: bool = True
) -> None:
    """Runs the method on a small graph, and the exact search at each width `graph` may need."""
    kind = (method.name, type(method.pricing), type(method.lp), type(model), complete_columns)
    if kind not in _warm:
        solve(
            mycielski(3), method, model=model, complete_columns=complete_columns
        ).unless_interrupted()
        _warm.add(kind)
    for size in (64 * words + 1 for words in UNROLLED_WORDS):
        if size <= graph.n and size not in _warm:
            heaviest_stable_sets(Graph(size), np.ones(size), Clock())
            _warm.add(size)
