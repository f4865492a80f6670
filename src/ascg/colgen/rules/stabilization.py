"""The paper's stabilization rules. A rule sets the master's penalty and where to price."""

import copy
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced


@dataclass
class Rule:
    """No stabilization, and the base of every rule.

    The loop ends when pricing at the master's own duals finds nothing while `epsilon` is 0. A
    rule must reach that state after finitely many iterations that add no column.
    """

    epsilon: float = 0.0
    from_first_iteration: ClassVar[bool] = False  # The paper's authors leave it unstabilized.

    def __post_init__(self) -> None:
        if not 0 <= self.epsilon < np.inf:
            raise ValueError(f"the penalty must be 0 or more, not {self.epsilon}")

    def start(self, prediction: np.ndarray) -> Self:
        """A fresh copy of the rule for one solve, centred on the prediction."""
        rule = copy.copy(self)
        rule.center = prediction
        return rule

    @property
    def center(self) -> np.ndarray:
        """The duals that the penalty pulls towards."""
        return self._center

    @center.setter
    def center(self, duals: np.ndarray) -> None:
        self._center = duals

    @property
    def accuracy(self) -> float:
        """The relative error allowed in the next master solve."""
        return 0.0

    def pricing_point(self, solution: Solution) -> np.ndarray:
        return solution.duals

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        """Prepares the next iteration, given the outcome of pricing at `point`."""


@dataclass
class ConstantPenalty(Rule):
    """SCG-ML (Kraul et al. 2023): halves the penalty whenever pricing finds nothing."""

    epsilon: float = 0.1
    floor: float = 0.01  # Smaller penalties only add numerical noise.

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        if priced.reduced_cost >= -TOLERANCE:
            self.epsilon = self.epsilon / 2 if self.epsilon / 2 >= self.floor else 0.0


@dataclass
class PreviousDuals(ConstantPenalty):
    """SCG (du Merle et al. 1999): the centre is the last iterate."""

    epsilon: float = 1.0

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        super().update(solution, point, priced)
        self.center = solution.duals


@dataclass
class AdaptivePenalty(Rule):
    """ASCG: keeps the penalty below the Lagrangian gap (Shen et al., Theorem 3.2).

    A penalty below `floor` becomes 0. In the authors' runs it then stays 0; with `revive` it
    follows the reduced cost again, as their equation has it.
    """

    epsilon: float = 0.1
    floor: float = 0.01
    revive: bool = False

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        if self.epsilon == 0 and not self.revive:
            return
        cost = priced.reduced_cost
        epsilon = cost / (cost - 1) if cost < -TOLERANCE else 0.0
        self.epsilon = epsilon if epsilon >= self.floor else 0.0
