"""Rewards. Each is called with the step that was acted on, and the next one or None."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ascg.problem.protocol import Problem
from ascg.solving.steps import Step

Reward = Callable[[Step, Step | None], float]


@dataclass(frozen=True)
class Calls:
    """−1 for each pricing call, and −`per_column` for each column that is let in."""

    per_column: float = 0.0

    def __call__(self, step: Step, following: Step | None) -> float:
        return -1.0 - (self.per_column and self.per_column * len(step.keep))


@dataclass
class ObjectiveFall:
    """The reward of Chi et al. (2022): `weight` times the objective's fall, less 1.

    The fall is measured as a share of the first objective.
    """

    weight: float = 300.0

    def reset(self, problem: Problem) -> None:
        self._first = 0.0

    def __call__(self, step: Step, following: Step | None) -> float:
        if following is None or not math.isfinite(fall := step.objective - following.objective):
            return -1.0
        self._first = self._first or abs(step.objective)
        return self.weight * fall / (self._first or 1.0) - 1
