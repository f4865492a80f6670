"""A graph being solved, with what its pricers and heuristics share."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.pricing import Pricer
from ascg.coloring.bitset import random_state
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.heuristics.incumbents import degeneracy_sets
from ascg.coloring.pricing.pricers import BatchPricer, ExactPricer, HeuristicPricer
from ascg.coloring.pricing.seeding import Seeds, varied_heavy_sets
from ascg.coloring.search.elimination import Elimination, may_fall_apart
from ascg.coloring.stable_sets import adjacency_bitsets, complete_all, sample_maximal, slices
from ascg.problem.method import VariedHeavySets


@dataclass
class Instance:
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
        return adjacency_bitsets(self.graph, self.clock)

    def finish(self, columns: np.ndarray) -> np.ndarray:
        """Completes the columns in place to maximal sets, if the solve asks. Raises Stopped."""
        if self.complete_columns:
            complete_all(self.rows, columns, self._hardest_first, self.clock)
        return columns

    def sample(self, count: int) -> np.ndarray:
        """Random maximal sets, of which set i holds vertex i mod n. Raises Stopped."""
        batches = slices(count, self.graph.n, self.clock)
        return np.vstack([sample_maximal(self.rows, *batch, self.random) for batch in batches])

    def elimination(self, most_states: int) -> Elimination | None:
        """None if the graph's separators are too large."""
        return Elimination.of(self.rows, most_states) if may_fall_apart(self.graph) else None

    def pricer(self, settings: Any) -> Pricer:
        """Colouring's pricer for an ExactPricing, a HeuristicPricing or a BatchPricing."""
        kinds = {"exact": ExactPricer, "heuristic": HeuristicPricer, "batch": BatchPricer}
        return kinds[settings.kind](self, settings)

    def varied_seeds(self, settings: VariedHeavySets, prediction: np.ndarray) -> Seeds:
        return varied_heavy_sets(self, settings, prediction)

    @cached_property
    def incumbents(self) -> np.ndarray:
        return degeneracy_sets(self.graph, self.rows, self.clock)

    @cached_property
    def _hardest_first(self) -> np.ndarray:
        return np.argsort(-self.graph.degrees, kind="stable")
