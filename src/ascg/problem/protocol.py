"""The class that a covering problem derives from."""

from functools import cached_property
from typing import Any

import numpy as np

from ascg.colgen.columns import Columns
from ascg.errors import AscgError
from ascg.problem.fingerprint import fingerprint_of


class Problem:
    """One instance of min c·x subject to Ax ≥ d and x ≥ 0, whose columns come from a pricer.

    A subclass sets `demands`, one number per row, and has `first_columns` and `price`. It may add:

    - `name`, for messages and results.
    - `least_cost`, a number that no column costs less than. Where costs differ, a lower bound
      before the optimum needs it.
    - `price_heuristically(duals)`, which is like `price` but need not find the best column.
    - `guess()`, a free estimate of the optimal duals, shape (rows,).
    - `features()`, of shape (rows, features), for a network to learn from.
    - `optimal_dual_limits()`, of shape (rows, 2), to which predictions are clipped.
    - `row_nouns`, such as ("shop", "shops"), and `names_of_rows`, for messages.
    """

    demands: Any

    def first_columns(self) -> Columns:
        """Columns that cover every row with a demand."""
        raise AscgError(f"{type(self).__name__} needs a method first_columns()")

    def price(self, duals: np.ndarray) -> Columns:
        """Columns among which is one of least reduced cost, c − duals·a.

        There need be none if no reduced cost is negative. `duals` has shape (rows,), and is not
        negative. Columns without costs say that every column there is costs 1.
        """
        raise AscgError(f"{type(self).__name__} needs a method price(duals)")

    @cached_property
    def fingerprint(self) -> str:
        """What labels and results are stored under. It takes two pricing calls."""
        return fingerprint_of(self)
