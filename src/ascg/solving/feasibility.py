"""Decides whether the rows can be met at all, whatever that costs."""

from collections import deque
from contextlib import suppress

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.box import Box, row_sizes
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Columns
from ascg.colgen.loop import Iteration, generate_columns
from ascg.colgen.masters.highs import HighsMaster
from ascg.colgen.rules.stabilization import Rule
from ascg.errors import SolverError
from ascg.problem.checked import CheckedProblem
from ascg.solving.audit import Search
from ascg.solving.pricer import ProblemPricer

_LOUD = 1e12  # The pricer gets duals of which the least is worth so many of the dearest columns.
_NOISE = 1e-13  # A dual is 0 if it is worth less than this share of the greatest.
_ROUNDING = 1e-9  # The share of a sum's terms that rounding may explain.


def find_conflict(
    problem: CheckedProblem, price: Search, known: Columns, clock: Clock
) -> tuple[list[int], Columns]:
    """Minimises by how much the rows are missed. Raises Stopped.

    Returns the rows that cannot hold together, the worst first, and all columns that are now known.
    Rows are named only with a proof: duals y on them with d·y > 0 and a·y ≤ 0 for every column a
    (Farkas's lemma). So the list is also empty if rounding spoils that proof.
    """
    batches, sizes, zeros = [known], row_sizes(known, problem.demands), np.zeros(problem.rows)

    def denoised(duals: np.ndarray) -> np.ndarray:
        return np.where(abs(duals) * sizes > _NOISE * (abs(duals) * sizes).max(), duals, 0.0)

    def price_without_costs(duals: np.ndarray) -> Columns:
        if not (duals := denoised(duals)).any():
            return known[:0]
        dearest = max(abs(batch.costs).max(initial=1.0) for batch in batches)
        found = price(duals * _LOUD * dearest / (abs(duals) * sizes)[duals != 0].min())
        batches.append(found)
        return found.with_costs(np.zeros(len(found)))

    master, last = HighsMaster(problem.rows, clock), deque[Iteration](maxlen=1)
    master.require(problem.demands, problem.signs)
    master.expect_long_solves()
    Box(master, zeros, known, 1.0, 1.0, is_fixed=True)
    master.add(known.with_costs(np.zeros(len(known))))
    pricer = ProblemPricer(problem, price_without_costs)
    pricer.audit.is_watching = False
    parts = pricer, Rule().start(zeros), Bounds(problem.rows, problem.demands)
    with suppress(SolverError):  # The proof below does not rely on the LP solver.
        if (status := generate_columns(master, *parts, observers=[last.append])) != "optimal":
            raise Stopped(status)
    ray, every = denoised(last[0].point) if last else zeros, Columns.joined(batches)
    is_proof = problem.demands @ ray > _ROUNDING * (abs(problem.demands) @ abs(ray))
    if not is_proof or (every @ ray > _ROUNDING * (abs(every) @ abs(ray))).any():
        return [], every
    return np.argsort(-abs(ray) * sizes, kind="stable")[: np.count_nonzero(ray)].tolist(), every
