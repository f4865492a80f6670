"""What solving a graph returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ascg.colgen.bounds import rounded_up
from ascg.colgen.columns import Columns, as_columns
from ascg.colgen.trace import Trace
from ascg.problem.result import Outcome
from ascg.storage import Format

SOLUTION = Format("solution", 1)


@dataclass(frozen=True, eq=False)
class Result(Outcome):
    """Bounds on the fractional chromatic number, and a colouring.

    `duals[i]` belongs to `vertices[i]`; no stable set's duals sum to more than 1, and all of them
    sum to `lower_bound`. `columns` with their `weights` cover every vertex and sum to
    `upper_bound`. The other fields are those of `Outcome`.
    """

    vertices: Sequence[Hashable] = field(repr=False)
    duals: np.ndarray = field(repr=False)
    weights: np.ndarray = field(repr=False)
    incidence: np.ndarray = field(repr=False)  # Boolean, shape (columns, vertices).
    trace: Trace = field(repr=False)
    _colors: np.ndarray = field(repr=False)
    _tree_bound: int = field(default=0, repr=False, kw_only=True)
    _more_scalars: ClassVar[tuple[str, ...]] = ("chromatic_bound", "colors", "coloring_is_optimal")

    @cached_property
    def columns(self) -> list[tuple[Hashable, ...]]:
        """The stable sets of the fractional colouring, by vertex name."""
        return [
            tuple(self.vertices[i] for i in np.flatnonzero(row).tolist()) for row in self.incidence
        ]

    @cached_property
    def coloring(self) -> dict[Hashable, int]:
        """The best proper colouring found, as a colour from 0 for each vertex name."""
        return dict(zip(self.vertices, self._colors.tolist(), strict=True))

    def _used(self) -> tuple[Columns, np.ndarray]:
        """The colouring's classes come first, so that a later solve starts from it."""
        columns = np.vstack([self._colors == np.arange(self.colors)[:, None], self.incidence])
        return as_columns(columns), np.append(np.zeros(self.colors), self.weights)

    def summary(self) -> dict[str, Any]:
        return super().summary() | ({"nodes": self.nodes} if self._tree_bound else {})

    @property
    def colors(self) -> int:
        """How many `coloring` uses."""
        return int(self._colors.max(initial=-1)) + 1

    @property
    def chromatic_bound(self) -> int:
        """No proper colouring has fewer colours, by the LP's bound or by the tree's."""
        return max(rounded_up(self.lower_bound), self._tree_bound)

    @property
    def coloring_is_optimal(self) -> bool:
        """Whether `colors` meets `chromatic_bound`."""
        return self.colors == self.chromatic_bound
