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


def tracked(items: Iterable[Item], total: int, activity: str) -> Iterator[Item]:
    if total > 1 and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            yield from bar.track(items, total, description=activity)
        return
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - last > LOG_INTERVAL:
            last = time.monotonic()
            say(f"{activity}: {done}/{total}")
