"""The time limit and Ctrl-C, which long steps poll between slices of work."""

import math
import signal
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ascg.stopwatch import perf_counter

_TURN = 0.02  # The least seconds between two turns of a side task.


class Stopped(Exception):
    """Raised by `Clock.check`. The argument is the status to report."""


class Clock:
    """Tells when to stop, and adds up the seconds spent in each part of a solve.

    `on_tick` is called at every check, so a display can move during one long pricing call.
    """

    def __init__(
        self, time_limit: float | None = None, on_tick: Callable[[], None] | None = None
    ) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self.interrupted = False
        self._start = perf_counter()
        self._limit = math.inf if time_limit is None else time_limit
        self.on_tick = on_tick
        self._side_task: Callable[[], None] | None = None
        self._due = _TURN

    def restart(self) -> None:
        self._start = perf_counter()

    @property
    def elapsed(self) -> float:
        return perf_counter() - self._start

    @property
    def remaining(self) -> float:
        return self._limit - self.elapsed

    @property
    def halfway(self) -> float:
        """The elapsed seconds at which half of the remaining time is used."""
        return self.elapsed + self.remaining / 2

    def check(self) -> None:
        """Raises Stopped once the time is up or the user has pressed Ctrl-C."""
        if self.interrupted:
            raise Stopped("interrupted")
        if self.remaining <= 0:
            raise Stopped("time_limit")
        if self.on_tick:
            self.on_tick()
        if (task := self._side_task) and self.elapsed >= self._due:
            with self.sharing(None):
                task()
            self._due = self.elapsed + _TURN

    def inner(self, seconds: float | None = None) -> "Clock":
        """A clock for work within ours, with its own accounts. It stops when this one does."""
        return Clock(seconds, self.check)

    @contextmanager
    def sharing(self, task: Callable[[], None] | None) -> Iterator[None]:
        """Gives the task a turn at a check now and then, but never at one of its own."""
        before, self._side_task = self._side_task, task
        try:
            yield
        finally:
            self._side_task = before

    @contextmanager
    def until(self, elapsed: float) -> Iterator[None]:
        """Brings the limit forward for a while."""
        before, self._limit = self._limit, min(self._limit, elapsed)
        try:
            yield
        finally:
            self._limit = before

    @contextmanager
    def timing(self, part: str) -> Iterator[None]:
        start = perf_counter()
        try:
            yield
        finally:
            self.seconds[part] += perf_counter() - start

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turns the first Ctrl-C into an orderly stop. A second one raises as usual."""
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
        ):
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
