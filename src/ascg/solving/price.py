"""One pricing call outside a solve, as a loss or an analysis needs it."""

from typing import Any

from ascg.colgen.columns import Columns
from ascg.colgen.masters.master import signed
from ascg.problem.checked import CheckedProblem
from ascg.solving.family import as_problem


def price(instance: Any, duals: Any) -> Columns:
    """Calls the exact pricer of a graph or a Problem once.

    Args:
        instance: A Problem, or a graph in any form that `solve` takes.
        duals: An array or a tensor of shape (rows,). A dual of the wrong sign counts as 0.

    Returns:
        Columns, among which is one of least reduced cost. There may be none if no reduced cost is
        negative. `np.array(columns)` has the shape (columns, rows), and `columns.costs` the costs.

    Raises:
        AscgError: Unless `duals` has one finite number per row.
    """
    problem = CheckedProblem(as_problem(instance))
    if hasattr(duals, "detach"):
        duals = duals.detach().cpu().double()
    return problem.price(signed(problem.as_duals(duals, "dual solution"), problem.signs))
