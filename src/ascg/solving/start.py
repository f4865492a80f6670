"""The pricing calls before the first master, which find the place of its box."""

from collections.abc import Generator, Iterator
from functools import cached_property

import numpy as np

from ascg.colgen.box import row_sizes
from ascg.colgen.columns import Columns, largest_by, marks_of
from ascg.colgen.masters.master import signed
from ascg.colgen.masters.units import usual_size
from ascg.problem.checked import CheckedProblem
from ascg.solving.audit import Search

Answer = tuple[np.ndarray, Columns]  # The duals of a pricing call, and the columns that it gave.

# The first reach of the box, as a share of a column's cost: around good duals, where a heuristic
# makes iterations cheap, and otherwise.
_NARROW, _MEDIUM, _WIDE = 1e-5, 0.02, 2.0
_NEAR = 2e-4  # Around the duals of a restart.
_GROWTH, _HIGHEST = 16.0, 1e15  # Of the duals that look for a first column.
_SEVERAL = 1.25  # Columns per row, on average.
_MOST_STEPS = 1000
_SEEDS = 4  # Columns per row that the ascent gives the master.
_DEFLECTION = 0.7  # The share of the last direction in the next.
_FIRST, _LONGEST, _LAST = 0.02, 0.1, 1e-4  # Steps, as shares of the duals' norm.
_LONGER, _SHORTER = 1.05, 0.96  # After a step that raised the bound, and after one that did not.
_FARTHEST = 1e4  # No column sensibly gains more than this many times its cost.
_TRIAL = 10  # Within so many steps, some answer must have several columns.


def first_answers(problem: CheckedProblem, price: Search, center: np.ndarray) -> Iterator[Answer]:
    """Prices the centre, then ever higher rewards for the demands, until a column gains."""
    demands, reward = problem.demands, 0.0
    shares = np.divide(1, demands, out=np.zeros(len(demands)), where=demands != 0)
    pull = signed(shares, problem.signs)
    while reward < _HIGHEST:
        yield (point := center + reward * pull), (found := price(point))
        if (found @ point > found.costs).any() or not pull.any():
            return
        reward = _GROWTH * reward or abs(center @ demands) / len(demands) / _GROWTH or 1.0


def scaled_to_costs(point: np.ndarray, found: Columns) -> np.ndarray:
    """The multiple of the point at which a usual one of its columns just pays for itself."""
    worth = found @ point
    if not (counts := (worth != 0) & (found.costs != 0)).any():
        return point
    return point * np.median(abs(found.costs[counts] / worth[counts]))


class Start:
    """The master's `columns`, and the `center`, `cost` and `reach` of its box.

    The caller of `answers` puts those columns of each that are to enter into `kept`.
    """

    def __init__(self, problem: CheckedProblem, center: np.ndarray, columns: Columns) -> None:
        self._problem, self.center, self.columns = problem, center, columns
        self.cost, self.reach = usual_size(columns.costs), _WIDE
        self.is_soft = False
        self.kept: list[Columns] = []

    def answers(
        self, price: Search, is_restart: bool, is_fast: bool, is_heuristic: bool
    ) -> Iterator[Answer]:
        """Makes the pricing calls that this kind of start needs, and yields after each."""
        if is_restart and len(self.columns):
            self.reach = _NEAR
            return
        found = yield from self._find_scale(price)
        if is_fast and (most := self._cost_of_slacks(found)):
            self.center, self.cost, self.is_soft = np.clip(self.center, *self._limits), most, True
        elif is_fast and is_heuristic:
            self.reach = _MEDIUM
        elif is_fast:
            yield from self._ascend(price)

    def _find_scale(self, price: Search) -> Generator[Answer, None, Columns]:
        """Returns columns that gain. They tell what columns cost, and give a centre of 0 a size."""
        for point, found in first_answers(self._problem, price, self.center):
            yield point, found
        self.columns, self.kept = Columns.joined([self.columns, *self.kept]), []
        found = found[found @ point > found.costs]
        self.cost = usual_size(found.costs if found.costs.any() else self.columns.costs)
        self.center = self.center if self.center.any() else scaled_to_costs(point, found)
        return found

    @cached_property
    def _limits(self) -> np.ndarray:
        """The least and the greatest duals that the slacks allow, shape (2, rows).

        A slack is a first column with a single entry.
        """
        first, limits = (
            self._problem.first_columns,
            np.where(self._problem.signs == [[1], [-1]], 0.0, [[-np.inf], [np.inf]]),
        )
        slacks = first[np.diff(first.start) == 1]
        ratios, is_upper = slacks.costs / slacks.values, slacks.values > 0
        np.maximum.at(limits[0], slacks.index[~is_upper], ratios[~is_upper])
        np.minimum.at(limits[1], slacks.index[is_upper], ratios[is_upper])
        return limits

    def _cost_of_slacks(self, found: Columns) -> float:
        """What the demands cost if slacks meet them all; 0 unless the problem is soft.

        It is soft if each column has at most one row that needs it and has no slack, such as its
        nurse's, and if the other rows each take several columns. The slacks then hold the duals,
        and the LP is far less degenerate than a partition, so a box would only hold it back.
        """
        demands, is_needed = self._problem.demands, self._problem.signs >= 0
        is_needed &= demands > 0
        is_soft = is_needed & (self._limits[1] < np.inf)
        hard_rows = np.bincount(found.owner, (is_needed & ~is_soft)[found.index])
        if not (is_soft.any() and len(found)) or hard_rows.max(initial=0) > 1:
            return 0.0
        takes = (demands / row_sizes(self.columns, demands))[is_soft].mean()
        return float(abs(self._limits[1][is_soft]) @ demands[is_soft]) if takes > _SEVERAL else 0.0

    def _ascend(self, price: Search) -> Iterator[Answer]:
        """Moves the centre near the optimum, if the pricer returns the best column of each block.

        A block is a machine or an agent that takes one column at most. Together those columns give
        a subgradient of the Lagrangian bound. Some hundred steps along it cost a fraction of as
        many LPs.
        """
        before = self.center
        has_blocks = yield from self._climb(price)
        found = Columns.joined([self.columns[:0], *self.kept])
        different = np.unique(found.costs + marks_of(found), return_index=True)[1]
        reduced = (found.costs - found @ self.center)[different]
        seeds = found[different[np.argsort(reduced)[: _SEEDS * found.rows]]]
        self.columns, self.kept = Columns.joined([self.columns, seeds]), []
        if has_blocks:
            self.cost, self.reach = usual_size(seeds.costs), _NARROW
        else:
            self.center = before

    def _climb(self, price: Search) -> Generator[Answer, None, bool]:
        """Returns False if the pricer's answers are not of blocks, so the steps mean nothing."""
        demands, signs = self._problem.demands, self._problem.signs
        is_block = (signs <= 0) & (demands > 0)  # While each answer fills the row or leaves it.
        point, direction, best, step, most = self.center, 0 * demands, -np.inf, _FIRST, 0
        for done in range(_MOST_STEPS):
            yield point, (found := price(point))
            gains = np.maximum(found @ point - found.costs, 0)
            used, most = (gains > 0) @ found, max(most, int(np.count_nonzero(gains)))
            is_block &= (used == 0) | (used == demands)
            blocks = found @ is_block
            if not blocks[gains > 0].all() or (done == _TRIAL and most < 2):
                return False
            if gains.max(initial=0) > _FARTHEST * abs(found.costs).max(initial=0):
                return False  # The bound rises for ever, as if the LP were infeasible.
            if (bound := demands @ point - gains.sum()) > best:
                best, step = bound, min(step * _LONGER, _LONGEST)
                # A block's own dual pays for what its best column gains.
                shares = (gains / np.where(blocks, blocks, 1))[found.owner]
                self.center = point - is_block * largest_by(found.index, shares, found.rows)
            else:
                step *= _SHORTER
            direction = _DEFLECTION * direction + (1 - _DEFLECTION) * (demands - used)
            if step < _LAST or not (norm := np.sqrt(direction @ direction)):
                break
            point = point + step * (np.sqrt(point @ point) or 1.0) / norm * direction
            point = np.minimum(np.maximum(point, self._limits[0]), self._limits[1])
        return True
