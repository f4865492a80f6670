"""What solving a graph returns."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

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
        return as_columns(self.incidence), self.weights

    @property
    def colors(self) -> int:
        """How many `coloring` uses."""
        return int(self._colors.max(initial=-1)) + 1

    @property
    def chromatic_bound(self) -> int:
        """No proper colouring has fewer colours."""
        return rounded_up(self.lower_bound)

    @property
    def coloring_is_optimal(self) -> bool:
        """Whether `colors` meets `chromatic_bound`."""
        return self.colors == self.chromatic_bound
