"""`ascg solve`."""

import json
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ascg.cli.answers import SOLUTION, answer, save_certificate, save_solution
from ascg.cli.compiling import announce_compilation
from ascg.cli.flags import refuse_extra
from ascg.cli.live import LiveBounds
from ascg.cli.messages import collected_warnings, complain
from ascg.cli.outputs import Outputs, stem_of
from ascg.cli.signals import INTERRUPTED
from ascg.cli.solve_task import Task, plain_task
from ascg.errors import AscgError
from ascg.graphs.read import STANDARD_INPUT
from ascg.problem.family import Family
from ascg.solver import solve
from ascg.warm_up import warm_up

__all__ = ["SOLUTION", "main"]


def main(arguments: list[str]) -> int:
    as_json = "--json" in arguments
    announce_compilation()
    task = _task([argument for argument in arguments if argument != "--json"])
    family, files, settings, remarks = task.family, task.files, task.settings, task.remarks
    refuse_extra(
        "solve", [file for file in files if file.startswith("-") and file != STANDARD_INPUT]
    )
    if not (files := files or [STANDARD_INPUT] * _is_piped()):
        raise AscgError(f"name at least one {family.noun} file; see `ascg solve --help`")
    outputs, code = Outputs(task.targets, files), 0
    for file, name, read in _instances(family, files, task.hints):
        row: dict[str, Any] = {family.noun: name, "file": file}
        with collected_warnings() as own:
            try:
                problem = read()
                paths = outputs.of(file, name)
                warm_up(
                    settings["method"], problem, settings["model"], settings["complete_columns"]
                )
                with LiveBounds(name) as live:
                    result = solve(problem, progress=live, **settings)
            except AscgError as error:
                complain(str(error))
                code, row = 1, row | {"status": "error", "error": str(error)}
                if as_json:
                    print(json.dumps(row | {"warnings": remarks + own}), flush=True)
                continue
            row |= result.summary()
            try:
                row |= _write(paths, problem, result, row, settings["time_limit"])
            finally:  # A file that cannot be written must not cost the answer.
                row["warnings"] = remarks + own
                print(json.dumps(row) if as_json else answer(result, problem, row), flush=True)
        if result.status == "interrupted":
            return INTERRUPTED
    return code


def _task(arguments: list[str]) -> Task:
    if task := plain_task(arguments):
        return task
    from ascg.cli.solve_config import configured_task

    return configured_task(arguments)


def _is_piped() -> bool:
    """Whether standard input is a pipe or a file, not a terminal or nothing."""
    with suppress(OSError, AttributeError):
        mode = os.fstat(sys.stdin.fileno()).st_mode
        return stat.S_ISFIFO(mode) or stat.S_ISREG(mode)
    return False


def _instances(
    family: Family, files: list[str], hints: dict[str, Any]
) -> Iterator[tuple[str, str, Callable[[], Any]]]:
    """Each one's file, its name and what reads it. A bad file gives one that raises its error."""

    def fail(error: AscgError) -> None:
        raise error

    for file in files:
        try:
            yield from ((file, *pending) for pending in family.read(file, **hints))
        except AscgError as error:
            yield file, stem_of(file), partial(fail, error)


def _write(
    paths: dict[str, Path], problem: Any, result: Any, row: dict[str, Any], time_limit: float | None
) -> dict[str, Any]:
    written: dict[str, Any] = {kind: str(path) for kind, path in paths.items()}
    if "solution" in paths:
        save_solution(result, problem, row, paths["solution"])
    if "certificate" in paths:
        written |= save_certificate(result, problem, paths["certificate"], time_limit)
    return written
