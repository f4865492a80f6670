"""The paper's two ways to price: one column per call, exact or heuristic first."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from ascg.colgen.columns import weigh
from ascg.colgen.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced, Pricer
from ascg.coloring.heuristics.lscc import lscc
from ascg.coloring.instance import Instance
from ascg.coloring.search.exact import heaviest_stable_sets
from ascg.errors import require_whole

_NOISE = 1e-12  # A dual below this is the LP solver's way of writing 0.
_TIE = 1e-9


class Pricing(Protocol):
    """The settings of a pricer: one entry of conf/pricing."""

    def build(self, instance: Instance) -> Pricer: ...


def denoised(duals: np.ndarray) -> np.ndarray:
    return np.where(duals > _NOISE, duals, 0.0)


@dataclass(frozen=True)
class ExactPricing:
    """The heaviest stable set by branch and bound, or up to `columns` improving ones.

    With `incumbents`, a single column that is not completed afterwards is one of the search's
    greedy first incumbents whenever none outweighs that.
    """

    columns: int = 1
    incumbents: bool = True
    kind: ClassVar[str] = "exact"

    def __post_init__(self) -> None:
        require_whole("pricing.columns", self.columns, 1)

    def build(self, instance: Instance) -> Pricer:
        return _ExactPricer(instance, self.columns, self.incumbents)


@dataclass
class _ExactPricer:
    instance: Instance
    count: int = 1
    incumbents: bool = True

    def price(self, duals: np.ndarray, solution: Solution | None = None) -> Priced:
        instance = self.instance
        found = heaviest_stable_sets(
            instance.graph,
            denoised(duals),
            instance.clock,
            count=self.count,
            above=0.0 if self.count == 1 else 1.0,  # Ranking useless sets can take very long.
            threads=instance.threads,
        )
        weight = float(found.weights.max(initial=0.0))
        if self.incumbents and self.count == 1 and not instance.complete_columns:
            optimal = weigh(instance.incumbents, duals) >= weight - _TIE
            if optimal.any():
                return Priced(instance.incumbents[[optimal.argmax()]], weight, found.ceiling)
        return Priced(instance.finish(found.columns), weight, found.ceiling)


@dataclass(frozen=True)
class HeuristicPricing:
    """LSCC from `restarts` random sets, `steps` moves each.

    If that finds nothing under a penalty, there is no column, which lowers the penalty. The exact
    search runs only if it finds nothing without one.
    """

    restarts: int = 10
    steps: int = 200
    kind: ClassVar[str] = "heuristic"

    def __post_init__(self) -> None:
        require_whole("pricing.restarts", self.restarts, 1)
        require_whole("pricing.steps", self.steps, 0)

    def build(self, instance: Instance) -> Pricer:
        return _HeuristicPricer(instance, self)


@dataclass
class _HeuristicPricer:
    instance: Instance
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
        return _ExactPricer(instance).price(duals)
