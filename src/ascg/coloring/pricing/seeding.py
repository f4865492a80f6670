"""Columns to start from: the heaviest stable sets under the predicted duals."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ascg.colgen.masters.newton import dense_sums
from ascg.coloring.heuristics.tabu import TabuSearch
from ascg.coloring.search.exact import heaviest_stable_sets
from ascg.coloring.stable_sets import batch_size, complete
from ascg.errors import require_whole
from ascg.moved import forwarded
from ascg.problem.method import VariedHeavySets

if TYPE_CHECKING:
    from ascg.coloring.instance import Instance

Seeds = tuple[np.ndarray, np.ndarray]  # The columns, and the prediction to go on with.


@dataclass(frozen=True)
class HeaviestSets:
    """The `count` heaviest sets, or the best found in `nodes` nodes of branch and bound."""

    count: int = 10
    nodes: int = 1_000_000

    def __call__(self, instance: "Instance", prediction: np.ndarray) -> Seeds:
        found = heaviest_stable_sets(
            instance.graph, prediction, instance.clock, count=self.count, node_limit=self.nodes
        )
        return instance.finish(found.columns), prediction


@dataclass(frozen=True)
class SampledSets:
    """The `count` heaviest of `per_vertex` × n sampled maximal sets.

    A sample takes the vertices that still fit, each with a chance in proportion to its predicted
    dual, after the sampling heuristic of Shen et al. (AAAI 2022).
    """

    count: int = 10
    per_vertex: int = 50

    def __post_init__(self) -> None:
        require_whole("method.seeding.count", self.count, 1)
        require_whole("method.seeding.per_vertex", self.per_vertex, 1)

    def __call__(self, instance: "Instance", prediction: np.ndarray) -> Seeds:
        n, rng = instance.graph.n, np.random.default_rng(instance.seed)
        best = np.zeros((0, n), dtype=bool)
        for _ in range(self.per_vertex):
            instance.clock.check()
            samples = np.zeros((n, n), dtype=bool)
            for i in range(n):
                order = np.argsort(rng.exponential(size=n) / (prediction + 1e-9))
                complete(instance.rows, samples[i : i + 1], order)
            pool = np.unique(np.concatenate([best, samples]), axis=0)
            best = pool[np.argsort(-(pool @ prediction), kind="stable")[: self.count]]
        return best, prediction


def varied_heavy_sets(
    instance: "Instance", settings: VariedHeavySets, prediction: np.ndarray
) -> Seeds:
    """The best set of each of many short tabu searches, which start all over the graph."""
    n = instance.graph.n
    starts = instance.sample(batch_size(settings.per_vertex * n, 3000, n))
    weights = prediction + 0.05 * prediction.mean() + 1e-3  # Every vertex is worth having.
    columns = TabuSearch(instance, lanes=True).harvest(weights, starts, settings.steps, 0.0)
    # A model misjudges the scale of an unfamiliar graph first; its heavy sets should weigh 1.
    sums = np.sort(dense_sums(columns, weights))
    scale = sums[len(sums) // 2] if len(sums) else 1.0
    return instance.finish(columns), weights / scale


__getattr__ = forwarded(__name__)
