"""A penalty rule that does not punish a good prediction."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced
from ascg.colgen.rules.stabilization import Rule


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
