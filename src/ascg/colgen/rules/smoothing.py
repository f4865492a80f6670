"""Dual smoothing, which moves the point that is priced and leaves the master alone."""

from dataclasses import dataclass

import numpy as np

from ascg.colgen.columns import weigh
from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced
from ascg.colgen.rules.stabilization import Rule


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
        if _is_mispriced(solution, priced):
            self.alpha = max(self.alpha - self.step, 0.0)


@dataclass
class TrailingSmoothing(Rule):
    """Neame (1999), which needs no prediction: prices α·(the last point priced) + (1 − α)·π.

    After a mispricing, the next call prices π itself, so it finds a column or ends the loop.
    """

    alpha: float = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.alpha < 1:
            raise ValueError("Neame's smoothing needs an alpha from 0 to below 1")
        self._trail: np.ndarray | None = None
        self._mispriced = False

    def pricing_point(self, solution: Solution) -> np.ndarray:
        if self._trail is None or self._mispriced:
            return solution.duals
        return self.alpha * self._trail + (1 - self.alpha) * solution.duals

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        if not self._mispriced:
            self._trail = point
        self._mispriced = _is_mispriced(solution, priced)


@dataclass
class BlendedSmoothing(Rule):
    """Prices a blend of the prediction, at `odds` to 1, and a running mean of the master's duals.

    A good prediction picks the columns that are tight at the optimum, and the duals choose among
    those. The odds grow with each column that cuts the duals off, and fall with each that does not.
    After one such mispricing the latest duals replace their mean, and after two they are priced
    alone, which finds a column or ends the loop.
    """

    odds: float = 5.0
    growth: float = 1.03
    cut: float = 0.25
    most_odds: float = 100.0
    memory: float = 0.6  # The share of the running mean that an iteration keeps.

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (min(self.odds, self.growth, self.cut, self.most_odds) >= 0 <= self.memory < 1):
            raise ValueError("blended smoothing needs odds of 0 or more and a memory below 1")
        self._mean: np.ndarray | None = None
        self._mispricings = 0

    def pricing_point(self, solution: Solution) -> np.ndarray:
        duals = solution.duals
        if self._mispricings > 1:
            return duals
        if not self._mispricings:
            last = duals if self._mean is None else self._mean
            duals = self._mean = self.memory * last + (1 - self.memory) * duals
        return (self.odds * self.center + duals) / (1 + self.odds)

    def update(self, solution: Solution, point: np.ndarray, priced: Priced) -> None:
        self._mispricings = self._mispricings + 1 if _is_mispriced(solution, priced) else 0
        self.odds = min(
            self.odds * (self.cut if self._mispricings else self.growth), self.most_odds
        )


def _is_mispriced(solution: Solution, priced: Priced) -> bool:
    """Whether no priced column cuts the master's duals off."""
    return weigh(priced.columns, solution.duals).max(initial=0.0) <= 1 + TOLERANCE
