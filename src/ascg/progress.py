"""What goes to standard error: remarks, errors, and progress as a bar or as occasional lines."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
LOG_INTERVAL = 15.0  # Seconds.


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def complain(sentence: str) -> None:
    say(f"ascg: error: {sentence}")


class StatusLine:
    """One line that is rewritten in place on a terminal, and repeated now and then in a log."""

    def __init__(self, silence: float = 0.0, log_interval: float = LOG_INTERVAL) -> None:
        """Nothing is shown in the first `silence` seconds, which by default are one interval."""
        self._is_terminal, self._is_shown = sys.stderr.isatty(), False
        self._interval = 0.2 if self._is_terminal else log_interval
        self._due = time.monotonic() + (silence or self._interval)

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def show(self, line: str) -> None:
        if self.is_due:
            self._due, self._is_shown = time.monotonic() + self._interval, True
            text = f"\r{line}\x1b[K" if self._is_terminal else f"{line}\n"
            print(text, end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._is_terminal and self._is_shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def tracked(items: Iterable[Item], total: int, activity: str) -> Iterator[Item]:
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(
            *columns, console=Console(stderr=True), transient=True, disable=total < 2
        ) as bar:
            yield from bar.track(items, total, description=activity)
        return
    line = StatusLine()
    for done, item in enumerate(items, 1):
        yield item
        line.show(f"{activity}: {done}/{total}")
