"""Colouring's pricers: the paper's exact and heuristic ones, and that of `fast`."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ascg.colgen.columns import weigh
from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced
from ascg.coloring.heuristics.lscc import lscc
from ascg.coloring.heuristics.tabu import TabuSearch
from ascg.coloring.search.clique_search import CliqueSearch
from ascg.coloring.search.elimination import Elimination
from ascg.coloring.search.exact import Found, heaviest_stable_sets
from ascg.coloring.search.flow_search import FlowSearch
from ascg.coloring.stable_sets import batch_size, greatest_weight, heaviest_columns
from ascg.moved import forwarded
from ascg.problem.method import BatchPricing, ExactPricing, HeuristicPricing

if TYPE_CHECKING:
    from ascg.coloring.instance import Instance

_NOISE = 1e-12  # A dual below this is the LP solver's way of writing 0.
_TIE = 1e-9
_MOST_COLUMNS = 1000  # Per round.
_FULL_SIZE, _FEWEST_STEPS = 11, 30  # Sets of fewer vertices are found in fewer moves.
# The flow bound starts at half the duals' sum, so it is only tight for nearly bipartite graphs.
_FLOW_BELOW = 2.6
_THREADED_FROM = 20_000  # Nodes.
_MOST_STATES = 3_000_000  # Of the elimination tables, at about 60 bytes each.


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


class BatchPricer:
    """Tabu searches from the master's best columns, then an exact search if they find nothing.

    Once the duals seem to prove the `cutoff`, the exact search shows only that, which is quicker.
    """

    def __init__(
        self, instance: "Instance", settings: BatchPricing, cutoff: float = np.inf
    ) -> None:
        n, self._cutoff = instance.graph.n, cutoff
        self._instance, self._settings = instance, settings
        self._tabu = TabuSearch(instance, lanes=True)
        self._count = batch_size(settings.columns_per_vertex * n, _MOST_COLUMNS, n)
        self._steps = max(int(settings.effort * min(n, _MOST_COLUMNS) ** 1.5) - 12, 12)
        self._nodes = 100 * n

    def price(self, duals: np.ndarray, solution: Solution) -> Priced:
        finish, duals = self._instance.finish, denoised(duals)
        starts = heaviest_columns(solution.columns, solution.weights, self._count)
        share = min(np.count_nonzero(starts) / (_FULL_SIZE * len(starts)), 1) ** 2
        steps = min(max(int(share * self._steps), _FEWEST_STEPS), self._steps)
        columns, weight = self._harvest(duals, starts, steps)
        slack = max(self._settings.slack, duals.sum() / self._cutoff - 1 - 1e-9)
        if weight > 1 + TOLERANCE + slack or not (solution.converged or slack):
            return Priced(finish(columns), weight)
        # A new column must outweigh the master's own, whatever its solver's tolerance.
        above = max(1 + slack, greatest_weight(solution.columns, duals)) + 1e-10
        if weight > above:
            return Priced(finish(columns), weight)
        found = self._search(duals, above, self._nodes)
        if found.ceiling is None and self._elimination:
            instance = self._instance
            found = self._elimination.heaviest(duals, self._count, instance.random, instance.clock)
        if found.ceiling is None and not len(found.columns):
            # The proof will be long, so first make sure that it is likely to be the last.
            for factor in (4, 16):
                columns, weight = self._harvest(duals, starts, factor * steps)
                if weight > above:
                    return Priced(finish(columns), weight)
            found = self._search(duals, above, np.inf)
        columns = finish(np.concatenate([found.columns, columns]))
        if slack > self._settings.slack:  # This proof does not show that the duals are optimal.
            weight = max(weight, 1 + 2 * TOLERANCE)
        return Priced(columns, float(found.weights.max(initial=weight)), found.ceiling)

    @cached_property
    def _elimination(self) -> Elimination | None:
        return self._instance.elimination(min(_MOST_STATES, self._instance.graph.n**3))

    def _harvest(
        self, duals: np.ndarray, starts: np.ndarray, steps: int
    ) -> tuple[np.ndarray, float]:
        columns = self._tabu.harvest(duals, starts, steps, 1 - self._settings.margin)
        return columns, greatest_weight(columns, duals)

    def _search(self, duals: np.ndarray, above: float, nodes: float) -> Found:
        instance = self._instance
        flow = self._settings.flow_search and duals.sum() < _FLOW_BELOW
        return heaviest_stable_sets(
            instance.graph,
            duals,
            instance.clock,
            count=self._count,
            above=above,
            node_limit=nodes / 10 if flow else nodes,
            threads=instance.threads if nodes > _THREADED_FROM else 1,
            kind=FlowSearch if flow else CliqueSearch,
            patience=self._nodes,
        )


__getattr__ = forwarded(__name__)
