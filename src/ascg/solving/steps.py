"""A solve as the caller of `ascg.steps` sees it."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import cache
from numbers import Real
from typing import Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns, as_columns
from ascg.colgen.loop import Iteration, finish
from ascg.errors import AscgError
from ascg.problem.checked import CheckedProblem

R = TypeVar("R", covariant=True)


class Step:
    """The state after one pricing call, before its columns enter.

    You may set `keep`, `epsilon` and `center`. Every array has the rows of the whole instance,
    though `fast` solves a graph in parts.

    Attributes:
        number: The pricing calls so far, as the result's `iterations` counts them.
        value: The cost of the best solution so far, or inf.
        objective: The master's own, with any penalty. It is NaN for the calls that come before
            the first master, if the problem is no covering problem.
    """

    __slots__ = (  # So that a mistyped setting is an error.
        *("number", "value", "objective"),
        *("_iteration", "_choice", "_problem", "_center", "_lower_bound", "_part", "_keep"),
    )

    def __init__(
        self,
        iteration: Iteration,
        number: int,
        problem: CheckedProblem,
        center: np.ndarray,
        value: float,
        lower_bound: Callable[[], float],
    ) -> None:
        self.number, self.value, self.objective = number, value, iteration.solution.objective
        self._iteration, self._choice, self._problem = iteration, iteration.choice, problem
        self._center, self._lower_bound = center, lower_bound
        self._part: np.ndarray | None = None
        self._keep: list[int] | None = None

    def within(self, whole: CheckedProblem, part: np.ndarray, lower: float, upper: float) -> Self:
        """Makes this a step of a larger problem, in which the rows have the places in `part`."""
        self._problem, self._part, self.value, self._lower_bound = whole, part, upper, lambda: lower
        return self

    @property
    def lower_bound(self) -> float:
        """The best one proven so far. With ≤ or = rows, asking for it may take a pricing call."""
        return self._lower_bound()

    @property
    def duals(self) -> np.ndarray:
        """The duals that were priced, shape (rows,)."""
        return self._on_all_rows(self._iteration.point)

    @property
    def columns(self) -> Columns:
        """The master's columns."""
        return self._as_columns(self._iteration.solution.columns)

    @property
    def weights(self) -> np.ndarray:
        """The master's solution, with one weight for each of the `columns`."""
        return self._iteration.solution.weights.copy()

    @property
    def candidates(self) -> Columns:
        """The priced columns, in the order of their reduced costs under the `duals`."""
        return self._as_columns(self._iteration.priced.columns[self._order])

    @property
    def keep(self) -> list[int]:
        """The places of the `candidates` that enter. By default all do."""
        return list(range(len(self._order))) if self._keep is None else self._keep

    @keep.setter
    def keep(self, which: Any) -> None:
        """Takes a list of places, one place, a slice or a mask."""
        try:
            is_empty = not isinstance(which, slice) and not np.size(which)
            index = (
                which if isinstance(which, slice) else np.array(which, int if is_empty else None)
            )
            places = np.unique(np.arange(len(self._order))[index])
        except (IndexError, TypeError, ValueError) as error:
            raise AscgError(
                f"step.keep takes places among this step's {len(self._order)} candidate(s), "
                f"not {which!r}"
            ) from error
        self._keep, self._choice.keep = places.tolist(), np.sort(self._order[places])

    @property
    def epsilon(self) -> float:
        """The penalty of the next master. The method's rule goes on from what you set."""
        chosen = self._choice.epsilon
        return self._iteration.next_epsilon if chosen is None else chosen

    @epsilon.setter
    def epsilon(self, epsilon: float) -> None:
        if not (isinstance(epsilon, Real) and 0 <= epsilon < np.inf):
            raise AscgError(f"step.epsilon must be a number, 0 or more, not {epsilon!r}")
        self._choice.epsilon = float(epsilon)

    @property
    def center(self) -> np.ndarray:
        """The duals that the penalty pulls towards. Yours are clipped as a prediction is."""
        chosen = self._choice.center
        return self._on_all_rows(self._center if chosen is None else chosen)

    @center.setter
    def center(self, center: ArrayLike) -> None:
        clipped = self._problem.clipped(center, "centre")
        self._choice.center = clipped if self._part is None else clipped[self._part]

    def __repr__(self) -> str:
        return f"Step({self.number}, value {self.value:g}, {len(self._order)} candidate(s))"

    @property
    def _order(self) -> np.ndarray:
        found = as_columns(self._iteration.priced.columns)
        return np.argsort(found.costs - found @ self._iteration.point, kind="stable")

    def _on_all_rows(self, duals: np.ndarray) -> np.ndarray:
        whole = np.zeros(self._problem.rows)
        whole[slice(None) if self._part is None else self._part] = duals
        return whole

    def _as_columns(self, batch: Any) -> Columns:
        columns = as_columns(batch)
        return columns if self._part is None else columns.moved(self._part, self._problem.rows)


Solving = Generator[Step, None, R]


class Steps(Generic[R]):
    """An iterator over the steps of one solve. The time limit runs from the first step on."""

    def __init__(self, solving: Solving[R], clock: Clock) -> None:
        self._solving, self._clock, self._results = self._ended(solving), clock, list[R]()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Step:
        with self._working():
            return next(self._solving)

    def finish(self) -> R:
        """Takes all steps that are left as the method would, and returns the result."""
        with self._working():
            finish(self._solving)
        if not self._results:
            raise AscgError("this solve has ended with an error, so it has no result")
        return self._results[0]

    @property
    def result(self) -> R:
        """What `solve` would return. Any steps that are left are dropped, as by Ctrl-C."""
        self._clock.interrupted = True
        return self.finish()

    def _ended(self, solving: Solving[R]) -> Solving[None]:
        self._clock.restart()
        self._results.append((yield from solving))

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Between two steps, Ctrl-C and the threads of BLAS are the caller's again."""
        with one_blas_thread(), self._clock.catching_interrupts():
            yield


def one_blas_thread() -> Any:
    """A context for solving: matrices are small, and sums must not depend on the cores."""
    return _blas().limit(limits=1)


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")
