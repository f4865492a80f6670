"""Artificial columns that keep the duals in a box, so that a master of any rows has a solution."""

import numpy as np

from ascg.colgen.columns import Columns, largest_by
from ascg.colgen.masters.master import Master, Solution, signed

# An artificial column's entry. It is odd, so that no column of the user's passes for a repeat.
_ENTRY = 1 + 2.0**-21 / 3
_OUTWARDS = np.array([[1.0], [-1.0]])  # For the upper sides and the lower ones.
_USED = 1e-8  # Of a row, in the LP solver's unit.
_FARTHEST = 1e4  # Times a usual column: where the centre may lie.
_WIDEST = 1e9  # Times the dearest column. Whatever would cost more counts as impossible.


class Box:
    """The first 2n columns of a master: +e and −e for each row, which cost that dual's two limits.

    Each side lies `reach` × `cost` / (the size of its row) from the centre. A solution that uses no
    artificial column is one of the real LP.
    """

    def __init__(
        self, master: Master, center: np.ndarray, known: Columns, cost: float, reach: float
    ) -> None:
        """`known` are the real columns so far, and `cost` is what a usual one costs."""
        self._master, self._center, self._cost = master, center, cost
        self.count = 2 * (rows := master.rows)
        self._reach = np.full((2, rows), reach)
        self._measure(known)
        index, entries = np.tile(np.arange(rows), 2), np.repeat([_ENTRY, -_ENTRY], rows)
        master.add(Columns.from_triplets(np.arange(2 * rows), index, entries, self._placed(), rows))

    def real(self, solution: Solution) -> tuple[Columns, np.ndarray]:
        """The real columns in use, and their weights."""
        used = self.count + np.flatnonzero(solution.weights[self.count :] > 0)
        return solution.columns[used], solution.weights[used]

    def binding(self, solution: Solution) -> np.ndarray:
        """Shape (2, rows): the sides in use, but for those that only give a dual its sign."""
        used = solution.weights[: self.count].reshape(2, -1) > _USED * self._master.row_units
        return used & ~self._is_sign

    def can_widen(self, solution: Solution) -> bool:
        return bool((self.binding(solution) & (self._reach < 1e-3 * self._most)).any())

    @property
    def is_narrow(self) -> bool:
        """Whether it is there to steady the duals, more than to keep the master feasible."""
        return bool(self._reach.max() < 1)

    def widen(self, sides: np.ndarray | bool, factor: float) -> bool:
        """Moves these sides outwards, or all of a narrow box. False if none can move any more."""
        if self.is_narrow:
            self._reach *= factor
        else:
            self._measure(self._master.columns[self.count :])
            if not (sides := sides & (self._reach < self._most) & ~self._is_sign).any():
                return False
            self._reach[sides] = np.minimum(self._reach[sides] * factor, self._most)
        self._master.set_costs(self._placed())
        return True

    def conflict(self, duals: np.ndarray) -> np.ndarray:
        """Once the box cannot widen: the rows that cannot hold together, the worst first."""
        strain = abs(duals) * self._sizes
        return np.argsort(-strain, kind="stable")[: (strain > 1e-4 * strain.max()).sum()]

    def _measure(self, columns: Columns) -> None:
        """A row's size is its largest entry, or without any its demand."""
        entries = largest_by(columns.index, abs(columns.values), columns.rows)
        self._sizes = np.where(entries > 0, entries, abs(self._master.demands))
        self._sizes[self._sizes == 0] = 1.0
        farthest = _FARTHEST * self._cost / self._sizes  # A wild prediction would drown the costs.
        self._center = np.clip(self._center, -farthest, farthest)
        self._most = _WIDEST * abs(columns.costs).max(initial=self._cost) / self._cost

    def _placed(self) -> np.ndarray:
        """Puts the sides where their reach says, and returns the artificial columns' costs."""
        signs = self._master.signs
        limits = self._center + _OUTWARDS * self._reach * self._cost / self._sizes
        self._is_sign = (signs * _OUTWARDS < 0) & (signs * limits <= 0)
        return _ENTRY * (_OUTWARDS * signed(limits, signs)).ravel()
