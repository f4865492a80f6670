"""Runs kernels, which release the interpreter's lock, on several threads.

A sleeping core can take milliseconds to wake, above all in a virtual machine, and a task may take
no longer than that. So, as in OpenMP, the caller works too, and a thread that waits spins at first.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import TypeVar

import numpy as np

from ascg.coloring.bitset import fresh
from ascg.kernels import bare_kernel

T = TypeVar("T")
_CACHE_LINES = 128  # Bytes: processors fetch lines in pairs.
_LOOKS = 100_000_000  # At a flag, before a waiting thread sleeps: some tens of milliseconds.
_COURTESY = 100_000  # Looks after it is raised, while the other thread lets go of the lock.


def _flag() -> np.ndarray:
    """A zero with no other data on its cache lines, since a thread reads it all the time."""
    return np.zeros(2 * _CACHE_LINES // 8 + 1, np.int64)[_CACHE_LINES // 8 :][:1]


@bare_kernel
def spin(flag: np.ndarray, looks: int) -> None:
    """Returns soon after `flag[0]` turns 1, or after so many looks."""
    left = _COURTESY
    for _ in range(looks):
        left -= fresh(flag)
        if left < 0:
            break


class _Team:
    def __init__(self, threads: int) -> None:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else os.cpu_count() or 1
        self._helpers, self._looks = threads - 1, _LOOKS if threads <= cores else 0
        self._pool, self._next_run = ThreadPoolExecutor(self._helpers), _flag()

    def run(self, work: Callable[[], None]) -> None:
        """Calls `work` in this thread, and in those helpers that are ready before it ends."""
        ends = [_flag() for _ in range(self._helpers)]
        shares = [self._pool.submit(work) for _ in ends]
        this_run, self._next_run = self._next_run, _flag()
        for share, end in zip(shares, ends, strict=True):
            share.add_done_callback(lambda _, end=end: end.fill(1))  # type: ignore[misc]
            self._pool.submit(spin, self._next_run, self._looks)
        this_run.fill(1)
        work()
        for share, end in zip(shares, ends, strict=True):
            if not share.cancel():
                spin(end, self._looks)
                share.result()


@lru_cache(maxsize=4)
def _team(threads: int, process: int) -> _Team:
    """A forked process cannot use its parent's."""
    return _Team(threads)


def each(task: Callable[[int], T], count: int, threads: int) -> list[T]:
    """`task(0)` to `task(count - 1)`, which must not depend on one another."""
    if threads == 1 or count == 1:
        return [task(i) for i in range(count)]
    waiting, done = iter(range(count)), {}

    def work() -> None:
        for i in waiting:
            done[i] = task(i)

    _team(threads, os.getpid()).run(work)
    return [done[i] for i in range(count)]
