"""`solve` and `predict`: from the user's graph to the loop, and back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from ascg.colgen.clock import Clock
from ascg.colgen.loop import Criterion
from ascg.colgen.master import Backend
from ascg.colgen.stopping import MaxIterations, bounds_meet, rounded_bounds_meet
from ascg.colgen.trace import Trace
from ascg.coloring.certificate import certify
from ascg.coloring.clique import greedy_clique
from ascg.coloring.pricers import Instance, Pricing
from ascg.coloring.reduction import Reduction
from ascg.coloring.warm_start import color_classes
from ascg.graphs.convert import as_graph
from ascg.graphs.graph import Graph
from ascg.methods import Method, configure
from ascg.options import Options
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor, checked
from ascg.result import PARTS, SOLVED, Progress, Result
from ascg.run import Run
from ascg.storage import StrPath


def predict(graph: Any, model: Predictor | StrPath = "ffnn") -> np.ndarray:
    """The predicted optimal duals, in [0, 1], one per vertex in the order of `graph.vertices`.

    `model` is "ffnn", "gcn", "dualnet", "degree", or the path of a checkpoint.
    """
    predictor, graph = load_predictor(model), as_graph(graph)
    return checked(predictor.predict(graph, Clock()), graph) if graph.n else np.zeros(0)


def solve(
    graph: Any,
    method: Method | str = "fast",
    *,
    prediction: ArrayLike | None = None,
    model: Predictor | StrPath | None = None,
    seed: int = 1,
    time_limit: float | None = None,
    lp: Backend | str | None = None,
    pricing: Pricing | str | None = None,
    complete_columns: bool = True,
    penalty: float | None = None,
    target: str = "value",
    threads: int = 1,
    max_iterations: int | None = None,
    trace_duals: bool = False,
    trace_gap: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """The fractional chromatic number of a graph, or bounds on it if the solve is cut short.

    Args:
        graph: A Graph, a path, a networkx graph, a PyG Data, a list of pairs, or a matrix.
        method: "fast", one of the paper's methods such as "ascg-ffnn", or a Method.
        prediction: One number per vertex, in place of the method's model.
        model: A shipped model's name or a checkpoint's path, in place of the method's model.
        time_limit: In seconds. Ctrl-C also ends the solve, with the status "interrupted".
        lp: "highs" or "gurobi". None is the method's own: HiGHS for all but "fast".
        pricing: "exact" or "heuristic". None is the method's own: exact for all but "fast".
        complete_columns: Fill each column up to a maximal stable set. The paper does not.
        penalty: In place of the method's own ε.
        target: "chromatic_bound" stops once the rounded-up bound is settled.
        threads: For hard pricing calls.
        trace_duals, trace_gap: Also record each iteration's duals, or its Lagrangian gap.
        progress: Called often, with the bounds so far.

    Raises:
        AscgError: If the graph, the prediction, the model or a setting is not usable.
    """
    options = Options(
        seed, time_limit, complete_columns, target, threads, max_iterations, trace_duals, trace_gap
    )
    method, graph = configure(method, lp, pricing, penalty), as_graph(graph)
    given = None if prediction is None else checked(prediction, graph)
    source = method.model if model is None else model
    predictor = load_predictor(source) if source and given is None else None
    job = _Solve(graph, method, options, predictor, given, progress)
    with job.clock.catching_interrupts(), _one_blas_thread():
        return job.result(job.run() if graph.n else "optimal")


def certificate(graph: Any, result: Result, time_limit: float | None = None) -> dict[str, Any]:
    """A proof of the result's bounds in whole numbers, as JSON data for `verify`.

    `time_limit` only caps the search for the exact fraction.
    """
    return certify(
        as_graph(graph), result.duals, result.incidence, result.weights, Clock(time_limit)
    )


@cache
def _thread_pools() -> Any:
    return ThreadpoolController().select(user_api="blas")


def _one_blas_thread() -> Any:
    """Our matrices are small, and sums must not depend on the number of cores."""
    return _thread_pools().limit(limits=1)


@dataclass
class _Solve:
    """One call of `solve`: a run for each part that the reduction leaves."""

    graph: Graph
    method: Method
    options: Options
    predictor: Predictor | None
    prediction: np.ndarray | None
    progress: Callable[[Progress], None] | None

    def __post_init__(self) -> None:
        _thread_pools()
        self.clock = Clock(self.options.time_limit, self._report if self.progress else None)
        self.trace = Trace()
        self.runs: list[Run] = []
        self.clique = np.zeros(self.graph.n, dtype=bool)
        self.reduction = Reduction(self.graph, [], np.zeros(0, int), 0)

    @property
    def lower(self) -> float:
        return max([float(self.clique.sum()), *(run.bounds.lower for run in self.runs)])

    def _report(self) -> None:
        if self.progress:
            upper = max([self.lower, *(run.bounds.upper for run in self.runs)])
            self.progress(Progress(self.clock.elapsed, len(self.trace), self.lower, upper))

    def _divide(self) -> None:
        graph, method, options = self.graph, self.method, self.options
        whole = Instance(
            graph, self.clock, int(options.seed), options.complete_columns, options.threads
        )
        self.clique = greedy_clique(whole.rows, graph.degrees)
        size = int(self.clique.sum())
        self.reduction = (
            Reduction.of(graph, whole.rows, size) if method.reduce else Reduction.none(graph)
        )
        for part in self.reduction.subgraphs():
            instance = whole if part is graph else replace(whole, graph=part)
            self.runs.append(Run(instance, method, size))

    def run(self) -> str:
        with self.clock.timing("warm_start"):
            self._divide()
        status = "optimal"
        for run, part in zip(self.runs, self.reduction.parts, strict=True):
            run.bounds.offer_floor(self.lower)
            guess = partial(self._predict, run, part)
            outcome = run.solve(guess, self._criteria(), self.options, self.trace)
            if outcome not in SOLVED:
                return outcome
            status = status if outcome == "optimal" else outcome
        return status

    def _criteria(self) -> list[Criterion]:
        criteria: list[Criterion] = [bounds_meet] if self.method.stop_when_bounds_meet else []
        if self.options.target == "chromatic_bound":
            criteria.append(rounded_bounds_meet)
        if self.options.max_iterations is not None:
            criteria.append(MaxIterations(self.options.max_iterations - len(self.trace)))
        return criteria

    def _predict(self, run: Run, part: np.ndarray) -> np.ndarray:
        graph = run.instance.graph
        if self.prediction is not None:
            return self.prediction[part]
        if self.predictor:
            return checked(self.predictor.predict(graph, self.clock), graph)
        return np.full(graph.n, 0.8 * run.bounds.upper / graph.n)  # All that a colouring suggests.

    def result(self, status: str) -> Result:
        reduction, duals = self.reduction, self.clique.astype(float)
        for run, part in zip(self.runs, reduction.parts, strict=True):
            if run.bounds.duals.sum() > duals.sum():
                duals = np.zeros(self.graph.n)
                duals[part] = run.bounds.duals
        colors = reduction.lift_coloring([run.colors for run in self.runs])
        columns = color_classes(colors)
        weights = np.ones(len(columns))
        if any(run.bounds.upper < len(columns) - 1e-9 for run in self.runs):
            lifted = reduction.lift_cover([run.bounds.cover() for run in self.runs])
            if lifted[1].sum() < len(columns):
                columns, weights = lifted
        upper = float(weights.sum())
        backends = {name for run in self.runs if run.master for name in run.master.name.split("+")}
        return Result(
            status,
            min(float(duals.sum()), upper),
            upper,
            len(self.trace),
            self.clock.elapsed,
            {part: self.clock.seconds[part] for part in PARTS},
            "+".join(sorted(backends)) or "none",
            self.graph.vertices,
            duals,
            weights,
            columns,
            self.trace,
            colors,
        )
