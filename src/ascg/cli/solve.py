"""`ascg solve`."""

import json
import os
import stat
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from ascg.builtin import DEFAULT_FAMILY
from ascg.cli.answers import SOLUTION, answer, save_certificate, save_solution
from ascg.cli.compiling import announce_compilation
from ascg.cli.configuration import compose, refuse_extra
from ascg.cli.live import LiveBounds
from ascg.cli.messages import collected_warnings, complain
from ascg.cli.outputs import Outputs, stem_of
from ascg.cli.signals import INTERRUPTED
from ascg.cli.solver_settings import (
    family_from,
    method_from,
    model_for,
    options_from,
    predictor_for,
)
from ascg.errors import AscgError, AscgWarning
from ascg.graphs.read import STANDARD_INPUT, hints_from
from ascg.methods import renamed
from ascg.prediction.predictor import read_prediction
from ascg.problem.family import Family
from ascg.solver import solve
from ascg.warm_up import warm_up

__all__ = ["SOLUTION", "main"]


def main(arguments: list[str]) -> int:
    as_json = "--json" in arguments
    config, files = compose("solve", [argument for argument in arguments if argument != "--json"])
    refuse_extra(
        "solve", [file for file in files if file.startswith("-") and file != STANDARD_INPUT]
    )
    family = family_from(config)
    if not (files := files or [STANDARD_INPUT] * _is_piped()):
        raise AscgError(f"name at least one {family.noun} file; see `ascg solve --help`")
    announce_compilation()
    hints = _hints(config, family)
    with collected_warnings() as remarks:
        settings = _settings(config, family)
    outputs, code = Outputs(config, files), 0
    for file, name, read in _instances(family, files, hints):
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


def _is_piped() -> bool:
    """Whether standard input is a pipe or a file, not a terminal or nothing."""
    with suppress(OSError, AttributeError):
        mode = os.fstat(sys.stdin.fileno()).st_mode
        return stat.S_ISFIFO(mode) or stat.S_ISREG(mode)
    return False


def _hints(config: DictConfig, family: Family) -> dict[str, Any]:
    columns = list(config.columns) if OmegaConf.is_list(config.columns) else config.columns
    hints = {"format": config.format, "columns": columns, "header": config.header}
    if family == DEFAULT_FAMILY:
        hints_from(**hints)  # A bad one is told once, not for each file.
    return hints


def _settings(config: DictConfig, family: Family) -> dict[str, Any]:
    """The keyword arguments of `solve`."""
    method, settings = method_from(config), options_from(config)
    if family == DEFAULT_FAMILY:
        model = predictor_for(method, config)
    elif config.certificate:
        raise AscgError("certificate= is for graphs; solution= saves the duals and the columns")
    else:  # Unless the user has chosen one, `solve` takes the problem's own model.
        method = renamed(method)
        is_chosen = config.checkpoint or model_for(method, config) != method.model
        model = predictor_for(method, config) if is_chosen else None
    settings.update(method=method, model=model)
    uses = {"checkpoint": method.model, "prediction_file": method.model}
    for key, use in (uses | {"penalty": method.rule.epsilon}).items():
        if config[key] and not use:
            warnings.warn(
                f"the method {method.name} has no use for {key}=", AscgWarning, stacklevel=1
            )
    if config.prediction_file:
        settings["prediction"] = read_prediction(Path(config.prediction_file))
    return settings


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
