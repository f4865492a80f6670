"""The one place that builds and runs models of HiGHS."""

from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any, cast

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.errors import SolverError

_LOOK = 0.02  # Seconds between two looks at the clock during a long run.


def new_model(lower: np.ndarray, upper: np.ndarray, **options: Any) -> Any:
    """A quiet model with these options, whose rows have these sides and no entries yet."""
    import highspy

    model, none = cast(Any, highspy.Highs()), np.empty(0, np.int32)  # Its stubs lag behind it.
    for option, value in {"output_flag": False, **options}.items():
        model.setOptionValue(option, value)
    accepted("the demands", model.addRows(len(lower), lower, upper, 0, none, none, np.empty(0)))
    return model


def add_columns(model: Any, new: Columns) -> None:
    starts, rows = new.start[:-1].astype(np.int32), new.index.astype(np.int32)
    limits, entries = (np.zeros(len(new)), np.full(len(new), np.inf)), (starts, rows, new.values)
    accepted("a column", model.addCols(len(new), new.costs, *limits, len(rows), *entries))


def accepted(what: str, status: Any) -> None:
    """Raises SolverError if HiGHS has refused a change to its model."""
    if int(status) < 0:
        raise SolverError(f"HiGHS refused {what}, whose numbers are too far apart in size")


def run(model: Any) -> None:
    """Runs the model, and leaves HiGHS's scheduler as it was.

    A thread's first run starts a scheduler, and HiGHS then refuses any other number of threads. Its
    workers would also be missing in a forked process. So we join the user's, or start one without
    workers and end it again.
    """
    is_ours = not model.getThreadSchedulerNumThreads()
    model.setOptionValue("threads", int(is_ours))
    try:
        model.run()
    finally:
        if is_ours:
            model.resetThreadScheduler(False)


def run_long(model: Any, clock: Clock) -> None:
    """Runs the model until it ends or the clock raises Stopped.

    HiGHS swallows whatever a callback raises, and signal handlers would run inside one. So it gets
    a thread of its own, while this one waits for signals and looks at the clock.
    """
    is_over = Event()
    model.setOptionValue("time_limit", max(clock.remaining, 0.0))  # Some phases call no callback.
    for callback in (model.cbMipInterrupt, model.cbIpmInterrupt, model.cbSimplexInterrupt):
        callback.subscribe(lambda event: event.interrupt(is_over.is_set()))
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(run, model)
            while not wait([running], _LOOK).done:
                clock.check()
            running.result()
        finally:
            is_over.set()
