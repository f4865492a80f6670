"""Numba's cache of compiled kernels: where it is, and one process at a time inside it."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ascg.errors import AscgError
from ascg.storage import check_writable


def kernel_folder() -> Path | None:
    """Numba keeps compiled code beside the source or in the user's cache. None if neither works."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    user_cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    for folder in (Path(__file__).with_name("__pycache__"), Path(user_cache, "numba")):
        with suppress(AscgError):
            check_writable(folder / "kernel")
            return folder
    return None


@cache
def compile_in_turn() -> None:
    """From now on, this process loads or compiles a kernel only while no other one does.

    Numba looks a kernel up, compiles it and rewrites the cache's index under a lock that holds
    within one process. Extending that lock to a file lets the other processes find the kernel.
    """
    from filelock import FileLock
    from numba.core import event

    if (folder := kernel_folder()) is None:
        return

    @cache
    def lock_of(process: int) -> Any:
        """A forked process cannot use its parent's."""
        return FileLock(folder / ".ascg-kernels.lock")

    class Turn(event.Listener):
        def on_start(self, _event: event.Event) -> None:
            with suppress(OSError, NotImplementedError):  # No locks on this file system.
                lock_of(os.getpid()).acquire(poll_interval=0.01)

        def on_end(self, _event: event.Event) -> None:
            lock_of(os.getpid()).release()

    event.register("numba:compiler_lock", Turn())


def load_lightly() -> None:
    """From now on, loading a kernel does not import all that numba would need to compile one.

    That takes a quarter of a second, and numba's compiler does it again for itself. This reaches
    into numba, so it is for our own commands, and leaves a numba that is built otherwise alone.
    """
    with suppress(ImportError, AttributeError):
        from numba.core.caching import Cache
        from numba.core.runtime import rtsys

        load, guard = Cache._load_overload, Cache._guard_against_spurious_io_errors
        start_runtime = rtsys.initialize

        def load_overload(cache: Any, signature: Any, context: Any) -> Any:
            start_runtime(context)
            with guard(cache):
                return load(cache, signature, context)

        Cache.load_overload = load_overload  # type: ignore[method-assign]
