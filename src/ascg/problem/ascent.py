"""A start without any LP, for a pricer that returns the best column of each of several blocks.

A block is a machine or an agent that takes one column at most. Together those columns give a
subgradient of the Lagrangian bound, and some hundred steps along it bring the duals near the
optimum, at a fraction of the cost of as many LPs.
"""

import numpy as np

from ascg.colgen.columns import Columns, largest_by
from ascg.colgen.masters.master import signed
from ascg.problem.audit import Search
from ascg.problem.checked import CheckedProblem

_MOST_STEPS = 1000
_SEEDS = 4  # Columns per row that start the master.
_DEFLECTION = 0.7  # The share of the last direction in the next.
_FIRST, _LONGEST, _LAST = 0.02, 0.1, 1e-4  # Steps, as shares of the duals' norm.
_LONGER, _SHORTER = 1.05, 0.96  # After a step that raised the bound, and after one that did not.
_FARTHEST = 1e4  # Times a column's cost: the most that it can sensibly gain.
_TRIAL = 10  # Steps, within which some answer must have several columns.


class Ascent:
    """`duals` are the best so far, and `columns` the best of those found on the way."""

    def __init__(self, problem: CheckedProblem, duals: np.ndarray) -> None:
        self._problem, self.duals = problem, duals
        self._found = [Columns.none(problem.rows)]

    def climb(self, price: Search) -> bool:
        """False if the pricer's answers are not of blocks, so that the steps mean nothing."""
        demands, signs = self._problem.demands, self._problem.signs
        is_block = (signs <= 0) & (demands > 0)  # While each answer fills the row or leaves it.
        point, direction, best, step, most = self.duals, 0 * demands, -np.inf, _FIRST, 0
        for done in range(_MOST_STEPS):
            found = price(point)
            gains = np.maximum(found @ point - found.costs, 0)
            used, most = (gains > 0) @ found, max(most, int(np.count_nonzero(gains)))
            is_block &= (used == 0) | (used == demands)
            blocks = found @ is_block
            if not blocks[gains > 0].all() or (done == _TRIAL and most < 2):
                return False
            if gains.max(initial=0) > _FARTHEST * abs(found.costs).max(initial=0):
                return False  # The bound rises for ever, as if the LP were infeasible.
            self._found.append(found)
            if (bound := demands @ point - gains.sum()) > best:
                best, step = bound, min(step * _LONGER, _LONGEST)
                # A block's own dual pays for what its best column gains.
                shares = (gains / np.where(blocks, blocks, 1))[found.owner]
                self.duals = point - is_block * largest_by(found.index, shares, found.rows)
            else:
                step *= _SHORTER
            direction = _DEFLECTION * direction + (1 - _DEFLECTION) * (demands - used)
            if step < _LAST or not (norm := np.sqrt(direction @ direction)):
                break
            point = signed(point + step * (np.sqrt(point @ point) or 1.0) / norm * direction, signs)
        return True

    @property
    def columns(self) -> Columns:
        found = Columns.joined(self._found)
        marks = found.costs + found @ np.random.default_rng(0).random(found.rows)
        different = np.unique(marks, return_index=True)[1]
        reduced = (found.costs - found @ self.duals)[different]
        return found[different[np.argsort(reduced)[: _SEEDS * found.rows]]]
