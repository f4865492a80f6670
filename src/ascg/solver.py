"""`solve` and `predict`: from the user's graph or problem to the loop, and back."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.masters.master import Backend
from ascg.colgen.rules.smoothing import TrailingSmoothing
from ascg.colgen.rules.stabilization import PreviousDuals, Rule
from ascg.coloring.certificates.certify import certify
from ascg.coloring.graphs.convert import GraphLike, as_graph
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.solving.result import Result
from ascg.cutting_stock.plans.plan import CuttingResult
from ascg.cutting_stock.problem import CuttingStock
from ascg.errors import AscgError, AscgWarning, closest
from ascg.memory.memory import Memory
from ascg.memory.solve import solve_with_memory
from ascg.methods import configure
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor, checked, forecast
from ascg.prediction.sampled_columns import SampledColumns
from ascg.prediction.solve import solve_problem, warm_up
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import Method, Pricing
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.problem.result import CoveringResult, Outcome, Progress
from ascg.solving.check import mistakes
from ascg.solving.family import as_problem, family_of
from ascg.storage import StrPath, describe

_WITHOUT_CENTER = (Rule, PreviousDuals, TrailingSmoothing)  # They use no prediction.


def load_model(
    model: StrPath, *, network: Any = None, features: Callable[..., Any] | None = None
) -> Predictor:
    """A trained model, for the `model` of `solve` and `predict`.

    A model file holds no code, so any code of yours that it was trained with is passed again here.

    Args:
        model: A shipped model's name, or the path of a .ckpt or .safetensors file.
        network: An untrained network like the file's, if its class is your own.
        features: Your function, if the file was trained on its features.

    Raises:
        AscgError: If the file is damaged, or needs code that is not given.
    """
    return load_predictor(model, network=network, features=features)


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
    start: CoveringResult | Columns | None
    memory: Memory | None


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
    start: CoveringResult | Columns | None = None,
    memory: Memory | None = None,
    **mistyped: Any,
) -> Outcome:
    """A graph's fractional chromatic number or a Problem's LP value, or bounds if cut short.

    Args:
        graph: A Problem; or a Graph, a path, a networkx graph, a PyG Data, a list of pairs, or a
            matrix. The first gives a CoveringResult, and the others a Result. Directions,
            repeated edges and weights are ignored.
        method: "fast", one of the paper's methods such as "ascg-ffnn", or a Method.
        prediction: One number per vertex or row, in place of the method's model.
        model: A shipped model's name, a model file's path, a trained network, or what `load_model`
            returns, in place of the method's model.
        seed: Of the warm start and the heuristics.
        time_limit: In seconds, once the code is compiled. Ctrl-C also ends the solve, with the
            status "interrupted".
        lp: "highs" or "gurobi". None is the method's own: HiGHS, but for "fast" and "central".
        pricing: "exact" or "heuristic". None is the method's own: exact for all but "fast".
        complete_columns: Fill each column up to a maximal stable set. The paper does not.
        penalty: In place of the method's own ε.
        target: "chromatic_bound" stops once the rounded-up bound is settled. "coloring" gives
            the LP up to half of the time limit, and the rest, or 10 s without a limit, to the
            colouring, until that meets the bound. "integer" does the same for a Problem's
            solution in whole numbers, with up to 30 s without a limit.
        threads: For the tabu searches of "fast" and for long exact searches.
        max_iterations: Stop there, with valid bounds.
        trace_duals: Also record each iteration's duals.
        trace_gap: Also record each iteration's Lagrangian gap, at the cost of a second LP.
        progress: Called often, with a `Progress`.
        start: For a Problem: an earlier result or columns, which must be columns of this problem
            too, at the same costs. A result's duals also stand for the prediction.
        memory: A `Memory` of earlier solves, which this one starts from and adds to. Its duals
            stand for the prediction, unless you pass a `prediction`, a `model` or a result.
        **mistyped: Any other keyword is an error that suggests the right one.

    Raises:
        AscgError: If the graph, the prediction, the model or a setting is not usable.
    """
    is_named = all(isinstance(part, str | None) for part in (method, model, lp, pricing))
    method, problem = configure(method, lp, pricing, penalty), as_problem(graph)
    for name in mistyped:
        raise _keyword_error(name, method)
    _warn_of_ignored(method, prediction, model, penalty)
    options = Options(
        seed, time_limit, complete_columns, target, threads, max_iterations, trace_duals, trace_gap
    )
    if isinstance(start, CoveringResult) and prediction is None and model is None:
        prediction = (
            start.duals if len(start.duals) == len(problem.demands) and start.duals.any() else None
        )
    options = replace(options, start=_start_columns(start, problem))
    given = None if prediction is None else checked(prediction, problem)
    if time_limit is not None and is_named:  # A user's own part may fit this instance alone.
        warm_up(method, problem, model, complete_columns)
    options = replace(options, prediction=given, progress=progress)
    if memory is None:
        return solve_problem(problem, method, options, model)
    if not isinstance(memory, Memory):
        raise AscgError("memory= takes ascg.Memory(), or ascg.Memory(path) to keep it in a file")
    return solve_with_memory(problem, method, options, model, memory)


def _start_columns(start: Any, problem: Problem) -> Columns | None:
    if start is None:
        return None
    if isinstance(problem, Graph):
        raise AscgError("start= is for a Problem; for a graph, pass earlier duals as prediction=")
    if not isinstance(columns := getattr(start, "columns", start), Columns):
        raise AscgError(f"start= takes a result or ascg.Columns, not a {type(start).__name__}")
    if len(columns) and columns.rows != (rows := len(problem.demands)):
        raise AscgError(
            f"the columns of start= have {columns.rows} rows, but the problem has {rows}"
        )
    return columns if len(columns) else None


def check(problem: Problem, seed: int = 1) -> list[str]:
    """Probes a problem's pricer with some dozens of duals, and names the mistakes that show.

    It finds a wrong sign of the duals, duals or costs that are left out, and answers that
    contradict each other. An empty list does not prove that the pricer is exact.

    Raises:
        AscgError: For an answer of the wrong shape or type.
    """
    with warnings.catch_warnings(action="ignore", category=AscgWarning):  # The list says the same.
        return list(mistakes(CheckedProblem(as_problem(problem)), seed))


class _KeywordError(AscgError, TypeError):
    """Also what Python itself raises for a keyword that a function lacks."""


def _keyword_error(name: str, method: Method) -> AscgError:
    of_rule = [setting for setting in describe(method.rule) if setting not in ("class", "code")]
    meant = closest(name, [*_Keywords.__annotations__, "method", *of_rule])
    sentence = f"solve has no keyword '{name}'"
    if meant in of_rule:
        call = f"ascg.methods.method_named({method.name!r}, rule={{{meant!r}: ...}})"
        return _KeywordError(f"{sentence}; to set the rule's {meant}, pass the method {call}")
    return _KeywordError(sentence + f" (did you mean '{meant}'?)" * bool(meant))


def _warn_of_ignored(method: Method, prediction: Any, model: Any, penalty: float | None) -> None:
    ignored = ["penalty"] * bool(penalty and not method.rule.epsilon)
    if not (method.model or method.seeding) and type(method.rule) in _WITHOUT_CENTER:
        ignored += ["prediction"] * (prediction is not None)
        features = getattr(model and load_predictor(model), "features", None)
        ignored += ["model"] * bool(model and not isinstance(features, SampledColumns))
    for name in ignored:
        warnings.warn(f"the method {method.name} has no use for {name}=", AscgWarning, stacklevel=3)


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
