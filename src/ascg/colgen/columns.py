"""Sparse columns with their costs."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ascg.errors import AscgError


class Columns:
    """Columns of an LP, not to be changed once built.

    Args:
        entries: Shape (columns, rows), dense or SciPy sparse; shape (rows,) for a single column.
        costs: One per column, or one for all. Without them every column costs 1.
        payloads: Anything of yours for each column, such as a route's order. It comes back with the
            result.
        continuous: Whether `target="integer"` may take a fraction of the column, as of a slack,
            overtime or a makespan. One for each column, or one for all.

    Raises:
        AscgError: For a wrong shape, NaN or infinity.

    `columns @ duals` has one number per column, and `weights @ columns` one per row. Entry k lies
    in column `owner[k]` and row `index[k]`, sorted by column and then by row.
    """

    __array_ufunc__ = None  # So that NumPy leaves `weights @ columns` to us.
    _payloads: list[Any] | None = None
    _continuous: np.ndarray | None = None

    def __init__(
        self,
        entries: Any,
        costs: ArrayLike | None = None,
        payloads: Iterable[Any] | None = None,
        *,
        continuous: ArrayLike = False,
    ) -> None:
        (count, self.rows), self.owner, self.index, self.values = _nonzeros(entries)
        if not (is_finite := np.isfinite(self.values)).all():
            bad = is_finite.argmin()
            raise AscgError(
                f"column {self.owner[bad]} has the entry {self.values[bad]:g} in row "
                f"{self.index[bad]}, but entries must be finite"
            )
        self.has_costs = costs is not None
        self.costs = _checked_costs(1.0 if costs is None else costs, count)
        if payloads is not None:
            self._payloads = list(payloads) if isinstance(payloads, Iterable) else []
            if len(self._payloads) != count:
                raise AscgError(
                    f"payloads must be a list with one item for each of {count} columns"
                )
        if continuous is not False:
            flags = np.asarray(continuous)
            if flags.shape not in ((), (count,)) or not np.isin(flags, (0, 1)).all():
                raise AscgError(
                    f"continuous must be True, False, or one of them for each of {count} columns"
                )
            self._continuous = np.full(count, flags, bool)

    @classmethod
    def from_triplets(
        cls,
        owner: np.ndarray,
        index: np.ndarray,
        values: np.ndarray,
        costs: np.ndarray,
        rows: int,
        payloads: list[Any] | None = None,
        continuous: np.ndarray | None = None,
    ) -> Self:
        """From entries that are sorted and not 0 already. Nothing is checked."""
        columns = cls.__new__(cls)
        columns.owner, columns.index, columns.values = owner, index, values
        columns.costs, columns.rows, columns.has_costs = costs, rows, True
        if payloads is not None:
            columns._payloads = payloads
        if continuous is not None:
            columns._continuous = continuous
        return columns

    @classmethod
    def none(cls, rows: int) -> Self:
        """No columns."""
        nowhere = np.zeros(0, np.int64)
        return cls.from_triplets(nowhere, nowhere, np.zeros(0), np.zeros(0), rows)

    @classmethod
    def joined(cls, batches: Sequence["Columns"]) -> Self:
        """One or more batches, one after another."""
        firsts = accumulate(map(len, batches), initial=0)
        pairs = zip(batches, firsts, strict=False)
        owner = np.concatenate(
            [batch.owner + first if first else batch.owner for batch, first in pairs]
        )
        index = np.concatenate([batch.index for batch in batches])
        values = np.concatenate([batch.values for batch in batches])
        costs = np.concatenate([batch.costs for batch in batches])
        payloads = continuous = None
        if any(batch._payloads for batch in batches):
            payloads = list(chain.from_iterable(batch.payloads for batch in batches))
        if any(batch._continuous is not None for batch in batches):
            continuous = np.concatenate([batch.continuous for batch in batches])
        return cls.from_triplets(owner, index, values, costs, batches[0].rows, payloads, continuous)

    @property
    def payloads(self) -> list[Any]:
        """One for each column, or None for a column that was given none."""
        return [None] * len(self) if self._payloads is None else self._payloads

    @property
    def continuous(self) -> np.ndarray:
        """For each column, whether a plan may take a fraction of it."""
        return np.zeros(len(self), bool) if self._continuous is None else self._continuous

    def notes(self, which: slice | np.ndarray | None = None) -> tuple[Any, Any]:
        """The last two arguments of `from_triplets` for all columns, a slice or some places."""
        payloads, flags = self._payloads, self._continuous
        if which is None:
            return payloads, flags
        if payloads:
            payloads = (
                payloads[which]
                if isinstance(which, slice)
                else [payloads[j] for j in which.tolist()]
            )
        return payloads, None if flags is None else flags[which]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), self.rows

    @property
    def start(self) -> np.ndarray:
        """Column j has the entries from `start[j]` up to `start[j + 1]`."""
        return self.owner.searchsorted(np.arange(len(self) + 1))

    @property
    def entries(self) -> Any:
        """A SciPy CSR array of shape (columns, rows)."""
        from scipy.sparse import csr_array

        return csr_array((self.values, self.index, self.start), shape=self.shape)

    def with_costs(self, costs: np.ndarray) -> Self:
        entries = self.owner, self.index, self.values
        return self.from_triplets(*entries, costs, self.rows, *self.notes())

    def with_values(self, values: np.ndarray) -> Self:
        """With other values for the entries. Those that are 0 are left out."""
        kept = slice(None) if values.all() else values != 0
        entries = self.owner[kept], self.index[kept], values[kept]
        return self.from_triplets(*entries, self.costs, self.rows, *self.notes())

    def after(self, count: int) -> Self:
        """Those after the first `count`. This is quicker than a slice."""
        first = self.owner.searchsorted(count)
        entries = self.owner[first:] - count, self.index[first:], self.values[first:]
        rest = slice(count, None)
        return self.from_triplets(*entries, self.costs[rest], self.rows, *self.notes(rest))

    def moved(self, places: np.ndarray, rows: int) -> Self:
        """With the entries of row i in row `places[i]`, or without them if that is −1."""
        index = places[self.index]
        kept = np.flatnonzero(index >= 0)
        kept = kept[np.argsort(self.owner[kept] * rows + index[kept], kind="stable")]
        entries = self.owner[kept], index[kept], self.values[kept]
        return self.from_triplets(*entries, self.costs, rows, *self.notes())

    def __abs__(self) -> Self:
        entries = self.owner, self.index, abs(self.values)
        return self.from_triplets(*entries, abs(self.costs), self.rows)

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, which: Any) -> Self:
        """The columns at an index, a slice, a mask or a list of indices."""
        chosen, start = np.atleast_1d(np.arange(len(self))[which]), self.start
        sizes = start[chosen + 1] - start[chosen]
        owner = np.repeat(np.arange(len(chosen)), sizes)
        kept = np.arange(len(owner)) + (start[chosen + 1] - np.cumsum(sizes))[owner]
        entries = owner, self.index[kept], self.values[kept]
        return self.from_triplets(*entries, self.costs[chosen], self.rows, *self.notes(chosen))

    def __matmul__(self, duals: np.ndarray) -> np.ndarray:
        return _sums(self.owner, self.values * np.asarray(duals)[self.index], len(self))

    def __rmatmul__(self, weights: np.ndarray) -> np.ndarray:
        return _sums(self.index, self.values * np.asarray(weights)[self.owner], self.rows)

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
    """Each column's weight, π·a / c, which is above 1 if its reduced cost is negative.

    A column that costs 0 or less gets a weight with that property too.
    """
    if not isinstance(batch, Columns):
        return np.einsum("jr,r->j", batch, duals)
    worth, costs = batch @ duals, batch.costs
    if costs.min(initial=1) > 0:
        return worth / costs
    return 1 + (worth - costs) / np.where(costs > 0, costs, sizes_of(batch, duals) + 1e-300)


def sizes_of(columns: Columns, duals: np.ndarray) -> np.ndarray:
    """The size of the terms in each column's reduced cost, which tells its rounding error."""
    return abs(columns.costs) + abs(columns) @ abs(duals)


def improving(columns: Columns, duals: np.ndarray, least: float = 0.0) -> np.ndarray:
    """Which columns gain more than `least`, and more than rounding explains."""
    gains = columns @ duals - columns.costs
    return gains > np.maximum(1e-9 * abs(columns.costs) + 1e-12 * sizes_of(columns, duals), least)


def are_covering(batch: Batch) -> bool:
    """Whether all entries and costs are above 0."""
    if not isinstance(batch, Columns):
        return True
    return bool(batch.values.min(initial=1) > 0 and batch.costs.min(initial=1) > 0)


def marks_of(columns: Columns) -> np.ndarray:
    """A number for each column, which is the same for those with the same entries."""
    return columns @ np.random.default_rng(0).random(columns.rows)


def largest_by(keys: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """For each column or row, the largest of the values under its key; 0 if there is no larger."""
    largest = np.zeros(count)
    np.maximum.at(largest, keys, values)
    return largest


def cost_of(batch: Batch, weights: np.ndarray) -> float:
    return float(batch.costs @ weights if isinstance(batch, Columns) else weights.sum())


def demand_shares(batch: Batch, demands: np.ndarray) -> np.ndarray | float:
    """For each column, about the share of a row's demand that one unit of it meets."""
    if isinstance(batch, Columns):
        return batch @ np.divide(1.0, demands, out=np.zeros(len(demands)), where=demands > 0)
    return 1.0


def _sums(keys: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(keys, values, count) if len(keys) else np.zeros(count)


def _nonzeros(entries: Any) -> tuple[tuple[int, int], np.ndarray, np.ndarray, np.ndarray]:
    """The shape, and the column, row and value of each entry that is not 0."""
    is_sparse = hasattr(entries, "tocsr")
    table = entries if is_sparse else _numbers(entries, "the entries")
    if table.ndim == 1:
        table = table.reshape(min(table.shape[0], 1), table.shape[0])
    if table.ndim != 2:
        raise AscgError(f"the entries need the shape (columns, rows), not {table.shape}")
    if not is_sparse:
        places = np.flatnonzero(table != 0)  # Several times quicker than `nonzero`.
        owner, index = np.divmod(places, max(table.shape[1], 1))
        return table.shape, owner, index, table.ravel()[places]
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
    if not (is_finite := np.isfinite(values)).all():
        raise AscgError(f"a column costs {values[~is_finite][0]:g}, but costs must be finite")
    return np.full(count, values)


def _numbers(values: Any, what: str) -> Any:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise AscgError(f"{what} must be an array of numbers, with rows of one length") from error
