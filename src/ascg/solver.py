"""`solve` and `predict`: from the user's graph or problem to the loop, and back."""

import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from ascg.builtin import adapter_of
from ascg.colgen.clock import Clock
from ascg.colgen.interior import Interior, lapack_for, load_kernels_for_lapack
from ascg.colgen.master import Backend
from ascg.coloring.certificates.certify import certify
from ascg.coloring.pricing.pricers import Pricing
from ascg.coloring.solving.result import Result
from ascg.errors import AscgError
from ascg.graphs.convert import as_graph
from ascg.methods import Method, configure
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor, forecast
from ascg.problem.adapter import Adapter
from ascg.problem.options import Options
from ascg.problem.request import Request
from ascg.problem.result import Progress
from ascg.storage import StrPath


def predict(graph: Any, model: Predictor | StrPath = "ffnn") -> np.ndarray:
    """The predicted optimal duals of a graph or a Problem, one per vertex or row.

    `model` is "ffnn", "gcn", "dualnet", "degree", "guess", or the path of a checkpoint. For a
    Problem, the default is its shipped model, or its free guess if it has none.
    """
    adapter = adapter_of(graph)
    predictor = load_predictor(adapter.model_for("ffnn") if model == "ffnn" else model)
    return forecast(predictor, adapter.problem, Clock()).duals if adapter.rows else np.zeros(0)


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
) -> Any:
    """A graph's fractional chromatic number or a Problem's LP value, or bounds if cut short.

    Args:
        graph: A Problem; or a Graph, a path, a networkx graph, a PyG Data, a list of pairs, or a
            matrix. The first gives a CoveringResult, and the others a Result.
        method: "fast", one of the paper's methods such as "ascg-ffnn", or a Method.
        prediction: One number per vertex or row, in place of the method's model.
        model: A shipped model's name or a checkpoint's path, in place of the method's model.
        time_limit: In seconds, once the code is compiled. Ctrl-C also ends the solve, with the
            status "interrupted".
        lp: "highs" or "gurobi". None is the method's own: HiGHS for all but "fast".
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
    options = Options(
        seed, time_limit, complete_columns, target, threads, max_iterations, trace_duals, trace_gap
    )
    is_built_in = all(isinstance(part, str | None) for part in (method, model, lp, pricing))
    method, adapter = configure(method, lp, pricing, penalty), adapter_of(graph)
    given = None if prediction is None else adapter.checked(prediction)
    source = (method.model and adapter.model_for(method.model)) if model is None else model
    predictor = partial(forecast, load_predictor(source)) if source and given is None else None
    with one_blas_thread(adapter.rows):
        if time_limit is not None and is_built_in:  # A user's own part may fit this graph alone.
            load_kernels(adapter, method, predictor, type(model), complete_columns)
        return adapter.solve(Request(method, options, given, predictor, progress))


def load_kernels(
    adapter: Adapter, method: Method, predictor: Any, model: type, complete_columns: bool
) -> None:
    """Compiles or loads all that such a solve needs. `model` is the class behind `predictor`."""
    options = Options(complete_columns=complete_columns)
    adapter.warm_up(Request(method, options, forecast=predictor), model)
    if isinstance(method.lp, Interior) and lapack_for(adapter.rows):
        load_kernels_for_lapack()


def certificate(graph: Any, result: Result, time_limit: float | None = None) -> dict[str, Any]:
    """A proof of the result's bounds in whole numbers, as JSON data for `verify`.

    `time_limit` only caps the search for the exact fraction. By default that gets 10 s plus five
    times the solve's time.
    """
    if not isinstance(result, Result):
        raise AscgError("certificates are for graphs; a Problem's result has its duals and columns")
    clock = Clock(10 + 5 * result.seconds if time_limit is None else time_limit)
    return certify(as_graph(graph), result.duals, result.incidence, result.weights, clock)


@cache
def _thread_pools(lapack: object) -> Any:
    """Those that are loaded by now."""
    return ThreadpoolController().select(user_api="blas")


def one_blas_thread(rows: int = sys.maxsize) -> Any:
    """Our matrices are small, and sums must not depend on the number of cores."""
    return _thread_pools(lapack_for(rows)).limit(limits=1)
