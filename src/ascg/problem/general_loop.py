"""What a Run does for a problem that is no covering problem, around the loop."""

from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from ascg.colgen.box import Box
from ascg.colgen.clock import Stopped
from ascg.colgen.columns import Columns, sizes_of
from ascg.colgen.loop import Iteration, first_status, generate_columns
from ascg.colgen.masters.highs import Highs
from ascg.colgen.masters.interior import Interior
from ascg.colgen.masters.master import Master, Solution, Unbounded
from ascg.colgen.masters.units import usual_size
from ascg.colgen.rules.smoothing import TrailingSmoothing
from ascg.colgen.rules.stabilization import Rule
from ascg.errors import SolverError
from ascg.problem.ascent import Ascent
from ascg.problem.general import (
    Binding,
    GeneralBounds,
    GeneralPricer,
    first_answers,
    scaled_to_costs,
)
from ascg.problem.proof import feasible_duals

if TYPE_CHECKING:
    from ascg.problem.run import Run

# The first reach of the box, as a share of a column's cost: around good duals, where a heuristic
# makes iterations cheap, and otherwise.
_NARROW, _MEDIUM, _WIDE = 1e-5, 0.02, 2.0
_GROWTH, _HASTE = 2.0, 1.5  # The box widens by this factor, which itself grows by that each time.


class GeneralLoop:
    """`is_inner` is for an LP within another solve, which gives it columns and a good centre."""

    def __init__(self, run: "Run", is_inner: bool = False) -> None:
        self.run, self.problem, self.is_inner = run, run.problem, is_inner
        self.bounds = run.bounds = GeneralBounds(run.problem)
        self.pricer = GeneralPricer(run.problem, *run.searches())
        self.pricer.audit.is_watching = not is_inner
        self.known = Columns.none(run.problem.rows)
        self._centers: list[np.ndarray] = []
        self._is_fast = getattr(run.method.pricing, "kind", None) == "batch"
        self._steps: deque[Iteration] = deque(maxlen=1)

    def solve(self, center: np.ndarray, given: list[Columns]) -> str:
        """Returns the status. `given` are the columns to start from."""
        self.known = Columns.joined([self.known, *given])
        self._centers.append(center)
        try:
            status = self._solve(center)
        except Stopped as stop:
            status = str(stop)
        if (master := self.run.master) and (box := self.bounds.box):
            self.known = master.columns[box.count :]
        if status not in ("optimal", "infeasible", "unbounded") and not self.is_inner:
            self._prove_bound()
        return status

    def _solve(self, center: np.ndarray) -> str:
        run, problem = self.run, self.problem
        with run.clock.timing("pricing"):
            center, cost, reach = self._start(center)
        with run.clock.timing("lp"):
            backend = Highs() if isinstance(run.method.lp, Interior) else run.method.lp
            master = run.master = backend.build(problem.rows, run.clock)
            master.require(problem.demands, problem.signs)
            master.expect_long_solves()
            box = self.bounds.box = self.pricer.box = Box(master, center, self.known, cost, reach)
            first = box.count + master.add(problem.first_columns)
            master.add(self.known)
        observers = [*run.all_observers(master, first), self._steps.append, self._loosen]
        growth = _GROWTH
        while True:
            try:
                parts = self.pricer, self._rule(center), self.bounds, run.criteria(len(run.trace))
                if (status := generate_columns(master, *parts, observers)) != "optimal":
                    return status
            except Binding as stop:
                box.widen(box.binding(stop.args[0]), growth)
            except Unbounded:
                if not box.widen(True, growth):
                    return "unbounded"
            else:
                last = self.last
                if not (binding := box.binding(last)).any():
                    self._confirm(master, last)
                    return status
                if not (box.widen(binding, growth) or self._finds_dear_column(master, last.duals)):
                    run.conflict = problem.row_names(box.conflict(last.duals).tolist())
                    return "infeasible"
            growth = min(growth * _HASTE, 1e3)

    @property
    def last(self) -> Solution:
        return self._steps[-1].solution

    def _rule(self, center: np.ndarray) -> Rule:
        """With many columns per call, smoothing is the quickest on a simplex master."""
        if not self._is_fast:
            return self.run.rule(center)
        is_narrow = self.bounds.box and self.bounds.box.is_narrow
        return TrailingSmoothing(alpha=0.5 if is_narrow else 0.8).start(center)

    def _loosen(self, step: Iteration) -> None:
        """A narrow box that binds does not wait until pricing finds nothing within it."""
        box, has_columns = self.bounds.box, len(step.priced.columns) > 0  # Else the loop may end.
        is_due = has_columns and step.number % 2 == 0
        if box and box.is_narrow and is_due and box.binding(step.solution).any():
            box.widen(True, _GROWTH)

    def _finds_dear_column(self, master: Master, duals: np.ndarray) -> bool:
        """Asks once more with far higher duals, in case all columns so far were unusually cheap."""
        found = self.pricer.exact(higher := 1e6 * duals)
        helps = found @ higher - found.costs > 1e-6 * sizes_of(found, higher)
        return bool(master.add(found[helps]))

    def _start(self, center: np.ndarray) -> tuple[np.ndarray, float, float]:
        """The centre of the box, what a column costs, and the box's reach. Adds to `known`."""
        if self.is_inner and len(self.known):
            return center, usual_size(self.known.costs), _NARROW
        search = self._counted(self.pricer.heuristic or self.pricer.exact)
        answers = list(first_answers(self.problem, search, center))
        point, found = answers[-1]
        self.known = Columns.joined([self.known, *(columns for _, columns in answers)])
        self.pricer.audit.note(found := found[found @ point > found.costs])
        cost = usual_size(found.costs if found.costs.any() else self.known.costs)
        center = center if center.any() else scaled_to_costs(point, found)
        self._centers.append(center)
        if not self._is_fast or self.pricer.heuristic:
            return center, cost, _MEDIUM if self._is_fast else _WIDE
        ascent = Ascent(self.problem, center)
        try:
            if not ascent.climb(search):
                return center, cost, _WIDE
        finally:
            self._centers.append(ascent.duals)
            self.known = Columns.joined([self.known, seeds := ascent.columns])
        return ascent.duals, usual_size(seeds.costs), _NARROW

    def _counted(self, search: Any) -> Any:
        """The search, as one whose calls count as iterations and obey the limits."""
        run = self.run

        def price(duals: np.ndarray) -> Columns:
            run.clock.check()
            if status := first_status(run.criteria(len(run.trace)), self.bounds, 0):
                raise Stopped(status)
            run.sampling_calls += 1
            return search(duals)

        return price

    def _confirm(self, master: Master, last: Solution) -> None:
        """Raises SolverError unless the solution is optimal in the user's own units."""
        problem, bounds = self.problem, self.bounds
        columns, weights = bounds.cover()
        room = 1e-7 * np.where(problem.demands, abs(problem.demands), master.row_units)
        room += 1e-9 * (weights @ abs(columns))
        size = abs(columns.costs) @ weights + 1e-4 * abs(problem.demands) @ abs(bounds.duals)
        size += 1e-4 * usual_size(master.columns.costs[2 * problem.rows :])  # For a value of 0.
        if len(unmet := problem.unmet_rows(columns, weights, room)):
            cause = f"its solution misses the row {problem.row_names(unmet)[0]}"
        elif not abs(bounds.upper - bounds.lower) <= 1e-6 * size:
            cause = f"it costs {bounds.upper:.9g}, but its duals prove {bounds.lower:.9g}"
        else:
            self.pricer.audit.finish(last.duals, columns)
            return
        raise SolverError(
            f"the LP solver calls {problem.name} solved, but {cause}; bring the problem's numbers "
            "nearer to each other in size"
        )

    def _prove_bound(self) -> None:
        if not self.run.sampling_calls:  # There was no time for even one call.
            return
        with self.run.clock.timing("pricing"), suppress(SolverError):
            points = [*self._centers, *self.pricer.points]
            duals = feasible_duals(self.problem, self.pricer.exact, points, self.known)
            if duals is not None:
                self.bounds.offer_duals(duals)
