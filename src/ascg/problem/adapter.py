"""All that the pipeline does with a problem, derived from the little that a problem supplies."""

from dataclasses import replace
from functools import partial, singledispatch
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.face import FaceMaster
from ascg.colgen.pricing import Pricer
from ascg.errors import AscgError, NotFiniteError
from ascg.problem.options import Options
from ascg.problem.oracle import Oracle
from ascg.problem.pricer import ProblemPricer
from ascg.problem.protocol import Problem
from ascg.problem.request import Request, Scheme
from ascg.problem.result import Outcome
from ascg.problem.run import CoveringRun

GUESS = "guess"  # The model that is a problem's free guess.


class Adapter(Oracle):
    """For any problem. A built-in one registers a subclass with `adapt`."""

    kind: ClassVar[str] = ""  # A built-in problem's option of `problem=`.
    shipped: ClassVar[str] = GUESS  # The model for a method that names a network.
    row_noun: ClassVar[tuple[str, str]] = ("row", "rows")

    @property
    def size(self) -> dict[str, int]:
        """What a stored result says of the instance."""
        return {"rows": self.rows}

    @property
    def edges(self) -> np.ndarray | None:
        """The pairs of rows that a GCN passes messages between, shape (edges, 2)."""
        return None

    def require_edges(self) -> None:
        if self.edges is None:
            raise AscgError(
                f"this model needs a graph, and {self.name} is none; use model=bipartite"
            )

    def row_name(self, row: int) -> object:
        return row

    def model_for(self, role: str) -> str:
        """The model that stands for a method's own, which is named for colouring."""
        if role == "degree":
            return GUESS
        return self.shipped if role in ("ffnn", "gcn", "dualnet") else role

    def guess(self) -> np.ndarray:
        """The problem's own, or else each row's least cost per entry among the first columns."""
        if (own := self.own("guess", 1)) is not None:
            return own
        first = self.first_columns
        return self._least_by_row((first @ np.ones(self.rows))[first.owner])

    def limits(self) -> np.ndarray:
        """The least and the greatest value that an optimal dual may take, shape (rows, 2)."""
        return np.column_stack([np.zeros(self.rows), self._least_by_row(self.first_columns.values)])

    def _least_by_row(self, divisors: np.ndarray) -> np.ndarray:
        """Over a row's first columns, their cost by a divisor per entry; 0 without a demand."""
        first, least = self.first_columns, np.where(self.demands > 0, np.inf, 0.0)
        np.minimum.at(least, first.index, first.costs[first.owner] / divisors)
        return least

    def checked(self, prediction: ArrayLike) -> np.ndarray:
        """The prediction within its limits. Raises AscgError unless it is one number per row."""
        row, rows = self.row_noun
        try:
            values = np.asarray(prediction, dtype=float)
        except (TypeError, ValueError) as error:
            raise AscgError(f"a prediction is an array of numbers, one per {row}") from error
        if values.shape != (self.rows,):
            raise AscgError(
                f"the prediction has shape {values.shape}, but {self.name} has {self.rows} {rows}; "
                f"give one number per {row}"
            )
        if not np.isfinite(values).all():
            name = self.row_name(int(np.argmin(np.isfinite(values))))
            raise NotFiniteError(
                f"the prediction for {row} {name} of {self.name} is NaN or infinite"
            )
        return np.clip(values, *self.limits().T)

    def pricer(self, pricing: Any) -> Pricer:
        """For a method's pricing settings, of which only the kind counts here."""
        if (kind := getattr(pricing, "kind", None)) is None:
            raise AscgError(f"{type(pricing).__name__} prices graphs only; use pricing=exact")
        if kind == "heuristic" and not self.has_heuristic:
            raise AscgError(
                f"pricing=heuristic needs a method price_heuristically(duals), and "
                f"{type(self.problem).__name__} has none"
            )
        tried_first = kind != "exact" and self.has_heuristic
        heuristic = partial(self.price, method="price_heuristically") if tried_first else None
        return ProblemPricer(self, self.price, heuristic)

    def seeds(self, method: Scheme, prediction: np.ndarray) -> Columns | None:
        """More columns to start from."""
        return None

    def solve(self, request: Request) -> Outcome:
        return CoveringRun(self, request).solve()

    def face(
        self, solved: Any, quick: Scheme, clock: Clock, seed: int
    ) -> tuple[FaceMaster, Pricer]:
        """For labels: a master with the columns of what `quick` has solved, and an exact pricer."""
        master = FaceMaster(self.rows, clock)
        master.require(self.demands)
        master.add(Columns.joined([self.first_columns, solved.columns]))
        return master, self.pricer(quick.pricing)

    def warm_up(self, request: Request, model: type) -> None:
        """Compiles or loads the kernels that a request with such a model needs."""
        if (kind := type(request.method.lp)) not in _warm:
            method = replace(request.method, pricing=_Exact)
            Adapter(_Triangle()).solve(Request(method, Options())).unless_interrupted()
            _warm.add(kind)


@singledispatch
def adapt(problem: Problem) -> Adapter:
    return Adapter(problem)


_warm: set[type] = set()


class _Exact:
    kind = "exact"


class _Triangle(Problem):
    demands = np.ones(3)

    def first_columns(self) -> Columns:
        return Columns(np.eye(3))

    def price(self, duals: np.ndarray) -> Columns:
        return Columns(1 - np.eye(3))
