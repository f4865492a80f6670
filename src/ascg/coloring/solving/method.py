"""A method's parts, with the switches that only colouring reads."""

from dataclasses import dataclass, field

from ascg.colgen.highs import Highs
from ascg.colgen.master import Backend
from ascg.colgen.stabilization import Rule
from ascg.coloring.pricing.pricers import ExactPricing, Pricing
from ascg.coloring.pricing.seeding import Seeding
from ascg.errors import unknown
from ascg.problem.request import Scheme

_STARTS = ("maximal", "classes", "singletons")


@dataclass(frozen=True)
class Method(Scheme):
    """A way to run the loop. The defaults are classic column generation.

    Other problems read only the parts of a `Scheme`.
    """

    name: str
    rule: Rule = field(default_factory=Rule)
    model: str | None = None  # Where the prediction comes from, unless the caller gives one.
    pricing: Pricing = field(default_factory=ExactPricing)
    lp: Backend = field(default_factory=Highs)
    tabu_steps: int = 10_000  # What the warm start spends on each attempt to drop a colour.
    seeding: Seeding | None = None  # More columns to start from, drawn from the prediction.
    reduce: bool = False  # Remove needless vertices first, and solve the components apart.
    stop_when_bounds_meet: bool = False
    keep_columns: float | None = None  # Retire all but this many columns per row.
    recolor: bool = False  # Go on looking for better colourings, with the LP's help.
    # The first columns: a colouring's classes made "maximal", those "classes" as they are, or
    # "singletons", which in the dual say no more than π ≤ 1.
    start: str = "maximal"

    def __post_init__(self) -> None:
        if self.start not in _STARTS:
            raise unknown("method.start", self.start, _STARTS)
