"""Runs kernels, which release the interpreter's lock, on several threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import TypeVar

T = TypeVar("T")


@lru_cache(maxsize=4)
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A forked process cannot use its parent's."""
    return ThreadPoolExecutor(threads)


def each(task: Callable[[int], T], count: int, threads: int) -> list[T]:
    """`task(0)` to `task(count - 1)`, which must not depend on one another."""
    if threads == 1 or count == 1:
        return [task(i) for i in range(count)]
    return list(_pool(threads, os.getpid()).map(task, range(count)))
