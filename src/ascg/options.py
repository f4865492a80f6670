"""The settings of one solve that are no part of the method, checked when built."""

from dataclasses import dataclass
from numbers import Integral, Real

from ascg.errors import AscgError, unknown

TARGETS = ("value", "chromatic_bound")


@dataclass(frozen=True)
class Options:
    """See `ascg.solve` for their meaning."""

    seed: int = 1
    time_limit: float | None = None
    complete_columns: bool = True
    target: str = "value"
    threads: int = 1
    max_iterations: int | None = None
    trace_duals: bool = False
    trace_gap: bool = False

    def __post_init__(self) -> None:
        self._require("seed", Integral, 0, "a whole number, 0 or more")
        self._require("threads", Integral, 1, "a whole number, 1 or more")
        if self.time_limit is not None:
            self._require("time_limit", Real, 0, "a number of seconds, 0 or more")
        if self.max_iterations is not None:
            self._require("max_iterations", Integral, 0, "a whole number, 0 or more")
        for name in ("complete_columns", "trace_duals", "trace_gap"):
            if getattr(self, name) not in (True, False):
                raise AscgError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if self.target not in TARGETS:
            raise unknown("target", self.target, TARGETS)

    def _require(self, name: str, kind: type, least: int, wording: str) -> None:
        value = getattr(self, name)
        if isinstance(value, bool) or not isinstance(value, kind) or not value >= least:  # type: ignore[operator]
            raise AscgError(f"{name} must be {wording}, not {value!r}")
