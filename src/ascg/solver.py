"""`solve` and `predict`: from the user's graph or problem to the loop, and back."""

import warnings
from collections.abc import Callable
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
from ascg.coloring.solving.result import Result
from ascg.cutting_stock.plans.plan import CuttingResult
from ascg.cutting_stock.problem import CuttingStock
from ascg.errors import AscgError, AscgWarning, closest
from ascg.memory.memory import Memory
from ascg.memory.solve import resuming
from ascg.methods import configure
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor, checked, forecast
from ascg.prediction.sampled_columns import SampledColumns
from ascg.prediction.solve import warm_up
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import Method, Pricing
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.problem.result import CoveringResult, Outcome, Progress
from ascg.solving.check import mistakes
from ascg.solving.family import as_problem, family_of
from ascg.solving.steps import Steps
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

    `model` is "ffnn", "gcn", "dualnet", "sampled", "degree", "guess", or a checkpoint's path. For
    a Problem, the default is its shipped model, or its free guess if it has none.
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
    start: Outcome | Columns | None
    memory: Memory | None
    cutoff: float | None
    branching: Predictor | StrPath
    max_nodes: int | None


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
    start: Outcome | Columns | None = None,
    memory: Memory | None = None,
    cutoff: float | None = None,
    branching: Predictor | StrPath = "auto",
    max_nodes: int | None = None,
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
            the LP up to half of the time limit, and the rest, or 10 s without a limit, to
            branch and price for the chromatic number. "integer" does the same for a Problem's
            solution in whole numbers, with up to 30 s without a limit; its tree needs `restricted`.
        threads: For the tabu searches of "fast" and for long exact searches.
        max_iterations: Stop there, with valid bounds.
        trace_duals: Also record each iteration's duals.
        trace_gap: Also record each iteration's Lagrangian gap, at the cost of a second LP.
        progress: Called often, with a `Progress`.
        start: An earlier result, or columns. They go through the problem's `confirm` if it has
            one. A result's duals also stand for the prediction.
        memory: A `Memory` of earlier solves, which this one starts from and adds to. Its duals
            stand for the prediction, unless you pass a `prediction`, a `model` or a result.
        cutoff: Stop with the status "cutoff" once the LP's lower bound reaches this.
        branching: How the tree chooses its pair of vertices or rows: "fractional", "strong",
            "learned", "formula", or a model of your own as for `model`. "auto" is "learned" for a
            graph, and "fractional" for a Problem.
        max_nodes: Stop the tree there. Without a `time_limit`, a seed then fixes the result.
        **mistyped: Any other keyword is an error that suggests the right one.

    Raises:
        AscgError: If the graph, the prediction, the model or a setting is not usable.
    """
    keywords = {
        name: value for name, value in locals().items() if name in _Keywords.__annotations__
    }
    return _steps("solve", graph, method, keywords | mistyped).finish()


@overload
def steps(
    graph: CuttingStock, method: Method | str = ..., **more: Unpack[_Keywords]
) -> Steps[CuttingResult]: ...
@overload
def steps(
    graph: Problem, method: Method | str = ..., **more: Unpack[_Keywords]
) -> Steps[CoveringResult]: ...
@overload
def steps(
    graph: GraphLike, method: Method | str = ..., **more: Unpack[_Keywords]
) -> Steps[Result]: ...
def steps(graph: GraphLike | Problem, method: Method | str = "fast", **more: Any) -> Steps[Any]:
    """A solve that pauses after each pricing call of its LP. It takes all that `solve` takes.

    Iterate over it for each `Step`, and then read its `result`. Whatever you choose at a step, the
    answer stays right and the solve ends: after 50 steps in a row without a new column, it goes on
    as plain column generation and ignores further choices.
    """
    return _steps("steps", graph, method, more)


def _steps(caller: str, graph: Any, named: Method | str, keywords: dict[str, Any]) -> Steps[Any]:
    own = ("lp", "pricing", "penalty", "prediction", "model", "start", "memory")
    lp, pricing, penalty, prediction, model, start, memory = map(keywords.get, own)
    method, problem = configure(named, lp, pricing, penalty), as_problem(graph)
    for name in keywords.keys() - _Keywords.__annotations__.keys():
        raise _keyword_error(caller, name, method)
    _warn_of_ignored(method, prediction, model, penalty)
    given = None if prediction is None else checked(prediction, problem)
    options = Options(prediction=given, **{k: v for k, v in keywords.items() if k not in own})
    if not isinstance(memory, Memory | None):
        raise AscgError("memory= takes ascg.Memory(), or ascg.Memory(path) to keep it in a file")
    is_named = all(isinstance(part, str | None) for part in (named, model, lp, pricing))
    if options.time_limit is not None and is_named:  # A user's part may fit this instance alone.
        warm_up(method, problem, model, options.complete_columns)
    return resuming(problem, method, options, model, start, memory)


def check(problem: Problem, seed: int = 1) -> list[str]:
    """Probes a problem's pricer with some dozens of duals, and names the mistakes that show.

    It finds a wrong sign of the duals, duals or costs that are left out, answers that contradict
    each other, and a `restricted` that forbids too little or too much. An empty list does not prove
    that the pricer is exact.

    Raises:
        AscgError: For an answer of the wrong shape or type.
    """
    with warnings.catch_warnings(action="ignore", category=AscgWarning):  # The list says the same.
        return list(mistakes(CheckedProblem(as_problem(problem)), seed))


class _KeywordError(AscgError, TypeError):
    """Also what Python itself raises for a keyword that a function lacks."""


def _keyword_error(caller: str, name: str, method: Method) -> AscgError:
    of_rule = [setting for setting in describe(method.rule) if setting not in ("class", "code")]
    meant = closest(name, [*_Keywords.__annotations__, "method", *of_rule])
    sentence = f"{caller} has no keyword '{name}'"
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
        warnings.warn(f"the method {method.name} has no use for {name}=", AscgWarning, stacklevel=4)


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
