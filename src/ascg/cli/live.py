"""The bounds of a long solve, as they move."""

import sys
from typing import Self

from ascg.problem.result import Progress

_QUIET = 1.0  # Seconds before anything is shown.


class LiveBounds:
    """One line, rewritten in place on a terminal and repeated now and then in a log."""

    def __init__(self, name: str) -> None:
        self._name, self._due, self._terminal = name, _QUIET, sys.stderr.isatty()

    def __call__(self, state: Progress) -> None:
        if state.seconds < self._due:
            return
        self._due = state.seconds + (0.2 if self._terminal else 5.0)
        gap = 100 * (1 - state.lower_bound / state.upper_bound)
        line = (
            f"{self._name[:20]}: {state.seconds:.0f} s, iteration {state.iterations}, "
            f"{state.lower_bound:.4f} to {state.upper_bound:.4f}, gap {gap:.2f}%"
        )
        line += f", {state.colors} colours" if state.colors else ""
        print(
            f"\r{line}\x1b[K" if self._terminal else f"{line}\n",
            end="",
            file=sys.stderr,
            flush=True,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._terminal and self._due > _QUIET:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
