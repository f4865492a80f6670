"""What turns a problem into a network's input."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ascg.colgen.clock import Clock
from ascg.errors import AscgError, first_line, require_whole
from ascg.moved import forwarded
from ascg.problem.checked import CheckedProblem
from ascg.problem.protocol import Problem
from ascg.solving.branching import Candidates
from ascg.solving.family import as_problem, default_family, family_of, function_named

DUALS, BRANCHING = "duals", "branching"  # The tasks that a network can be trained for.


class Features(Protocol):
    """Settings that a checkpoint stores. `made_for`, if there, names the problem that they fit.

    Those that are made for "branching" take `Candidates`, and give a line for each pair.
    """

    @property
    def width(self) -> int: ...

    def __call__(self, problem: Any, clock: Clock, /) -> Any:
        """A float32 array of shape (rows, width), or a `Sample` with one."""
        ...


@dataclass(frozen=True)
class OwnFeatures:
    """What the problem's method `features()` returns."""

    width: int

    def __post_init__(self) -> None:
        require_whole("model.network.features.width", self.width, 1)

    def __call__(self, problem: Any, clock: Clock) -> np.ndarray:
        checked = CheckedProblem(problem)
        if (table := checked.table("features", 2)) is None:
            raise AscgError(
                f"{type(problem).__name__} has no method features(); use model=bipartite"
            )
        if table.shape[1] != self.width:
            raise AscgError(
                f"{checked.name} has {table.shape[1]} features, but the network takes "
                f"{self.width}; train with model.network.features.width={table.shape[1]}"
            )
        return table.astype(np.float32)


class FunctionFeatures:
    """Features from a function of yours, which maps a graph or a Problem to one row of numbers
    for each of its vertices or rows.

    `width` is how many numbers those are. If it is None, the function is tried on `example`, which
    is a small graph by default. A config names the function as MODULE.FUNCTION. With
    `task="branching"`, the function maps `Candidates` to one row of numbers for each pair.
    """

    def __init__(
        self,
        function: Callable[[Any], Any] | str,
        width: int | None = None,
        example: Any = None,
        task: str = DUALS,
    ) -> None:
        if task == BRANCHING:
            self.made_for, example = BRANCHING, Candidates.example()
        if isinstance(function, str):
            function = function_named("features", function)
        self._function = function
        named = getattr(function, "func", function)  # A partial has no name.
        self.name = f"{named.__module__}.{getattr(named, '__name__', type(named).__name__)}"
        self.width = self._width_on(example) if width is None else width

    def _width_on(self, example: Any) -> int:
        try:
            return self(default_family().example() if example is None else example).shape[1]
        except AscgError:
            raise
        except Exception as error:  # The user's function may fail in any way.
            way_out = "; for another problem, pass FunctionFeatures(function, width)"
            way_out = way_out if example is None else "; ASCG_DEBUG=1 shows where"
            raise AscgError(
                f"{self.name} fails on {getattr(example, 'name', 'a small graph')} "
                f"({type(error).__name__}: {first_line(error)}){way_out}"
            ) from error

    def __call__(self, problem: Any, clock: Clock | None = None) -> np.ndarray:
        return _as_table(self._function(problem), problem, self.name)


def as_features(given: Any) -> Any:
    """Features or None as they are, and a plain function as FunctionFeatures."""
    return FunctionFeatures(given) if callable(given) and not hasattr(given, "width") else given


def task_of(part: Any) -> str:
    """The task of a network or a predictor, which its features tell."""
    made_for = getattr(getattr(part, "features", None), "made_for", None)
    return BRANCHING if made_for == BRANCHING else DUALS


def _size_and_name(instance: Problem | Candidates) -> tuple[int, str]:
    if isinstance(instance, Candidates):
        return len(instance), "a node's pairs"
    return len(instance.demands), CheckedProblem(instance).name


def _as_table(values: Any, instance: Problem | Candidates, maker: str) -> np.ndarray:
    rows, name = _size_and_name(instance)
    if values is None:
        raise AscgError(f"{maker} returned None; it must return an array of numbers")
    try:
        table = np.array(values, np.float32, order="C")
    except (TypeError, ValueError) as error:
        raise AscgError(f"{maker} must return an array of numbers ({error})") from error
    if table.ndim not in (1, 2) or len(table) != rows:
        raise AscgError(
            f"{maker} returned the shape {table.shape} for {name}; it must be ({rows}, features)"
        )
    if not np.isfinite(table).all():
        raise AscgError(f"{maker} returned NaN or infinity for {name}")
    return table if table.ndim == 2 else table[:, None]


def as_instance(given: Any) -> Problem | Candidates:
    """What a network predicts for: a node's Candidates as they are, and else a Problem."""
    return given if isinstance(given, Candidates) else as_problem(given)


def check_fit(
    problem: Problem | Candidates, features: Features | None, uses_edges: bool = False
) -> None:
    """Raises AscgError if a network with these inputs is made for another problem."""
    if isinstance(problem, Candidates):
        if uses_edges:
            raise AscgError("this model needs a graph, and a node is none; use model=pair_gnn")
        return
    family, name = family_of(problem), CheckedProblem(problem).name
    if (wanted := getattr(features, "made_for", family.name)) == BRANCHING:
        raise AscgError(
            "this model is a branching rule and predicts no duals; give it as branching="
        )
    if wanted != family.name:
        raise AscgError(
            f"this model is for problem={wanted}, and {name} is of another; use one trained on its "
            "own kind, such as model=bipartite"
        )
    if uses_edges and family.edges(problem) is None:
        raise AscgError(f"this model needs a graph, and {name} is none; use model=bipartite")


def features_of(graph: Any, features: Features | None, clock: Clock) -> Any:
    """`graph` is a graph, a Problem, or a node's Candidates."""
    check_fit(problem := as_instance(graph), features)
    if not features:
        return np.zeros((_size_and_name(problem)[0], 0), np.float32)
    if hasattr(table := features(problem, clock), "of_rows"):  # A Sample.
        return table
    maker = getattr(features, "name", type(features).__name__)
    if (table := _as_table(table, problem, maker)).shape[1] != features.width:
        raise AscgError(
            f"{maker} returned {table.shape[1]} features for {_size_and_name(problem)[1]}, but "
            f"the network takes {features.width}"
        )
    return table


__getattr__ = forwarded(__name__)
