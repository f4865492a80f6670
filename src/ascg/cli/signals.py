"""Signals that end a job. They raise no `Exception`, so none is taken for a graph's failure."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ascg.errors import IS_STEP, AscgError

TERMINATED = 143  # The exit code after SIGTERM.


class Terminated(BaseException):
    """SIGTERM."""


class _NotRequeued(BaseException):
    """Submitit's handler gave the job up."""


def stop_on_sigterm() -> None:
    """The first SIGTERM raises Terminated, so that files are closed. A second one kills."""

    def terminate(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        raise Terminated

    if signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, terminate)


def end_with_parent() -> None:
    """Makes a step of `ascg reproduce` end as on SIGTERM when that command is gone.

    The step's standard input is a pipe that nothing is written to. It closes however the command
    ends, even on SIGKILL.
    """

    def watch() -> None:
        os.read(0, 1)
        os.kill(os.getpid(), signal.SIGTERM)

    if os.environ.pop(IS_STEP, None):
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def catching_slurm_timeouts() -> Iterator[None]:
    """Submitit's handler requeues a job that is out of time, or raises wherever the job then is."""
    reminders: list[threading.Timer] = []
    for name in ("SIGUSR1", "SIGUSR2") if threading.current_thread().name == "MainThread" else ():
        handler: Any = hasattr(signal, name) and signal.getsignal(signal.Signals[name])
        if getattr(handler, "__module__", "").startswith("submitit"):
            signal.signal(signal.Signals[name], _raising_no_exception(handler, reminders))
    try:
        yield
    except _NotRequeued as stop:
        raise AscgError(
            "a job ran out of time and was not requeued; its finished work is kept, so run the "
            "same command again, or raise the launcher's timeout_min or max_num_timeout"
        ) from stop
    finally:
        for reminder in reminders:
            reminder.cancel()


def _raising_no_exception(handler: Any, reminders: list[threading.Timer]) -> Any:
    """The handler, with its errors raised as _NotRequeued.

    Python drops an exception that lands in a destructor, so the signal comes once more.
    """

    def handle(number: int, frame: Any) -> None:
        try:
            handler(number, frame)
        except Exception as error:
            if not reminders:
                reminders.append(threading.Timer(1.0, signal.raise_signal, [number]))
                reminders[0].start()
            raise _NotRequeued from error

    return handle
