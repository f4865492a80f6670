"""What turns a problem into a network's input."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ascg.colgen.clock import Clock
from ascg.errors import AscgError, require_whole
from ascg.moved import forwarded
from ascg.problem.checked import CheckedProblem
from ascg.problem.family import as_problem, family_of
from ascg.problem.protocol import Problem


class Features(Protocol):
    """Settings that a checkpoint stores. `made_for`, if there, names the problem that they fit."""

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


def check_fit(problem: Problem, features: Features | None, uses_edges: bool = False) -> None:
    """Raises AscgError if a network with these inputs is made for another problem."""
    family, name = family_of(problem), CheckedProblem(problem).name
    if (wanted := getattr(features, "made_for", family.name)) != family.name:
        raise AscgError(
            f"this model is for problem={wanted}, and {name} is of another; use one trained on its "
            "own kind, such as model=bipartite"
        )
    if uses_edges and family.edges(problem) is None:
        raise AscgError(f"this model needs a graph, and {name} is none; use model=bipartite")


def features_of(graph: Any, features: Features | None, clock: Clock) -> Any:
    """`graph` is a graph or a Problem."""
    check_fit(problem := as_problem(graph), features)
    return features(problem, clock) if features else np.zeros((len(problem.demands), 0), np.float32)


__getattr__ = forwarded(__name__)
