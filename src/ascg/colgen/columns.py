"""Sparse columns with their costs."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ascg.errors import AscgError


class Columns:
    """Columns of a covering LP, not to be changed once built.

    Args:
        entries: Shape (columns, rows), dense or SciPy sparse; shape (rows,) for a single column.
        costs: One per column, or one for all. Without them every column costs 1.

    Raises:
        AscgError: For a wrong shape, a negative entry, a cost that is not above 0, or NaN.

    `columns @ duals` has one number per column, and `weights @ columns` one per row. Entry k lies
    in column `owner[k]` and row `index[k]`, sorted by column and then by row.
    """

    __array_ufunc__ = None  # So that NumPy leaves `weights @ columns` to us.

    def __init__(self, entries: Any, costs: ArrayLike | None = None) -> None:
        (count, self.rows), self.owner, self.index, self.values = _nonzeros(entries)
        if len(bad := np.flatnonzero(~(np.isfinite(self.values) & (self.values > 0)))):
            raise AscgError(
                f"column {self.owner[bad[0]]} has the entry {self.values[bad[0]]:g} in row "
                f"{self.index[bad[0]]}, but entries must be finite and not negative"
            )
        self.has_costs = costs is not None
        self.costs = _checked_costs(1.0 if costs is None else costs, count)

    @classmethod
    def from_triplets(
        cls, owner: np.ndarray, index: np.ndarray, values: np.ndarray, costs: np.ndarray, rows: int
    ) -> Self:
        """From entries that are sorted and above 0 already. Nothing is checked."""
        columns = cls.__new__(cls)
        columns.owner, columns.index, columns.values = owner, index, values
        columns.costs, columns.rows, columns.has_costs = costs, rows, True
        return columns

    @classmethod
    def joined(cls, batches: Sequence["Columns"]) -> Self:
        """One or more batches, one after another."""
        firsts = np.cumsum([0, *map(len, batches)])
        owner = np.concatenate([b.owner + k for b, k in zip(batches, firsts, strict=False)])
        index, values, costs = (
            np.concatenate([getattr(batch, name) for batch in batches])
            for name in ("index", "values", "costs")
        )
        return cls.from_triplets(owner, index, values, costs, batches[0].rows)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), self.rows

    @property
    def start(self) -> np.ndarray:
        """Column j has the entries from `start[j]` up to `start[j + 1]`."""
        return np.searchsorted(self.owner, np.arange(len(self) + 1))

    @property
    def entries(self) -> Any:
        """A SciPy CSR array of shape (columns, rows)."""
        from scipy.sparse import csr_array

        return csr_array((self.values, self.index, self.start), shape=self.shape)

    def with_costs(self, costs: np.ndarray) -> Self:
        return self.from_triplets(self.owner, self.index, self.values, costs, self.rows)

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, which: Any) -> Self:
        """The columns at an index, a slice, a mask or a list of indices."""
        chosen, start = np.atleast_1d(np.arange(len(self))[which]), self.start
        sizes = start[chosen + 1] - start[chosen]
        owner = np.repeat(np.arange(len(chosen)), sizes)
        kept = np.arange(len(owner)) + (start[chosen + 1] - np.cumsum(sizes))[owner]
        return self.from_triplets(
            owner, self.index[kept], self.values[kept], self.costs[chosen], self.rows
        )

    def __matmul__(self, duals: np.ndarray) -> np.ndarray:
        return np.bincount(self.owner, self.values * np.asarray(duals)[self.index], len(self))

    def __rmatmul__(self, weights: np.ndarray) -> np.ndarray:
        return np.bincount(self.index, self.values * np.asarray(weights)[self.owner], self.rows)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        dense = np.zeros(self.shape, dtype)
        dense[self.owner, self.index] = self.values
        return dense

    def __repr__(self) -> str:
        return f"Columns({len(self)} columns, {self.rows} rows)"


Batch = Any  # A Columns, or a boolean array of shape (columns, rows).


def as_columns(batch: Batch) -> Columns:
    if isinstance(batch, Columns):
        return batch
    if batch.dtype != bool:
        return Columns(batch)
    owner, index = np.nonzero(batch)
    return Columns.from_triplets(
        owner, index, np.ones(len(index)), np.ones(len(batch)), batch.shape[1]
    )


def weigh(batch: Batch, duals: np.ndarray) -> np.ndarray:
    """Each column's weight, π·a / c."""
    if isinstance(batch, Columns):
        return batch @ duals / batch.costs
    return np.einsum("jr,r->j", batch, duals)


def cost_of(batch: Batch, weights: np.ndarray) -> float:
    return float(batch.costs @ weights if isinstance(batch, Columns) else weights.sum())


def demand_shares(batch: Batch, demands: np.ndarray) -> np.ndarray | float:
    """For each column, about the share of a row's demand that one unit of it meets."""
    if isinstance(batch, Columns):
        return batch @ np.divide(1.0, demands, out=np.zeros(len(demands)), where=demands > 0)
    return 1.0


def _nonzeros(entries: Any) -> tuple[tuple[int, int], np.ndarray, np.ndarray, np.ndarray]:
    """The shape, and the column, row and value of each entry that is not 0."""
    is_sparse = hasattr(entries, "tocsr")
    table = entries if is_sparse else _numbers(entries, "the entries")
    if table.ndim == 1:
        table = table.reshape(min(table.shape[0], 1), table.shape[0])
    if table.ndim != 2:
        raise AscgError(f"the entries need the shape (columns, rows), not {table.shape}")
    if not is_sparse:
        owner, index = np.nonzero(table)
        return table.shape, owner, index, table[owner, index]
    table = table.tocsr().astype(float)  # A copy, whose entries may be put in order.
    table.sum_duplicates()
    table.eliminate_zeros()
    owner = np.repeat(np.arange(table.shape[0]), np.diff(table.indptr))
    return table.shape, owner, table.indices.astype(np.int64), table.data


def _checked_costs(costs: ArrayLike, count: int) -> np.ndarray:
    values = _numbers(costs, "the costs")
    if values.shape not in ((), (count,)):
        cause = f"the costs have the shape {values.shape}, for {count} column(s)"
        raise AscgError(f"{cause}; the entries' shape is (columns, rows)")
    if len(bad := values[~(np.isfinite(values) & (values > 0))]):
        raise AscgError(f"a column costs {bad[0]:g}, but costs must be finite and above 0")
    return np.full(count, values)


def _numbers(values: Any, what: str) -> Any:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise AscgError(f"{what} must be an array of numbers, with rows of one length") from error
