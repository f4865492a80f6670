"""`solve` and `predict`: from the user's graph or problem to the loop, and back."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from ascg.colgen.clock import Clock
from ascg.colgen.masters.master import Backend
from ascg.coloring.certificates.certify import certify
from ascg.coloring.graphs.convert import GraphLike, as_graph
from ascg.coloring.solving.result import Result
from ascg.cutting_stock.plan import CuttingResult
from ascg.cutting_stock.problem import CuttingStock
from ascg.errors import AscgError
from ascg.methods import configure
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor, checked, forecast
from ascg.prediction.solve import solve_problem, warm_up
from ascg.problem.checked import CheckedProblem
from ascg.problem.family import as_problem, family_of
from ascg.problem.method import Method, Pricing
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.problem.result import CoveringResult, Outcome, Progress
from ascg.storage import StrPath


def predict(graph: GraphLike | Problem, model: Predictor | StrPath = "ffnn") -> np.ndarray:
    """The predicted optimal duals of a graph or a Problem, one per vertex or row.

    `model` is "ffnn", "gcn", "dualnet", "degree", "guess", or the path of a checkpoint. For a
    Problem, the default is its shipped model, or its free guess if it has none.
    """
    problem = as_problem(graph)
    predictor = load_predictor(family_of(problem).model_for("ffnn") if model == "ffnn" else model)
    is_empty = not CheckedProblem(problem).rows
    return np.zeros(0) if is_empty else forecast(predictor, problem, Clock()).duals


class _Keywords(TypedDict, total=False):
    prediction: ArrayLike | None
    model: Predictor | StrPath | None
    seed: int
    time_limit: float | None
    lp: Backend | str | None
    pricing: Pricing | str | None
    complete_columns: bool
    penalty: float | None
    target: str
    threads: int
    max_iterations: int | None
    trace_duals: bool
    trace_gap: bool
    progress: Callable[[Progress], None] | None


@overload
def solve(
    graph: CuttingStock, method: Method | str = ..., **more: Unpack[_Keywords]
) -> CuttingResult: ...
@overload
def solve(
    graph: Problem, method: Method | str = ..., **more: Unpack[_Keywords]
) -> CoveringResult: ...
@overload
def solve(graph: GraphLike, method: Method | str = ..., **more: Unpack[_Keywords]) -> Result: ...
def solve(
    graph: GraphLike | Problem,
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
) -> Outcome:
    """A graph's fractional chromatic number or a Problem's LP value, or bounds if cut short.

    Args:
        graph: A Problem; or a Graph, a path, a networkx graph, a PyG Data, a list of pairs, or a
            matrix. The first gives a CoveringResult, and the others a Result.
        method: "fast", one of the paper's methods such as "ascg-ffnn", or a Method.
        prediction: One number per vertex or row, in place of the method's model.
        model: A shipped model's name or a checkpoint's path, in place of the method's model.
        time_limit: In seconds, once the code is compiled. Ctrl-C also ends the solve, with the
            status "interrupted".
        lp: "highs" or "gurobi". None is the method's own: HiGHS, but for "fast" and "central".
        pricing: "exact" or "heuristic". None is the method's own: exact for all but "fast".
        complete_columns: Fill each column up to a maximal stable set. The paper does not.
        penalty: In place of the method's own ε.
        target: "chromatic_bound" stops once the rounded-up bound is settled. "coloring" gives
            the LP up to half of the time limit, and the rest, or 10 s without a limit, to the
            colouring, until that meets the bound.
        threads: For the tabu searches of "fast" and for long exact searches.
        trace_duals, trace_gap: Also record each iteration's duals, or its Lagrangian gap.
        progress: Called often, with the bounds so far.

    Raises:
        AscgError: If the graph, the prediction, the model or a setting is not usable.
    """
    is_built_in = all(isinstance(part, str | None) for part in (method, model, lp, pricing))
    method, problem = configure(method, lp, pricing, penalty), as_problem(graph)
    options = Options(
        seed, time_limit, complete_columns, target, threads, max_iterations, trace_duals, trace_gap
    )
    given = None if prediction is None else checked(prediction, problem)
    if time_limit is not None and is_built_in:  # A user's own part may fit this instance alone.
        warm_up(method, problem, model, complete_columns)
    return solve_problem(
        problem, method, replace(options, prediction=given, progress=progress), model
    )


def certificate(
    graph: GraphLike, result: Result, time_limit: float | None = None
) -> dict[str, Any]:
    """A proof of the result's bounds in whole numbers, as JSON data for `verify`.

    `time_limit` only caps the search for the exact fraction. By default that gets 10 s plus five
    times the solve's time.
    """
    if not isinstance(result, Result):
        raise AscgError("certificates are for graphs; a Problem's result has its duals and columns")
    clock = Clock(10 + 5 * result.seconds if time_limit is None else time_limit)
    return certify(as_graph(graph), result.duals, result.incidence, result.weights, clock)
