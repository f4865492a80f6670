"""What turns a problem into a network's input."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ascg.builtin import adapter_of
from ascg.colgen.clock import Clock
from ascg.errors import AscgError, require_whole
from ascg.moved import forwarded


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
        adapter = adapter_of(problem)
        if (table := adapter.own("features", 2)) is None:
            raise AscgError(
                f"{type(problem).__name__} has no method features(); use model=bipartite"
            )
        if table.shape[1] != self.width:
            raise AscgError(
                f"{adapter.name} has {table.shape[1]} features, but the network takes "
                f"{self.width}; train with model.network.features.width={table.shape[1]}"
            )
        return table.astype(np.float32)


def check_fit(features: Features | None, problem: Any) -> None:
    """Raises AscgError if the features are made for another problem."""
    adapter = adapter_of(problem)
    if getattr(features, "made_for", adapter.kind) != adapter.kind:
        raise AscgError(
            f"this model is for problem={features.made_for}, and {adapter.name} is of another; "  # type: ignore[union-attr]
            "use one trained on its own kind, such as model=bipartite"
        )


def features_of(graph: Any, features: Features | None, clock: Clock) -> Any:
    """`graph` is a graph or a Problem."""
    check_fit(features, graph)
    return features(graph, clock) if features else np.zeros((adapter_of(graph).rows, 0), np.float32)


__getattr__ = forwarded(__name__)
