"""Pricing for speed: many varied columns per round, and an exact search only when it must be."""

from dataclasses import dataclass

import numpy as np

from ascg.colgen.master import Solution
from ascg.colgen.pricing import Priced, Pricer
from ascg.coloring.exact import heaviest_stable_sets, FlowSearch, CliqueSearch
from ascg.coloring.pricers import Instance
from ascg.coloring.tabu import TabuSearch

_VIOLATED = 1 + 1e-9


@dataclass(frozen=True)
class BatchPricing:
    """Tabu searches from the master's best columns, then branch and bound if they find nothing.

    Columns that fall short of a negative reduced cost by less than `margin` are returned too: the
    next duals are likely to violate them.
    """

    columns_per_vertex: float = 1.0
    effort: float = 0.04  # Moves per tabu search, over n^1.5: a larger LP deserves better columns.
    margin: float = 0.03

    def build(self, instance: Instance) -> Pricer:
        return _BatchPricer(instance, self)


class _BatchPricer:
    def __init__(self, instance: Instance, settings: BatchPricing) -> None:
        self._instance, self._settings = instance, settings
        self._tabu = TabuSearch(instance)
        self._count = int(settings.columns_per_vertex * instance.graph.n) + 1
        self._steps = int(settings.effort * instance.graph.n**1.5) + 10
        self._nodes = 40 * instance.graph.n
        self.exact = 0

    def price(self, duals: np.ndarray, solution: Solution) -> Priced:
        instance = self._instance
        best = np.argsort(-solution.weights, kind="stable")[: self._count]
        starts = solution.columns[np.resize(best, self._count)]
        while True:
            columns = self._tabu.harvest(duals, starts, self._steps, 1 - self._settings.margin)
            weight = float((columns @ duals).max(initial=0.0))
            if weight > _VIOLATED or not solution.converged:
                return Priced(instance.finish(columns), weight)
            self.exact += 1
            found = heaviest_stable_sets(
                instance.graph,
                duals,
                instance.clock,
                count=self._count,
                above=1.0,
                node_limit=self._nodes,
                threads=instance.threads, kind=FlowSearch if duals.sum()<2.6 else CliqueSearch,
            )
            if len(found.columns) or found.ceiling is not None:
                columns = np.concatenate([found.columns, columns])
                return Priced(
                    instance.finish(columns), found.weights.max(initial=weight), found.ceiling
                )
            self._nodes *= 8
            self._steps *= 2
