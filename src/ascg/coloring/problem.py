"""Graph colouring as a covering problem: a row for each vertex, a column for each stable set."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.coloring.graphs.convert import as_graph
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.heuristics.warm_start import color_classes, greedy_coloring
from ascg.coloring.search.exact import heaviest_stable_sets
from ascg.coloring.stable_sets import without_clashes
from ascg.problem.protocol import Problem

_SHARE_OF_COLORS = 0.8


class Coloring(Graph, Problem):
    """A graph as a Problem. It is a Graph still, for the features and models that expect one."""

    row_nouns = ("vertex", "vertices")
    _is_covering = True

    @classmethod
    def of(cls, graph: Any) -> Self:
        """Takes whatever `as_graph` does, and shares the graph's arrays and cached values."""
        coloring = cls.__new__(cls)
        coloring.__dict__ = vars(as_graph(graph))
        return coloring

    @property
    def demands(self) -> np.ndarray:
        return np.ones(self.n)

    @property
    def names_of_rows(self) -> Sequence[Hashable]:
        return self.vertices

    def first_columns(self) -> Columns:
        return Columns(color_classes(greedy_coloring(self)))

    def price(self, duals: np.ndarray) -> Columns:
        return Columns(heaviest_stable_sets(self, duals, Clock()).columns)

    def confirm(self, columns: Columns) -> Columns:
        """Earlier stable sets, each without one end of every edge that has appeared within it."""
        return Columns(without_clashes(*self.neighbours, np.array(columns, bool)))

    def guess(self) -> np.ndarray:
        """In proportion to the cubed degrees, and in sum a little below DSATUR's colours.

        benchmarks/guess.py compares this form with others.
        """
        colors, cubes = greedy_coloring(self).max(initial=-1) + 1, self.degrees**3.0
        return _SHARE_OF_COLORS * colors * cubes / max(cubes.sum(), 1)

    def relative_degrees(self) -> np.ndarray:
        """The paper's baseline without learning, which sums to far more than the LP's value."""
        return self.degrees / max(self.n - 1, 1)

    def optimal_dual_limits(self) -> np.ndarray:
        """An isolated vertex's dual is 0, and that of one adjacent to all others is 1."""
        universal = self.degrees == self.n - 1
        return np.column_stack([universal, universal | (self.degrees > 0)])
