"""The face of optimal duals, whose vertices are found one random direction at a time."""

import numpy as np

from ascg.colgen.highs import HighsMaster
from ascg.colgen.master import Solution

_ZERO = 1e-7
_FREE = -1e6  # Finite, so that a face which rounding has emptied is no unbounded LP.


class FaceMaster(HighsMaster):
    """A master that can be confined to its optimal duals (Rousseau, Gendreau and Feillet 2007)."""

    def confine(self, optimum: Solution) -> int:
        """Keeps the duals complementary to a basic optimum. Returns how degenerate that is.

        A column in use gets a free weight, so its dual constraint is an equation. A row that is
        covered more than once is dropped, so its dual is 0.
        """
        used = np.flatnonzero(optimum.weights > _ZERO).astype(np.int32)
        self._loose = optimum.weights @ optimum.columns > 1 + _ZERO
        lower, upper = np.full(len(used), _FREE), np.full(len(used), np.inf)
        self.model.changeColsBounds(len(used), used + self.rows, lower, upper)
        return self.rows - len(used) - int(self._loose.sum())

    def aim(self, direction: np.ndarray) -> None:
        """Makes the next solves maximise `direction @ duals` over the face."""
        demand = np.where(self._loose, -np.inf, direction)
        self.model.changeRowsBounds(self.rows, self._slacks, demand, np.full(self.rows, np.inf))
        self._basis_is_feasible = False
