"""The cache of compiled kernels: where it is, and which process may compile into it."""

import atexit
import hashlib
import os
import shutil
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import event

from ascg import stopwatch
from ascg.errors import AscgError, warn
from ascg.progress import say
from ascg.storage import check_writable, wait_for

_PACKAGE = Path(__file__).parent
_LOCKING, _COMPILING = "numba:compiler_lock", "numba:compile"  # A cached kernel has only the first.
_PATIENCE = 180.0  # Seconds. No kernel takes that long, so the other process is stuck.


@cache
def kernel_folder() -> Path:
    """NUMBA_CACHE_DIR, or the package's own folder, or the user's cache, or a temporary one."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "numba")
    for folder in (os.environ.get("NUMBA_CACHE_DIR"), _PACKAGE / "__pycache__", user_cache):
        with suppress(AscgError):
            if folder:
                check_writable(Path(folder, "kernel"))
                return Path(folder)
    # It has a random name, since one that is known beforehand could hold someone else's code.
    os.environ["NUMBA_CACHE_DIR"] = scratch = tempfile.mkdtemp(prefix="ascg-kernels-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    advice = "no folder for compiled code; set NUMBA_CACHE_DIR to compile only once"
    warn(advice)
    return Path(scratch)


@cache
def folder_for_these_sources() -> Path:
    """Named after all files with kernels. Numba checks a kernel's own file, not those it calls."""
    texts = (path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    sources = [text for text in texts if b"\nfrom ascg.kernels import " in text]
    digest = hashlib.sha256(b"".join([(_PACKAGE / "kernels.py").read_bytes(), *sources]))
    folder = kernel_folder() / f"ascg-{digest.hexdigest()[:16]}"
    if folder.is_relative_to(_PACKAGE) and not folder.exists():  # No other install shares this.
        for outdated in folder.parent.glob("ascg-*"):
            shutil.rmtree(outdated, ignore_errors=True)
    return folder


@cache
def _lock(process: int) -> Any:
    """The lock on the cache. A forked process cannot use its parent's."""
    from filelock import FileLock

    return FileLock(kernel_folder() / ".ascg-kernels.lock")


class _Untimed(event.Listener):
    """Stops the stopwatch while any function is compiled or loaded, the user's own included."""

    def on_start(self, started: event.Event) -> None:
        stopwatch.pause()

    def on_end(self, ended: event.Event) -> None:
        stopwatch.go_on()


event.register(_LOCKING, _Untimed())


class _Listener(event.Listener):
    """Extends numba's compiler lock, which holds within one process, to all that share the cache.

    A process that has waited then finds the kernel compiled.
    """

    patience: float | None = None  # None once this process has stopped waiting for others.
    announces = has_announced = False

    def on_start(self, started: event.Event) -> None:
        if started.kind == _LOCKING and self.patience is not None:
            with suppress(OSError, NotImplementedError):  # This file system has no locks.
                if not wait_for(_lock(os.getpid()), "compile the search kernels", self.patience):
                    self.patience = None
                    say("The other process has not finished, so this one goes on without it.")
        elif started.kind == _COMPILING and self.announces and not self.has_announced:
            # The user's own kernels pass through here too, and may be compiled in every run.
            self.has_announced = started.data["dispatcher"].py_func.__module__.startswith("ascg.")
            if self.has_announced:
                say("Compiling the search kernels for this machine; later runs reuse them.")

    def on_end(self, ended: event.Event) -> None:
        if ended.kind == _LOCKING:
            _lock(os.getpid()).release()


@cache
def _listener() -> _Listener:
    event.register(_LOCKING, listener := _Listener())
    event.register(_COMPILING, listener)
    return listener


def compile_in_turn(time_limit: float | None = None, announce: bool = False) -> None:
    """From now on, this process loads or compiles a kernel only while no other one does.

    It waits for no longer than `time_limit` seconds at a time. `announce` says when it compiles.
    """
    _listener().patience = _PATIENCE if time_limit is None else min(time_limit, _PATIENCE)
    _listener().announces = announce
