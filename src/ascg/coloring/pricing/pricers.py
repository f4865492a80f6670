"""The paper's two ways to price: one column per call, exact or heuristic first."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ascg.colgen.columns import weigh
from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced
from ascg.coloring.heuristics.lscc import lscc
from ascg.coloring.search.exact import heaviest_stable_sets
from ascg.moved import forwarded
from ascg.problem.method import ExactPricing, HeuristicPricing

if TYPE_CHECKING:
    from ascg.coloring.instance import Instance

_NOISE = 1e-12  # A dual below this is the LP solver's way of writing 0.
_TIE = 1e-9


def denoised(duals: np.ndarray) -> np.ndarray:
    return np.where(duals > _NOISE, duals, 0.0)


@dataclass
class ExactPricer:
    """The heaviest stable sets, by branch and bound."""

    instance: "Instance"
    settings: ExactPricing

    def price(self, duals: np.ndarray, solution: Solution | None = None) -> Priced:
        instance, count = self.instance, self.settings.columns
        found = heaviest_stable_sets(
            instance.graph,
            denoised(duals),
            instance.clock,
            count=count,
            above=0.0 if count == 1 else 1.0,  # Ranking useless sets can take very long.
            threads=instance.threads,
        )
        weight = float(found.weights.max(initial=0.0))
        if self.settings.incumbents and count == 1 and not instance.complete_columns:
            optimal = weigh(instance.incumbents, duals) >= weight - _TIE
            if optimal.any():
                return Priced(instance.incumbents[[optimal.argmax()]], weight, found.ceiling)
        return Priced(instance.finish(found.columns), weight, found.ceiling)


@dataclass
class HeuristicPricer:
    """LSCC from random sets, and the exact search if that finds nothing without a penalty."""

    instance: "Instance"
    settings: HeuristicPricing

    def price(self, duals: np.ndarray, solution: Solution | None = None) -> Priced:
        instance, weights = self.instance, denoised(duals)
        walks = []
        for _ in range(self.settings.restarts):
            instance.clock.check()
            walks.append(
                lscc(*instance.graph.neighbours, weights, self.settings.steps, instance.random)
            )
        best = max(walks, key=lambda column: weights[column].sum())
        if (weight := float(weights[best].sum())) > 1 + TOLERANCE:
            return Priced(instance.finish(best[None]), weight)
        if solution and solution.penalized:
            return Priced(best[None][:0], weight)
        return ExactPricer(instance, ExactPricing()).price(duals)


__getattr__ = forwarded(__name__)
