"""The paper's nine features of a vertex, from randomly sampled maximal stable sets."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ascg.colgen.clock import Clock
from ascg.coloring.bitset import random_state
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.stable_sets import adjacency_bitsets, sample_maximal, slices
from ascg.errors import AscgError, unknown
from ascg.kernels import kernel


@kernel
def _tally(samples: np.ndarray, degrees: np.ndarray, table: np.ndarray) -> None:
    """Adds to each vertex's count and its (max, min, sum) of set size and of mean degree."""
    members = np.empty(len(degrees) + 1, np.int64)
    for sample in samples:
        size = total = 0
        for v in range(len(degrees)):
            members[size] = v
            size += sample[v]
            total += sample[v] * degrees[v]
        for v in members[:size]:
            table[v, 0] += 1
            for column, value in ((1, float(size)), (4, total / size)):
                table[v, column] = max(table[v, column], value)
                table[v, column + 1] = min(table[v, column + 1], value)
                table[v, column + 2] += value


@dataclass(frozen=True)
class PaperFeatures:
    """The paper's nine features of a vertex, from randomly sampled maximal stable sets.

    They are its frequency in those sets; their largest, least and mean size; the same of their mean
    degree; its degree; and the graph's density.
    All but density are scaled within the graph: by the maximum ("max", as in the authors' runs)
    or to [0, 1] ("minmax", as in their text).
    """

    samples_per_vertex: int = 5
    scaling: str = "max"
    seed: int = 0
    width: ClassVar[int] = 9
    made_for: ClassVar[str] = "coloring"

    def __post_init__(self) -> None:
        if self.scaling not in ("max", "minmax"):
            raise unknown("feature scaling", self.scaling, ("max", "minmax"))
        if not 1 <= self.samples_per_vertex <= 10_000:
            raise AscgError("samples_per_vertex must be between 1 and 10000")

    def __call__(self, graph: Graph, clock: Clock) -> np.ndarray:
        rows, random = adjacency_bitsets(graph, clock), random_state(self.seed)
        table = np.zeros((graph.n, 8))
        table[:, [2, 5]], table[:, 7] = np.inf, graph.degrees
        for first, count in slices(self.samples_per_vertex * graph.n, graph.n, clock):
            _tally(sample_maximal(rows, first, count, random), graph.degrees, table)
        table[:, [3, 6]] /= table[:, :1]
        if self.scaling == "minmax":
            table -= table.min(axis=0)
        table /= np.maximum(table.max(axis=0), 1e-12)
        return np.column_stack([table, np.full(graph.n, graph.density)]).astype(np.float32)
