"""Columns to start from: the heaviest stable sets under the predicted duals."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ascg.coloring.branch_and_bound import heaviest_stable_sets
from ascg.coloring.pricers import Instance
from ascg.coloring.stable_sets import sample_maximal
from ascg.coloring.tabu import TabuSearch


class Seeding(Protocol):
    def columns(self, instance: Instance, prediction: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class HeaviestSets:
    """The `count` heaviest sets, or the best found in `nodes` nodes of branch and bound."""

    count: int = 10
    nodes: int = 1_000_000

    def columns(self, instance: Instance, prediction: np.ndarray) -> np.ndarray:
        found = heaviest_stable_sets(
            instance.graph, prediction, instance.clock, count=self.count, node_limit=self.nodes
        )
        return instance.finish(found.columns)


@dataclass(frozen=True)
class VariedHeavySets:
    """The best set of each of many short tabu searches, which start all over the graph."""

    per_vertex: float = 3.0
    steps: int = 20

    def columns(self, instance: Instance, prediction: np.ndarray) -> np.ndarray:
        n = instance.graph.n
        starts = sample_maximal(
            instance.rows, 0, min(int(self.per_vertex * n) + 1, 3000), instance.random
        )
        weights = prediction + 0.02 * prediction.mean() + 1e-9  # Every vertex is worth having.
        return instance.finish(TabuSearch(instance).harvest(weights, starts, self.steps, 0.0))
