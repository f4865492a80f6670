"""`solve`: predict, warm-start, run the loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.loop import Criterion, Observer, generate_columns
from ascg.colgen.master import Backend
from ascg.colgen.stopping import MaxIterations, rounded_bounds_meet
from ascg.colgen.trace import GapRecorder, Recorder, Trace
from ascg.coloring.branch_and_bound import heaviest_stable_sets
from ascg.coloring.clique import greedy_clique
from ascg.coloring.pricers import Instance, Pricing
from ascg.coloring.warm_start import color_classes, greedy_coloring, improve_coloring
from ascg.graphs.convert import as_graph
from ascg.graphs.graph import Graph
from ascg.methods import Method, configure
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor, checked
from ascg.result import PARTS, Result
from ascg.storage import StrPath


def predict(graph: Any, model: Predictor | StrPath = "ffnn") -> np.ndarray:
    graph = as_graph(graph)
    return checked(load_predictor(model).predict(graph, Clock()), graph)

_done = set()
def compile_kernels(method, n, model):
    if not _done:
        from ascg.graphs.families import mycielski
        _done.add(solve(mycielski(3), method, model=model).status)
        for k in (100,200,300):
            heaviest_stable_sets(Graph(k), np.ones(k), Clock())


def solve(graph, method="ascg-ffnn", *, prediction=None, model=None, seed=1, time_limit=None, lp=None, pricing=None, complete_columns=True, penalty=None, max_iterations=None, trace_duals=False, trace_gap=False, threads=1, target="value", progress=None):
    method = configure(method, lp, pricing, penalty)
    graph = as_graph(graph)
    clock, trace, bounds = Clock(time_limit), Trace(), Bounds(graph.n)
    instance = Instance(graph, clock, seed, complete_columns, threads)
    with clock.timing("warm_start"):
        colors = improve_coloring(graph, greedy_coloring(graph), method.tabu_steps, instance.random, clock)
    if prediction is None:
        prediction = load_predictor(model or method.model).predict(graph, clock) if method.model else np.zeros(graph.n)
    prediction = checked(prediction, graph)
    master = method.lp.build(graph.n, clock)
    master.add(instance.finish(color_classes(colors)))
    status = generate_columns(master, method.pricing.build(instance), method.rule.start(prediction), bounds, [MaxIterations(max_iterations)] if max_iterations else [], [Recorder(trace, clock, trace_duals)])
    columns, weights = bounds.cover()
    return Result(status, bounds.lower, float(weights.sum()), len(trace), clock.elapsed, {p: clock.seconds[p] for p in PARTS}, master.name, graph.vertices, bounds.duals, weights, columns, trace, colors)
