"""A penalty rule that does not punish a good prediction."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ascg.colgen.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced
from ascg.colgen.stabilization import Rule


@dataclass
class PersistentPenalty(Rule):
    """The rule of `ascg-plus`: ε follows the gap upwards at once, and downwards only gradually.

    The paper's ε collapses as soon as the stabilized duals are nearly feasible, which a good
    prediction brings about long before the master has the columns to prove anything.

    It converges: an iteration either adds a new column, of which there are finitely many, or cuts
    ε by `backoff`, so that after a few in a row it is 0 and pricing decides as in plain CG.
    """

    epsilon: float = 0.1
    gain: float = 3.0  # ε is at least this multiple of the paper's.
    memory: float = 0.9  # And at least this share of its last value.
    backoff: float = 0.25
    floor: float = 0.005
    drift: float = 0.02  # How far the centre moves towards each iterate, to forget a bad guess.
    most: float = 0.9
    from_first_iteration: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (0 <= self.backoff < 1 and self.floor > 0):
            raise ValueError("the rule converges only with a backoff below 1 and a floor above 0")

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        cost = priced.reduced_cost
        if cost < -TOLERANCE:
            epsilon = min(max(self.memory * self.epsilon, self.gain * cost / (cost - 1)), self.most)
        else:
            epsilon = self.backoff * self.epsilon
        self.epsilon = epsilon if epsilon >= self.floor else 0.0
        self.center = self.center + self.drift * (point - self.center)
