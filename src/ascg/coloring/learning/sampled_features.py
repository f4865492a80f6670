"""Features that carry their own scale: a rough estimate of the duals, refined on sampled sets.

Each round samples stable sets that are heavy under the estimate, then passes messages between the
vertices and all sets so far: a set's softmax share goes to its vertices, and a vertex that gets
less than the others raises its estimate. No LP is solved and no exact search is run.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.masters.newton import column_sums, compress, row_sums
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.heuristics.clique import greedy_clique
from ascg.coloring.heuristics.tabu import TabuSearch
from ascg.coloring.instance import Instance
from ascg.coloring.solving.reduction import Reduction
from ascg.kernels import kernel
from ascg.prediction.predictor import LearnedPredictor, Origin

_TEMPERATURES = (0.12, 0.08, 0.06, 0.045, 0.035, 0.03, 0.025, 0.02)  # A tight set weighs 1.
ROUNDS = len(_TEMPERATURES)
_PASSES = 20
_TABU_STEPS = 12
_MOST_SETS = 1000  # Per round.
_LEAST = 1e-4


@kernel
def _refine(
    start: np.ndarray, index: np.ndarray, estimate: np.ndarray, gain: np.ndarray, temperature: float
) -> tuple[np.ndarray, np.ndarray]:
    """Raises Σy / softmax(set weights) in place. Returns each vertex's demand and set's weight.

    A vertex's `gain` falls whenever its demand changes sign, which tames graphs with large sets.
    """
    n = len(estimate)
    velocity, demand = np.zeros(n), np.zeros(n)
    for _ in range(_PASSES):
        weights = column_sums(start, index, estimate)
        shares, top, total, mean = np.empty(len(weights)), weights.max(), 0.0, 0.0
        for j in range(len(weights)):
            shares[j] = np.exp((weights[j] / top - 1) / temperature)
            total, mean = total + shares[j], mean + shares[j] * weights[j]
        covered, fair = row_sums(start, index, shares, n), mean / estimate.sum()
        for v in range(n):
            before, demand[v] = demand[v], min(max(-np.log(covered[v] / fair + 1e-9), -2.0), 2.0)
            steady = before * demand[v] >= 0
            gain[v] = min(gain[v] * 1.15, 1.0) if steady else max(gain[v] * 0.6, 0.02)
            velocity[v] = 0.5 * velocity[v] + 0.6 * gain[v] * temperature * demand[v]
            estimate[v] = estimate[v] * total / mean + velocity[v]
            if estimate[v] < _LEAST:
                estimate[v], velocity[v] = _LEAST, 0.0
    return demand, weights


@dataclass(frozen=True)
class SampledFeatures:
    """The estimate after each round comes first, unscaled; then what says how far to trust it."""

    seed: int = 0
    width: ClassVar[int] = 2 * ROUNDS + 12
    made_for: ClassVar[str] = "coloring"

    def __call__(self, graph: Graph, clock: Clock) -> np.ndarray:
        n, instance = graph.n, Instance(graph, clock, self.seed)
        count, search = min(int(0.7 * n) + 1, _MOST_SETS), TabuSearch(instance)
        starts = instance.sample(n)
        pool, first = starts, 1 / starts.sum(axis=1)
        estimate, gain, rounds = first.copy(), np.full(n, 0.3), []
        for temperature in _TEMPERATURES:
            pool = np.concatenate([pool, search.harvest(estimate, starts[:count], _TABU_STEPS, 0)])
            demand, weights = _refine(*compress(pool), estimate, gain, temperature)
            starts = pool[np.argsort(-weights, kind="stable")[:count]]
            rounds.append(estimate.copy())
        estimates, total = np.column_stack(rounds), estimate.sum()
        clique = greedy_clique(instance.rows, graph.degrees)
        needless = np.zeros(n)
        needless[Reduction.of(graph, instance.rows, clique.sum()).removed] = 1
        start, index = graph.neighbours
        of_vertex = [
            demand / 2,
            gain,
            clique,
            needless,
            graph.degrees / n,
            graph.degrees / max(graph.degrees.max(), 1),
            column_sums(start.astype(np.uint64), index, estimate) / total,
        ]
        of_graph = [
            np.clip(5 * np.log(clique.sum() / total), -2, 2),
            np.log(total / n) / 2 + 1,
            np.log(first.mean()) / 2 + 1,
            graph.density,
            np.log(np.clip(n, 30, 300) / 100),
        ]
        table = [estimates, np.log1p(estimates * n / total), *of_vertex, np.tile(of_graph, (n, 1))]
        return np.column_stack(table).astype(np.float32)


class SampledEstimate(LearnedPredictor):
    """The last round's estimate, which is dualnet's input and what it predicts before training."""

    origin = Origin("sampled")

    def __init__(self) -> None:
        super().__init__(SampledFeatures(), {})

    def forward(self, features: np.ndarray, graph: Graph) -> np.ndarray:
        return features[:, ROUNDS - 1]
