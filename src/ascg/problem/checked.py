"""A problem's own methods with every answer checked, and defaults for those that it lacks."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ascg.colgen.columns import Columns, are_covering, largest_by
from ascg.errors import AscgError, NotFiniteError, warn
from ascg.user_code import is_built_in

_SIGNS = {">=": 1.0, "<=": -1.0, "=": 0.0, "==": 0.0, "≥": 1.0, "≤": -1.0}
_NOISE = 1e-9


class CheckedProblem:
    """Raises AscgError, with the method's name, for an answer that breaks the protocol."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self._gave_costs: set[bool] = set()  # Of the pricer's answers.

    @property
    def name(self) -> str:
        return str(getattr(self.problem, "name", None) or self.kind)

    @property
    def kind(self) -> str:
        return type(self.problem).__name__

    @property
    def rows(self) -> int:
        return len(self.demands)

    @cached_property
    def demands(self) -> np.ndarray:
        demands = self._array("demands", getattr(self.problem, "demands", None))
        if demands.ndim != 1:
            raise self._error("demands", "it must be an array with one number per row")
        if len(bad := np.flatnonzero(~np.isfinite(demands))):
            raise self._error(
                "demands", f"row {bad[0]} has {demands[bad[0]]:g}, which is not finite"
            )
        return demands

    @cached_property
    def signs(self) -> np.ndarray:
        """Of each row's dual: 1 for ≥, −1 for ≤, and 0 for =, whose dual may have any."""
        given = getattr(self.problem, "senses", None)
        if given is None or (isinstance(given, str) and given in _SIGNS):
            return np.full(self.rows, _SIGNS[given or ">="])
        if isinstance(given, str) or np.shape(given) != (self.rows,):
            raise self._error("senses", f"it must be a list with one for each of {self.rows} rows")
        if strange := [sense for sense in given if sense not in _SIGNS]:
            raise self._error("senses", f"{strange[0]!r} is none of '>=', '<=' and '='")
        return np.array([_SIGNS[sense] for sense in given])

    @cached_property
    def first_columns(self) -> Columns:
        return self._columns("first_columns()", self.problem.first_columns)

    @cached_property
    def is_covering(self) -> bool:
        """Whether all rows are ≥, and the first columns cover them with positive entries and costs.

        It becomes False once the pricer returns another kind of column.
        """
        if getattr(self.problem, "_is_covering", False):  # A built-in one spares its first columns.
            return True
        if (self.signs < 1).any() or (self.demands < 0).any():
            return False
        first = self.first_columns
        is_covered = (np.ones(len(first)) @ first > 0) | (self.demands == 0)
        return are_covering(first) and bool(is_covered.all())

    def row_names(self, rows: Iterable[int]) -> list[Any]:
        names = self._one_per_row("names_of_rows")
        return [names[row] for row in rows]

    @property
    def row_keys(self) -> list[Any]:
        return self._one_per_row(
            "row_keys" if hasattr(self.problem, "row_keys") else "names_of_rows"
        )

    @property
    def has_row_keys(self) -> bool:
        return hasattr(self.problem, "row_keys") or hasattr(self.problem, "names_of_rows")

    @property
    def is_built_in(self) -> bool:
        return is_built_in(self.problem)

    def _one_per_row(self, name: str) -> list[Any]:
        """The member as a list, since a pandas Series would take a row's number for a label."""
        keys = getattr(self.problem, name, range(self.rows))
        keys = keys() if callable(keys) else keys
        if (
            not isinstance(keys, Collection)
            or isinstance(keys, set | frozenset)
            or len(keys) != self.rows
        ):
            raise self._error(name, f"it must be a list with one for each of {self.rows} rows")
        return list(keys)

    def unmet_rows(self, columns: Columns, weights: np.ndarray, room: Any) -> np.ndarray:
        """The rows that the weights miss by more than their `room`."""
        excess = weights @ columns - self.demands
        misses = np.where(self.signs, -self.signs * excess, abs(excess))
        return np.flatnonzero(misses > room)

    @property
    def least_cost(self) -> float | None:
        if (given := getattr(self.problem, "least_cost", None)) is None:
            return None
        if (cost := self._array("least_cost", given)).shape or not 0 < cost < np.inf:
            raise self._error("least_cost", f"it must be a number above 0, not {given!r}")
        return float(cost)

    @property
    def has_heuristic(self) -> bool:
        return hasattr(self.problem, "price_heuristically")

    @property
    def heuristic(self) -> Callable[[np.ndarray], Columns] | None:
        return partial(self.price, method="price_heuristically") if self.has_heuristic else None

    @property
    def costs_one(self) -> bool:
        """Whether the pricer has said that every column costs 1, and the first ones do too."""
        return self._gave_costs == {False} and bool((self.first_columns.costs == 1).all())

    def price(self, duals: np.ndarray, method: str = "price") -> Columns:
        """The pricer gets a copy of the duals, which it may change."""
        found = self._columns(f"{method}()", getattr(self.problem, method), duals.copy())
        first, self.is_covering = self.first_columns, self.is_covering and are_covering(found)
        self._gave_costs.update([found.has_costs] if len(found) else [])
        if len(found) and len(first) and found.has_costs != first.has_costs:
            self._warn_of_missing_costs(found)
        return found

    @property
    def can_confirm(self) -> bool:
        return getattr(self.problem, "confirm", None) is not None

    def confirm(self, columns: Columns) -> Columns:
        """Today's columns for earlier ones, whose costs are hidden so that none slips through."""
        if not len(columns):
            return columns
        hidden = columns.with_costs(np.full(len(columns), np.nan))
        found = self._columns("confirm()", lambda: _unless_a_mask(self.problem.confirm(hidden)))
        forgot_costs = len(found) and not found.has_costs and (columns.costs != 1).any()
        if (forgot_costs and not self.is_built_in) or not np.isfinite(found.costs).all():
            raise self._error(
                "confirm()", "it must give today's costs, as in ascg.Columns(entries, costs)"
            )
        return found

    @property
    def can_restrict(self) -> bool:
        return getattr(self.problem, "restricted", None) is not None

    def restricted(self, decisions: Sequence[tuple[int, int, bool]]) -> Any:
        """The problem under these decisions. Without any it is the problem itself."""
        if not decisions:
            return self.problem
        child = self.problem.restricted(list(decisions))
        if not hasattr(child, "price") or not np.array_equal(
            getattr(child, "demands", ()), self.demands
        ):
            cause = (
                f"it returned {type(child).__name__}, but must return a problem with the same rows"
            )
            raise self._error("restricted()", cause)
        return child

    @property
    def branch_rows(self) -> np.ndarray | None:
        """A mask of the rows that the problem names for branching, or None if it names none."""
        if (given := getattr(self.problem, "branch_rows", None)) is None:
            return None
        mask = np.zeros(self.rows, bool)
        try:
            mask[np.array([*(given() if callable(given) else given)] or np.zeros(0, int))] = True
        except (IndexError, TypeError, ValueError) as error:
            cause = f"it must be a list of row numbers from 0 to {self.rows - 1}"
            raise self._error("branch_rows", cause) from error
        return mask

    def _warn_of_missing_costs(self, found: Columns) -> None:
        """First columns of one high cost may be artificial, beside columns that cost 1."""
        first = self.first_columns.costs
        if (found.costs != 1).any() if found.has_costs else first.max() > first.min() != 1:
            place = "first_columns()" if found.has_costs else "price()"
            self.warn(place, "it gives no costs, so each is 1, though other columns have costs")

    def warn(self, place: str, cause: str) -> None:
        warn(str(self._error(place, cause)))

    def guess(self) -> np.ndarray:
        """The problem's own, or else each row's least cost per entry among the first columns.

        That holds for a covering problem. Any other gets 0, which a run replaces.
        """
        if (own := self.table("guess", 1)) is not None:
            return own
        if not self.is_covering:
            return np.zeros(self.rows)
        first = self.first_columns
        return self._least_by_row((first @ np.ones(self.rows))[first.owner])

    def unscaled_guess(self) -> np.ndarray:
        """For what finds a scale itself: the `relative_degrees` if it has any, else the guess."""
        degrees = self.table("relative_degrees", 1)
        return self.guess() if degrees is None else degrees

    def limits(self) -> np.ndarray:
        """The least and the greatest value that an optimal dual may take, shape (rows, 2)."""
        if (own := self.table("optimal_dual_limits", 2)) is not None:
            return own
        if not self.is_covering:
            return np.where(self.signs[:, None] == [1, -1], 0.0, [-np.inf, np.inf])
        return np.column_stack([np.zeros(self.rows), self._least_by_row(self.first_columns.values)])

    def _least_by_row(self, divisors: np.ndarray) -> np.ndarray:
        """For each row, the least cost over an entry's divisor; 0 for a row without a demand."""
        first, least = self.first_columns, np.where(self.demands > 0, np.inf, 0.0)
        np.minimum.at(least, first.index, first.costs[first.owner] / divisors)
        return least

    def clipped(self, prediction: ArrayLike, noun: str = "prediction") -> np.ndarray:
        """The prediction within the limits. Raises AscgError unless it is one number per row."""
        return np.clip(self.as_duals(prediction, noun), *self.limits().T)

    def as_duals(self, prediction: ArrayLike, noun: str) -> np.ndarray:
        """The numbers as an array. Raises AscgError unless there is a finite one for each row."""
        row, rows = getattr(self.problem, "row_nouns", ("row", "rows"))
        try:
            values = np.asarray(prediction, dtype=float)
        except (TypeError, ValueError) as error:
            raise AscgError(f"a {noun} is an array of numbers, one per {row}") from error
        if values.shape != (self.rows,):
            raise AscgError(
                f"the {noun} has shape {values.shape}, but {self.name} has {self.rows} {rows}; "
                f"give one number per {row}"
            )
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            (name,) = self.row_names(bad[:1])
            raise NotFiniteError(f"the {noun} for {row} {name} of {self.name} is NaN or infinite")
        return values

    def table(self, method: str, dimensions: int) -> np.ndarray | None:
        """What an optional method gives for each row. None if the problem has no such method."""
        if (given := getattr(self.problem, method, None)) is None:
            return None
        table = self._array(f"{method}()", given() if callable(given) else given)
        if table.ndim != dimensions or len(table) != self.rows:
            wanted = f"({self.rows},{' features' * (dimensions - 1)})"
            raise self._error(f"{method}()", f"the shape is {table.shape}, not {wanted}")
        if not np.isfinite(table).all():
            raise NotFiniteError(str(self._error(f"{method}()", "a value is NaN or infinite")))
        return table

    def _columns(self, method: str, call: Callable[..., Any], *arguments: Any) -> Columns:
        try:
            found = call(*arguments)
            if not isinstance(found, Columns):
                if not isinstance(found, list | np.ndarray) and not hasattr(found, "tocsr"):
                    way_out = "return ascg.Columns" + ", or [] for no column" * (found is None)
                    raise AscgError(f"it returned {type(found).__name__}; {way_out}")
                found = Columns(found)
        except AscgError as error:
            raise self._error(method, str(error)) from error
        if not len(found):
            return Columns(np.zeros((0, self.rows)))
        if found.rows != self.rows:
            cause = f"the entries have the shape {found.shape}, but {self.rows} demands need "
            raise self._error(method, f"{cause}(columns, {self.rows})")
        found = self._cleaned(found)
        if (least := self.least_cost) and found.costs.min(initial=least) < least * (1 - 1e-12):
            cause = f"a column costs {found.costs.min():g}, less than least_cost, {least:g}"
            raise self._error(method, cause)
        return found

    def _cleaned(self, found: Columns) -> Columns:
        """Without a MIP solver's rounding noise, and without empty columns that cost nothing.

        An entry is noise if it is tiny beside both its column's others and its row's demand.
        """
        clean, sizes = found, abs(found.values)
        if sizes.min(initial=np.inf) < _NOISE * sizes.max(initial=1.0):
            beside = largest_by(found.owner, sizes, len(found))[found.owner]
            demands = abs(self.demands[found.index])
            scales = np.where(demands > 0, np.minimum(beside, demands), 1e-4 * beside)
            clean = found.with_values(np.where(sizes < _NOISE * scales, 0.0, found.values))
            if len(clean.values) == len(found.values):
                clean = found
        if not clean.costs.all():
            is_needless = (clean.costs == 0) & (np.bincount(clean.owner, minlength=len(clean)) == 0)
            clean = clean[~is_needless] if is_needless.any() else clean
        clean.has_costs = found.has_costs
        return clean

    def _array(self, place: str, values: Any) -> np.ndarray:
        try:
            return np.array(values, dtype=float)
        except (TypeError, ValueError) as error:
            raise self._error(place, "it must be an array of numbers") from error

    def _error(self, place: str, cause: str) -> AscgError:
        name, kind = self.name, self.kind
        return AscgError(f"{f'{name}: ' * (name != kind)}{kind}.{place}: {cause}")


def _unless_a_mask(answer: Any) -> Any:
    if isinstance(answer, list | np.ndarray) and {*map(type, answer)} & {bool, np.bool_}:
        raise AscgError("it returned a mask; return the columns, with their costs")
    return answer
