"""A data set as a sequence of days, each solved cold, from yesterday's result and from a memory."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ascg.data.sources import Entry
from ascg.evaluation.runner import Record, Setting, attempt, planned
from ascg.evaluation.store import Store
from ascg.memory.memory import Memory
from ascg.memory.solve import resuming
from ascg.prediction.solve import Model, solve_problem
from ascg.problem.method import Method
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.problem.result import Outcome
from ascg.progress import tracked

STARTS = ("cold", "yesterday", "memory")


class Planner:
    """Solves one day after another, from yesterday's result or from a memory.

    As in `ascg.solve`, earlier duals replace the method's own model, but not a `chosen` one.
    """

    def __init__(self, chosen: Model) -> None:
        self._chosen, self._memory = chosen, Memory()
        self._last: Outcome | None = None

    def from_yesterday(
        self, problem: Problem, method: Method, options: Options, _: Model
    ) -> Outcome:
        result = resuming(problem, method, options, self._chosen, start=self._last).finish()
        self._last = result if result.status == "optimal" else self._last
        return result

    def from_memory(self, problem: Problem, method: Method, options: Options, _: Model) -> Outcome:
        return resuming(problem, method, options, self._chosen, memory=self._memory).finish()


def run_days(
    setting: Setting,
    is_model_chosen: bool,
    entries: Sequence[Entry],
    store: Store,
    labels: dict[str, str],
    job: Mapping[str, Any],
) -> list[Record]:
    """The starts take turns on each day. Unless all results are stored, all are solved again."""
    entries = sorted(entries, key=lambda entry: _in_natural_order(entry.name))
    settings = [replace(setting.as_solvable(), start=start) for start in STARTS]
    plans = [planned(one, entries, store, labels, (0, 1), job) for one in settings]
    records = [store.finished(task.key) for plan in plans for task in plan]
    if all(records):
        return list(filter(None, records))
    planner = Planner(setting.model if is_model_chosen else None)
    solvers = [solve_problem, planner.from_yesterday, planner.from_memory]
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
