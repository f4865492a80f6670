"""The base of every rule, and the rules that set a penalty: the paper's, and `ascg-plus`'s."""

import copy
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced


@dataclass
class Rule:
    """No stabilization, and the base of every rule.

    The loop ends when pricing at the master's own duals finds nothing while `epsilon` is 0. If a
    rule adds no column in 50 iterations in a row, the solve ends as plain column generation.
    """

    epsilon: float = 0.0
    from_first_iteration: ClassVar[bool] = False  # The paper's authors leave it unstabilized.
    center = np.zeros(0)  # The duals that the penalty pulls towards. It is state, not a setting.

    def __post_init__(self) -> None:
        if not 0 <= self.epsilon < np.inf:
            raise ValueError(f"the penalty must be 0 or more, not {self.epsilon}")

    def start(self, prediction: np.ndarray) -> Self:
        """A fresh copy of the rule for one solve, centred on the prediction.

        Lists, arrays and all other attributes are copied too, so nothing leaks into the next solve.
        Only functions, networks and objects that cannot be copied are shared.
        """
        rule = copy.copy(self)
        for name, value in vars(self).items():
            if not callable(value):
                with suppress(TypeError):
                    vars(rule)[name] = copy.deepcopy(value)
        rule.center = prediction
        return rule

    @property
    def accuracy(self) -> float:
        """The relative error allowed in the next master solve."""
        return 0.0

    def pricing_point(self, solution: Solution) -> np.ndarray:
        return solution.duals

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        """Prepares the next iteration, given the outcome of pricing at `point`.

        `solution` is the master's, with its `duals` and `objective`. Pricing found nothing if
        `priced.reduced_cost` is above −1e-6.
        """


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


@dataclass
class PersistentPenalty(Rule):
    """The rule of `ascg-plus`: the better the prediction, the longer the penalty holds.

    The paper's ε collapses once the stabilized duals are nearly feasible, which a good prediction
    brings about long before the master has the columns to prove anything. So this rule aims a
    little beyond the prediction. The sets that are tight at the optimum are then violated until
    they are in the master, and each iteration finds one of them.

    It converges: an iteration either adds a new column, of which there are finitely many, or cuts
    ε by `backoff` for good, so that after a few it is 0 and pricing decides as in plain CG.
    """

    epsilon: float = 0.3
    overshoot: float = 1.15
    gain: float = 4.0  # ε is this multiple of the paper's, ...
    memory: float = 0.6  # ... at least this share of its last value, ...
    cap: float = 0.4  # ... and at most this.
    backoff: float = 0.25
    floor: float = 0.015
    drift: float = 0.01  # How far the centre moves towards each iterate, to forget a bad guess.
    from_first_iteration: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (0 <= self.backoff < 1 and self.floor > 0):
            raise ValueError("the rule converges only with a backoff below 1 and a floor above 0")

    def start(self, prediction: np.ndarray) -> Self:
        return super().start(self.overshoot * prediction)

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        cost = priced.reduced_cost
        if cost < -TOLERANCE:
            epsilon = min(max(self.memory * self.epsilon, self.gain * cost / (cost - 1)), self.cap)
            self.center = self.center + self.drift * (point - self.center)
        else:
            epsilon = self.cap = self.backoff * self.epsilon
        self.epsilon = epsilon if epsilon >= self.floor else 0.0
