"""Dual smoothing, which moves the point that is priced and leaves the master alone."""

from dataclasses import dataclass

import numpy as np

from ascg.colgen.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced
from ascg.colgen.stabilization import Rule


@dataclass
class Smoothing(Rule):
    """Wentges (1997), with the prediction as centre: prices α·ŷ + (1 − α)·π.

    A column that does not cut π off was mispriced, and lowers α for good. At 0 this is plain CG.
    """

    alpha: float = 0.9
    step: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (0 <= self.alpha <= 1 and self.step > 0):
            raise ValueError("smoothing needs an alpha from 0 to 1 and a step above 0")

    def pricing_point(self, solution: Solution) -> np.ndarray:
        if self.alpha < 1e-9:
            return solution.duals
        return self.alpha * self.center + (1 - self.alpha) * solution.duals

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        if (priced.columns @ solution.duals).max(initial=0.0) <= 1 + TOLERANCE:
            self.alpha = max(self.alpha - self.step, 0.0)
