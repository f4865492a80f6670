"""Artificial columns that keep the duals in a box, so that a master of any rows has a solution."""

import weakref
from dataclasses import replace

import numpy as np

from ascg.colgen.columns import Columns, largest_by
from ascg.colgen.masters.master import Master, Solution, Unbounded, signed

# An unusual number, so that no column of the user's equals an artificial one.
_ENTRY = 1 + 2.0**-21 / 3
_OUTWARDS = np.array([[1.0], [-1.0]])  # For the upper sides and the lower ones.
_USED = 1e-8  # The weight from which a side binds, in the LP solver's unit.
_FARTHEST = 1e4  # The centre lies within this many times a usual column's cost.
_WIDEST = 1e9  # The sides lie within this many times the dearest column's cost.
_GROWTH, _HASTE = 2.0, 1.5  # The box widens by this factor, which itself grows by that each time.


class Box:
    """The first 2n columns of a master: +e and −e for each row, which cost that dual's two limits.

    Each side lies `reach` × `cost` / (the size of its row) from the centre. A solution that uses no
    artificial column is one of the real LP. A box that `is_fixed` is part of the LP, so its
    solutions do not count as boxed.
    """

    def __init__(
        self,
        master: Master,
        center: np.ndarray,
        known: Columns,
        cost: float,
        reach: float,
        is_fixed: bool = False,
    ) -> None:
        """Joins an empty master. `known` are the real columns, and a usual one costs `cost`."""
        # The master owns the box. With a cycle, its LP would outlive it until Python next collects.
        self._master: Master = weakref.proxy(master)
        self._center, self._cost, self._is_fixed = center, cost, is_fixed
        self._count = 2 * (rows := master.rows)
        self._reach, self._binds = np.full((2, rows), reach), np.zeros((2, rows), bool)
        self._growth, self._solves, self._size = _GROWTH, 0, 0
        self._measure(known)
        index, entries = np.tile(np.arange(rows), 2), np.repeat([_ENTRY, -_ENTRY], rows)
        master.add(Columns.from_triplets(np.arange(2 * rows), index, entries, self._placed(), rows))
        master.box = self

    @property
    def is_narrow(self) -> bool:
        """Whether it is there to steady the duals, more than to keep the master feasible."""
        return bool(self._reach.max() < 1) and not self._is_fixed

    @property
    def real_columns(self) -> Columns:
        return self._master.columns.after(self._count)

    def solve(self, gap: float) -> Solution:
        """Solves the master, and leaves the artificial columns out of its solution.

        A narrow box that binds widens at every second solve, without waiting for pricing to finish.
        """
        has_grown, self._size = len(self._master.columns) != self._size, len(self._master.columns)
        if has_grown and self._solves % 2 == 0 and self.is_narrow and self._binds.any():
            self._move(True, _GROWTH)
        self._solves += 1
        while True:
            try:
                solution = self._master.solve(gap)
                break
            except Unbounded:  # No duals within the box are feasible.
                self._binds[:] = True
                if not self.widen():
                    raise
        used = solution.weights[: self._count].reshape(2, -1) > _USED * self._master.row_units
        self._binds = used & ~self._is_sign
        return replace(
            solution,
            columns=self.real_columns,
            weights=solution.weights[self._count :],
            coverage=0.0 if self._binds.any() or solution.penalized else 1.0,
            is_boxed=bool(self._binds.any()) and not self._is_fixed,
        )

    def widen(self) -> bool:
        """Moves the sides that bind outwards. Returns False if none can move any more."""
        factor, self._growth, self._solves = self._growth, min(self._growth * _HASTE, 1e3), 0
        return not self._is_fixed and self._move(self._binds, factor)

    def _move(self, sides: np.ndarray | bool, factor: float) -> bool:
        if self.is_narrow:
            self._reach *= factor
        else:
            self._measure(self.real_columns)
            if not (sides := sides & (self._reach < self._most) & ~self._is_sign).any():
                return False
            self._reach[sides] = np.minimum(self._reach[sides] * factor, self._most)
        self._master.set_costs(self._placed())
        self._binds = np.zeros_like(self._binds)
        return True

    def _measure(self, columns: Columns) -> None:
        self._sizes = row_sizes(columns, self._master.demands)
        farthest = _FARTHEST * self._cost / self._sizes  # A wild prediction would drown the costs.
        self._center = np.clip(self._center, -farthest, farthest)
        self._most = _WIDEST * abs(columns.costs).max(initial=self._cost) / self._cost

    def _placed(self) -> np.ndarray:
        """Puts the sides where their reach says, and returns the artificial columns' costs."""
        signs = self._master.signs
        limits = self._center + _OUTWARDS * self._reach * self._cost / self._sizes
        self._is_sign = (signs * _OUTWARDS < 0) & (signs * limits <= 0)  # It only fixes a sign.
        return _ENTRY * (_OUTWARDS * signed(limits, signs)).ravel()


def row_sizes(columns: Columns, demands: np.ndarray) -> np.ndarray:
    """Each row's largest entry. A row without entries has its demand's size, or else 1."""
    entries = largest_by(columns.index, abs(columns.values), columns.rows)
    return np.where(entries > 0, entries, np.where(demands, abs(demands), 1.0))
