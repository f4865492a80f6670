"""The paper's two ways to price: one column per call, exact or heuristic first."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced, Pricer
from ascg.coloring.bitset import random_state
from ascg.coloring.exact import heaviest_stable_sets
from ascg.coloring.incumbents import degeneracy_sets
from ascg.coloring.lscc import lscc
from ascg.coloring.stable_sets import adjacency_bitsets, complete
from ascg.errors import require_whole
from ascg.graphs.graph import Graph

_NOISE = 1e-12  # A dual below this is the LP solver's way of writing 0.
_TIE = 1e-9


@dataclass
class Instance:
    """A graph being solved, with what every pricer needs to know about the solve."""

    graph: Graph
    clock: Clock = field(default_factory=Clock)
    seed: int = 1
    complete_columns: bool = True
    threads: int = 1

    @cached_property
    def random(self) -> np.ndarray:
        return random_state(self.seed)

    @cached_property
    def rows(self) -> np.ndarray:
        return adjacency_bitsets(self.graph)

    def finish(self, columns: np.ndarray) -> np.ndarray:
        """Completes the columns in place to maximal sets, if the solve asks for that."""
        if self.complete_columns:
            complete(self.rows, columns, self._hardest_first)
        return columns

    @cached_property
    def incumbents(self) -> np.ndarray:
        return degeneracy_sets(self.graph, self.rows, self.clock)

    @cached_property
    def _hardest_first(self) -> np.ndarray:
        return np.argsort(-self.graph.degrees, kind="stable")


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
            optimal = np.einsum("jr,r->j", instance.incumbents, duals) >= weight - _TIE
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
