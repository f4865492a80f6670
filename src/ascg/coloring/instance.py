"""A graph being solved, with what its pricers and heuristics share."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.bitset import random_state
from ascg.coloring.heuristics.incumbents import degeneracy_sets
from ascg.coloring.stable_sets import adjacency_bitsets, complete
from ascg.graphs.graph import Graph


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
