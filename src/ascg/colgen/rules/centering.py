"""Stabilization for many columns per round: a moving centre, and masters solved only roughly."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ascg.colgen.masters.master import Solution, dual_value
from ascg.colgen.pricing import Priced
from ascg.colgen.rules.stabilization import Rule


@dataclass
class CentralDuals(Rule):
    """Ties the penalty and the master's accuracy to the Lagrangian gap that pricing suggests.

    An interior-point master that stops early returns well-centred duals, which oscillate less.
    Both vanish without a violated column, so the loop ends as plain CG does.
    """

    epsilon: float = 1.0
    epsilon_per_gap: float = 3.0
    floor: float = 0.03  # Smaller penalties are dropped.
    error: float = 0.03  # The relative error allowed in the first master.
    error_per_gap: float = 0.1
    error_floor: float = 1e-3  # Below this, the master is solved in full.
    memory: float = 0.15  # The share of ε and the error that stays, in case pricing missed.
    step: float = 0.7  # How far the centre moves towards the latest duals.
    relapse: float = 0.15  # A gap this wide brings the penalty back, and leaves the centre alone.
    from_first_iteration: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._accuracy: float = self.error
        self._first_epsilon: float = self.epsilon
        self._best: float = 0.0  # The best estimate of the LP's value that any duals gave.

    @property
    def accuracy(self) -> float:
        return self._accuracy

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        weight = max(priced.weight, 1.0)
        gap, estimate = 1 - 1 / weight, dual_value(point, solution.demands) / weight
        accuracy = min(self.error, max(self.error_per_gap * gap, self.memory * self._accuracy))
        self._accuracy = accuracy if gap and accuracy >= self.error_floor else 0.0
        epsilon = min(
            self._first_epsilon, max(self.epsilon_per_gap * gap, self.memory * self.epsilon)
        )
        alive = self.epsilon > 0 or gap > self.relapse
        self.epsilon = epsilon if alive and epsilon >= self.floor else 0.0
        if estimate > (1 - self.relapse) * self._best:
            self.center = self.center + self.step * (point - self.center)
        self._best = max(self._best, estimate)
