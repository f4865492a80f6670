"""A method: the parts and switches of a solve, as plain settings that suit any problem."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np

from ascg.colgen.masters.highs import Highs
from ascg.colgen.masters.master import Backend
from ascg.colgen.pricing import Pricer
from ascg.colgen.rules.stabilization import Rule
from ascg.errors import require_whole, unknown

_STARTS = ("maximal", "classes", "singletons")


class Pricing(Protocol):
    """The settings of a pricer: one entry of conf/pricing. `instance` comes from the problem."""

    def build(self, instance: Any) -> Pricer: ...


class Seeding(Protocol):
    """Gives more columns to start from, and the prediction to go on with."""

    def __call__(self, instance: Any, prediction: np.ndarray) -> tuple[Any, np.ndarray]: ...


class Policy(Protocol):
    """Makes the choices that a caller of `ascg.steps` could make."""

    def start(self, problem: Any) -> Callable[[Any], None]:
        """A function for one solve, which is called with each `Step`."""


@dataclass(frozen=True)
class BestColumns:
    """A Policy: of the priced columns, only the `k` with the least reduced costs enter."""

    k: int = 1

    def __post_init__(self) -> None:
        require_whole("method.policy.k", self.k, 1)

    def start(self, problem: Any) -> Callable[[Any], None]:
        return lambda step: setattr(step, "keep", slice(self.k))


class _CommonPricing:
    """A kind of pricing that each problem does in its own way, with the settings that it knows."""

    kind: ClassVar[str]

    def build(self, instance: Any) -> Pricer:
        return instance.pricer(self)


@dataclass(frozen=True)
class ExactPricing(_CommonPricing):
    """The best column, or up to `columns` improving ones.

    With `incumbents`, a tie goes to a column that the search knew before it saw the duals.
    """

    columns: int = 1
    incumbents: bool = True
    kind: ClassVar[str] = "exact"

    def __post_init__(self) -> None:
        require_whole("pricing.columns", self.columns, 1)


@dataclass(frozen=True)
class HeuristicPricing(_CommonPricing):
    """The problem's heuristic; a local search makes `restarts` runs of `steps` moves.

    If that finds nothing under a penalty, there is no column, which lowers the penalty. The exact
    search runs only if it finds nothing without one.
    """

    restarts: int = 10
    steps: int = 200
    kind: ClassVar[str] = "heuristic"

    def __post_init__(self) -> None:
        require_whole("pricing.restarts", self.restarts, 1)
        require_whole("pricing.steps", self.steps, 0)


@dataclass(frozen=True)
class BatchPricing(_CommonPricing):
    """As many columns per call as the problem gives cheaply, and an exact search when it must be.

    Columns that fall short of a negative reduced cost by less than `margin` may be returned too:
    the next duals are likely to violate them.
    """

    columns_per_vertex: float = 1.0  # That is, per row.
    effort: float = 0.04  # About the moves of one local search, over rows^1.5.
    margin: float = 0.03
    flow_search: bool = True  # Whether an exact search by maximum flows may be used.
    slack: float = 0.0  # A column counts only if it outweighs 1 by this, which eases the proof.
    kind: ClassVar[str] = "batch"


@dataclass(frozen=True)
class VariedHeavySets:
    """A Seeding: the best column of each of many short local searches under the prediction."""

    per_vertex: float = 3.0  # Searches per row.
    steps: int = 20

    def __call__(self, instance: Any, prediction: np.ndarray) -> tuple[Any, np.ndarray]:
        return instance.varied_seeds(self, prediction)


@dataclass(frozen=True)
class Method:
    """A way to run the loop. The defaults are classic column generation.

    `tabu_steps`, `seeding`, `reduce`, `recolor` and `start` tune the steps that graphs add to the
    run. Any other problem warns of a setting of yours there.
    """

    name: str
    rule: Rule = field(default_factory=Rule)
    model: str | None = None  # Where the prediction comes from, unless the caller gives one.
    pricing: Pricing = field(default_factory=ExactPricing)
    lp: Backend = field(default_factory=Highs)
    tabu_steps: int = 10_000  # What the warm start spends on each attempt to improve.
    seeding: Seeding | None = None
    reduce: bool = False  # Remove needless rows first, and solve independent parts apart.
    stop_when_bounds_meet: bool = False
    keep_columns: float | None = None  # Retire all but this many columns per row.
    recolor: bool = False  # Go on improving the whole-number solution, with the LP's help.
    # The first columns: the warm start's made "maximal", its "classes" as they are, or
    # "singletons", one for each row.
    start: str = "maximal"
    policy: Policy | None = field(default=None, metadata={"later": True})  # For the root's LP.

    def __post_init__(self) -> None:
        if self.start not in _STARTS:
            raise unknown("method.start", self.start, _STARTS)
