"""The settings of one solve that are no part of the method, checked when built."""

from dataclasses import dataclass
from numbers import Real

from ascg.errors import AscgError, require_whole, unknown

TARGETS = ("value", "chromatic_bound", "coloring")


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
        require_whole("seed", self.seed, 0)
        require_whole("threads", self.threads, 1)
        if self.max_iterations is not None:
            require_whole("max_iterations", self.max_iterations, 0)
        limit: object = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and float(limit) >= 0):
            raise AscgError(f"time_limit must be a number of seconds, 0 or more, not {limit!r}")
        for name in ("complete_columns", "trace_duals", "trace_gap"):
            if getattr(self, name) not in (True, False):
                raise AscgError(f"{name} must be true or false, not {getattr(self, name)!r}")
        if self.target not in TARGETS:
            raise unknown("target", self.target, TARGETS)
