"""Any covering LP as one whose costs and demands are all 1, by scaling its columns and rows."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ascg.colgen.columns import Columns
from ascg.colgen.masters import newton


@dataclass(frozen=True)
class UnitForm:
    """The matrix as `newton` takes it, without the rows that have no demand.

    Its duals are `row_scale * π[kept]`, its weights `column_scale * x`, and its value is in `unit`.
    """

    start: np.ndarray
    index: np.ndarray
    entries: np.ndarray | None
    rows: int
    kept: Any = ...
    row_scale: Any = 1.0
    column_scale: Any = 1.0
    unit: float = 1.0

    @classmethod
    def of_incidence(cls, columns: np.ndarray) -> Self:
        start, index = newton.compress(columns)
        return cls(start, index, None, columns.shape[1])

    @classmethod
    def of(cls, columns: Columns, demands: np.ndarray, value: float) -> Self:
        """`value` is a guess of the LP's, by which the duals come to be about 0.1."""
        kept = demands > 0
        rows, inside = int(kept.sum()), kept[columns.index]
        owner, index, unit = columns.owner[inside], columns.index[inside], 10 * value / rows
        return cls(
            np.searchsorted(owner, np.arange(len(columns) + 1)).astype(np.uint64),
            (np.cumsum(kept) - 1)[index].astype(np.uint32),
            columns.values[inside] * unit / (demands[index] * columns.costs[owner]),
            rows,
            kept,
            demands[kept] / unit,
            columns.costs / unit,
            unit,
        )

    @property
    def matrix(self) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
        return self.start, self.index, self.entries
