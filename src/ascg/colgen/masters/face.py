"""The face of optimal duals, whose vertices are found one random direction at a time."""

import numpy as np

from ascg.colgen.columns import Columns
from ascg.colgen.masters.highs import HighsMaster
from ascg.colgen.masters.master import Solution

_ZERO = 1e-7
_FREE = -1e6  # Finite, so that a face which rounding has emptied is no unbounded LP.


class FaceMaster(HighsMaster):
    """A master that can be confined to its optimal duals (Rousseau, Gendreau and Feillet 2007)."""

    _confined = False

    def confine(self, optimum: Solution) -> int:
        """Keeps the duals complementary to a basic optimum. Returns how degenerate that is.

        A column in use gets a free weight, so its dual constraint is an equation. A row that is
        covered beyond its demand, or has none, is dropped, so its dual is 0.
        """
        weights, needs = optimum.weights / self._demand_unit, self._needs
        used = np.flatnonzero(weights > _ZERO).astype(np.int32)
        self._loose = (weights @ optimum.columns > needs * (1 + _ZERO)) | (needs == 0)
        self._confined = True
        lower, upper = np.full(len(used), _FREE), np.full(len(used), np.inf)
        self.model.changeColsBounds(len(used), used + self.rows, lower, upper)
        return self.rows - len(used) - int(self._loose.sum())

    def aim(self, direction: np.ndarray) -> None:
        """Makes the next solves maximise `direction @ duals` over the face."""
        self._bound_rows(np.where(self._loose, -np.inf, direction))

    def _fit_cost_unit(self, coming: Columns) -> None:
        if not self._confined:  # A new unit adds the columns again, without their free weights.
            super()._fit_cost_unit(coming)
