"""The class that a problem derives from, and the hash that identifies an instance."""

import hashlib
from functools import cached_property
from typing import Any

import numpy as np

from ascg.colgen.columns import Columns
from ascg.colgen.masters.master import signed
from ascg.contents import Contents, attributes_of
from ascg.errors import AscgError
from ascg.problem.checked import CheckedProblem
from ascg.user_code import identity_of, is_built_in

_PINNED = "_pinned_key"


class Problem:
    """One instance of an LP, min c·x with x ≥ 0, whose columns come from a pricer.

    A subclass sets `demands`, the right-hand side with one number per row, and has `price`. Costs,
    entries and demands may have any sign. It may add:

    - `senses`, a list with ">=", "<=" or "=" for each row. By default all are ">=".
    - `first_columns()`, to start from. Slacks belong there.
    - `whole_costs = True`, if every column's cost is a whole number. A whole-number solution is
      then proven optimal by the rounded-up bound.
    - `name`, for messages and results.
    - `least_cost`, a number that no column costs less than. Where costs differ, it gives
      a covering problem a lower bound before the optimum.
    - `price_heuristically(duals)`, which is like `price` but need not find the best column. "fast"
      and heuristic pricing try it first.
    - `guess()`, a free estimate of the optimal duals, shape (rows,).
    - `features()`, of shape (rows, features), for a network to learn from. With k features,
      `model.network.features.own=k` gives them to `model=bipartite`, and
      `model.network.features.width=k` to `model=own_features`.
    - `optimal_dual_limits()`, of shape (rows, 2), to which predictions are clipped.
    - `row_nouns`, such as ("shop", "shops"), and `names_of_rows`, for messages.
    - `row_keys`, with a number, a text or a tuple for each row, by which later solves know it.
      By default these are the `names_of_rows`, or else the rows' numbers.
    - `confirm(columns)`, which gets the columns of `start=` or a `Memory` with their payloads, on
      today's rows and without costs. It returns those that are columns today, or repairs of them,
      with today's costs. Entries in rows that have gone are left out, and new rows have none.
    - `restricted(decisions)`, which gives `target="integer"` a tree. It returns a copy of the
      problem whose pricer obeys each `(row, other, together)` of the list. If `together`, a column
      with `row` has `other` too, and the reverse if a plan uses `other` at most once. If not, no
      column has both rows.
    - `branch_rows`, the numbers of the rows that may be a decision's `row`. A plan must use each at
      most once. By default they are the "<=" and "=" rows that each of their columns fills alone.
    """

    demands: Any

    def first_columns(self) -> Columns:
        """Columns to start from. They need not be feasible, and the pricer need not know them."""
        return Columns([])

    def price(self, duals: np.ndarray) -> Columns:
        """Columns among which is one of least reduced cost, c − duals·a.

        There need be none if no reduced cost is negative. `duals` has shape (rows,). It is at least
        0 for a ">=" row, and at most 0 for a "<=" row. Columns without costs say that every column
        there is costs 1.
        """
        raise AscgError(f"{type(self).__name__} needs a method price(duals)")

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the instance. It takes two pricing calls."""
        return fingerprint_of(self)


def instance_key(problem: Problem) -> str:
    """What labels and results are stored under.

    That is a built-in problem's fingerprint. For any other, a hash of its code and of all its
    attributes is added.
    """
    if is_built_in(problem):
        return problem.fingerprint
    owner, key = vars(problem).get(_PINNED, (None, ""))
    if owner == id(problem):  # A copy may have been changed.
        return key
    identity = identity_of(type(problem), _data_of(problem))  # Before any pricing call.
    return f"{problem.fingerprint}-{identity}"


def pin_key(problem: Problem) -> None:
    """Fixes the instance's key as it is now, since a pricer may change its attributes."""
    vars(problem).pop(_PINNED, None)
    vars(problem)[_PINNED] = (id(problem), instance_key(problem))


def fingerprint_of(problem: Any) -> str:
    """Of the instance's data and first columns, and of the best reduced cost under two duals.

    Those two calls notice most changes to what the pricer reads from outside, such as a database.
    """
    data = Contents([type(problem).__qualname__, _data_of(problem)], code_only=True)
    digest, checked = hashlib.sha256(data.as_bytes()), CheckedProblem(problem)
    first, answers, rng = checked.first_columns, [], np.random.default_rng(0)
    scale = abs(first.costs).sum() / abs(first.values).sum() if len(first.values) else 1.0
    for factor in (2, 20):
        duals = signed(factor * scale * rng.random(checked.rows), checked.signs)
        found = checked.price(duals)
        answers.append(f"{(found.costs - found @ duals).min(initial=0.0):.7g}")
    digest.update(Contents([checked.demands, vars(first), answers]).as_bytes())
    if (checked.signs < 1).any():
        digest.update(checked.signs.tobytes())
    return digest.hexdigest()


def _data_of(problem: Any) -> dict[str, Any]:
    incidental = ("name", "fingerprint", _PINNED)
    return {key: value for key, value in attributes_of(problem).items() if key not in incidental}
