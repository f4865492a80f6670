"""Stabilization for many columns per round: a moving centre, and masters solved only roughly."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ascg.colgen.master import Solution
from ascg.colgen.pricing import Priced
from ascg.colgen.stabilization import Rule


@dataclass
class CentralDuals(Rule):
    """Ties the penalty and the master's accuracy to the Lagrangian gap that pricing suggests.

    An interior-point master that stops early returns well-centred duals, which oscillate less.
    Both only ever shrink, and vanish without a violated column, so the loop ends as plain CG does.
    """

    epsilon: float = 1.0
    epsilon_per_gap: float = 3.0
    floor: float = 0.03  # Smaller penalties are dropped.
    error: float = 0.03  # The relative error allowed in the first master.
    error_per_gap: float = 0.1
    error_floor: float = 1e-3  # Below this, the master is solved in full.
    step: float = 0.7  # How far the centre moves towards the latest duals.
    from_first_iteration: ClassVar[bool] = True

    def start(self, prediction: np.ndarray) -> Self:
        rule = super().start(prediction)
        rule._accuracy = self.error
        return rule

    @property
    def accuracy(self) -> float:
        return self._accuracy

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        gap = 1 - 1 / max(priced.weight, 1.0)
        self._accuracy = _shrink(self._accuracy, self.error_per_gap * gap, self.error_floor)
        self.epsilon = _shrink(self.epsilon, self.epsilon_per_gap * gap, self.floor)
        self.center = self.center + self.step * (solution.duals - self.center)


def _shrink(value: float, wanted: float, floor: float) -> float:
    """Moves down to `wanted`, but not all at once: a heuristic may have missed the best column."""
    value = min(value, max(wanted, 0.15 * value))
    return value if value >= floor else 0.0
