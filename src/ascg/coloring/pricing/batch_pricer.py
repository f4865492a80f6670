"""Pricing for speed: many varied columns per round, and an exact search only when it must be."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ascg.colgen.masters.master import Solution
from ascg.colgen.pricing import TOLERANCE, Priced
from ascg.coloring.heuristics.tabu import TabuSearch
from ascg.coloring.pricing.pricers import denoised
from ascg.coloring.search.clique_search import CliqueSearch
from ascg.coloring.search.elimination import Elimination
from ascg.coloring.search.exact import Found, heaviest_stable_sets
from ascg.coloring.search.flow_search import FlowSearch
from ascg.coloring.stable_sets import batch_size, greatest_weight, heaviest_columns
from ascg.problem.method import BatchPricing

if TYPE_CHECKING:
    from ascg.coloring.instance import Instance

_MOST_COLUMNS = 1000  # Per round.
_FULL_SIZE, _FEWEST_STEPS = 11, 30  # Sets of fewer vertices are found in fewer moves.
# The flow bound starts at half the duals' sum, so it is only tight for nearly bipartite graphs.
_FLOW_BELOW = 2.6
_THREADED_FROM = 20_000  # Nodes.
_MOST_STATES = 3_000_000  # Of the elimination tables, at about 60 bytes each.


class BatchPricer:
    """Tabu searches from the master's best columns, then an exact search if they find nothing."""

    def __init__(self, instance: "Instance", settings: BatchPricing) -> None:
        n = instance.graph.n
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
        slack = self._settings.slack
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
