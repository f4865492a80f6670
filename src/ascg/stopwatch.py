"""Two clocks of the module `time`, made to stand still while numba compiles or loads a kernel.

So no solve's time or time limit includes a compilation, whichever kernel it first needs. They
also stand still for an oracle, whose work is not to count.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_pauses = 0  # They nest, and several threads may wait for one compiler.
_paused_at = (0.0, 0.0)
_lost = (0.0, 0.0)  # The wall and the CPU seconds of all pauses that have ended.


def perf_counter() -> float:
    """The wall time in seconds, from an arbitrary start."""
    return (_paused_at[0] if _pauses else time.perf_counter()) - _lost[0]


def process_time() -> float:
    """The seconds that all threads of this process have worked, from an arbitrary start."""
    return (_paused_at[1] if _pauses else time.process_time()) - _lost[1]


def pause() -> None:
    global _pauses, _paused_at
    with _lock:
        if not _pauses:
            _paused_at = (time.perf_counter(), time.process_time())
        _pauses += 1


def go_on() -> None:
    global _pauses, _lost
    with _lock:
        if _pauses == 1:
            _lost = (time.perf_counter() - perf_counter(), time.process_time() - process_time())
        _pauses = max(_pauses - 1, 0)


@contextmanager
def paused() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        go_on()
