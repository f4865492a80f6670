"""Reasons to leave the loop early. Each returns a status, or None to go on."""

import math
from dataclasses import dataclass

from ascg.colgen.bounds import Bounds

ABSOLUTE_GAP = 3e-7
_RELATIVE_GAP = 3e-9


def is_closed(lower: float, upper: float) -> bool:
    return upper - lower <= max(ABSOLUTE_GAP, _RELATIVE_GAP * lower)


def bounds_meet(bounds: Bounds, iterations: int) -> str | None:
    """For an LP whose costs and demands are 1."""
    return "optimal" if is_closed(bounds.lower, bounds.upper) else None


def bounds_meet_relatively(bounds: Bounds, iterations: int) -> str | None:
    """For an LP whose costs and demands may have any scale."""
    return "optimal" if bounds.upper - bounds.lower <= 3e-8 * bounds.lower else None


def rounded_up(bound: float) -> int:
    """The integer bound that a fractional one gives, with room for rounding errors."""
    return math.ceil(bound - 1e-6)


def rounded_bounds_meet(bounds: Bounds, iterations: int) -> str | None:
    return "target_reached" if rounded_up(bounds.lower) >= rounded_up(bounds.upper) else None


@dataclass(frozen=True)
class MaxIterations:
    limit: int

    def __call__(self, bounds: Bounds, iterations: int) -> str | None:
        return "iteration_limit" if iterations >= self.limit else None
