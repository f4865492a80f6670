"""A data set as a sequence of days, each solved cold, from yesterday's result and from a memory."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ascg.data.sources import Entry
from ascg.evaluation.runner import Record, Setting, attempt, planned
from ascg.evaluation.store import Store
from ascg.memory.memory import Memory
from ascg.memory.plain import plain_keys
from ascg.memory.pool import Pool
from ascg.memory.solve import completed, solve_with_memory, useful_columns
from ascg.prediction.solve import Model, solve_problem
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import Method
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.problem.result import Outcome
from ascg.progress import tracked
from ascg.stopwatch import perf_counter

STARTS = ("cold", "yesterday", "memory")


class FromYesterday:
    """`start=` with the last result, on today's rows and at today's costs."""

    def __init__(self) -> None:
        self._last = Pool()

    def __call__(self, problem: Problem, method: Method, options: Options, model: Model) -> Outcome:
        begun, checked = perf_counter(), CheckedProblem(problem)
        keys = plain_keys(checked.row_keys)
        if not (is_new := np.isnan(duals := self._last.duals_for(keys))).all():
            duals = completed(duals, checked.guess()) if is_new.any() else duals
            if options.prediction is None and model is None:
                options = replace(options, prediction=checked.clipped(duals))
            start = checked.confirm(self._last.columns_for(keys, duals, per_row=len(keys)))
            options = replace(options, start=start if len(start) else None)
        result = solve_problem(problem, method, options, model)
        result = replace(result, seconds=perf_counter() - begun)
        if result.status == "optimal":
            self._last = Pool().after(keys, result.duals, *useful_columns(checked, result))
        return result


def run_days(
    setting: Setting,
    is_model_chosen: bool,
    entries: Sequence[Entry],
    store: Store,
    labels: dict[str, str],
    job: Mapping[str, Any],
) -> list[Record]:
    """The starts take turns on each day. Unless all results are stored, all days are solved again.

    As in `ascg.solve`, earlier duals replace the method's own model, but not one that was chosen.
    """
    entries = sorted(entries, key=lambda entry: _in_natural_order(entry.name))
    settings = [replace(setting.as_solvable(), start=start) for start in STARTS]
    plans = [planned(one, entries, store, labels, (0, 1), job) for one in settings]
    records = [store.finished(task.key) for plan in plans for task in plan]
    if all(records):
        return list(filter(None, records))
    memory, yesterday, chosen = (
        Memory(),
        FromYesterday(),
        setting.model if is_model_chosen else None,
    )
    solvers = [
        solve_problem,
        lambda problem, method, options, _: yesterday(problem, method, options, chosen),
        lambda problem, method, options, _: solve_with_memory(
            problem, method, options, chosen, memory
        ),
    ]
    solved = []
    for day in tracked(zip(*plans, strict=True), len(entries), f"{setting.method.name}, by day"):
        for task, own, solve in zip(day, settings, solvers, strict=True):
            solved.append(attempt(task, own, solve))
            store.save_result(task.key, solved[-1])
    return solved


def _in_natural_order(name: str) -> list[str | int]:
    """So that day2 comes before day10."""
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
