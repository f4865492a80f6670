"""`ascg solve`."""

import json
import os
import stat
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from ascg.cli.configuration import compose
from ascg.cli.flags import refuse_extra
from ascg.cli.live import LiveBounds
from ascg.cli.messages import collected_warnings
from ascg.cli.outputs import Outputs, stem_of
from ascg.cli.settings import chosen_predictor, family_from, method_from, options_from
from ascg.cli.verify import in_words
from ascg.coloring.family import Graphs
from ascg.coloring.graphs.read import STANDARD_INPUT, hints_from
from ascg.errors import INTERRUPTED, AscgError, AscgWarning
from ascg.kernel_cache import compile_in_turn
from ascg.moved import forwarded
from ascg.prediction.predictor import read_prediction
from ascg.prediction.solve import warm_up
from ascg.problem.family import Family, as_problem, family_of
from ascg.progress import complain
from ascg.solver import certificate, solve
from ascg.storage import write_atomically

Row = dict[str, Any]  # What --json prints.


def main(arguments: list[str]) -> int:
    as_json = "--json" in arguments
    config, files = compose("solve", [argument for argument in arguments if argument != "--json"])
    refuse_extra("solve", [f for f in files if f.startswith("-") and f != STANDARD_INPUT])
    family, options = family_from(config), options_from(config)
    compile_in_turn(config.time_limit, announce=True)
    hints = _hints(config, family)
    with collected_warnings() as remarks:
        settings = options | _settings(config, family)
    if not (files := files or [STANDARD_INPUT] * _is_piped()):
        raise AscgError(f"name at least one {family.noun} file; see `ascg solve --help`")
    targets = {kind: str(config[kind]) for kind in ("certificate", "solution") if config[kind]}
    outputs, code = Outputs(targets, files), 0
    for file, name, read in _instances(family, files, hints):
        row: Row = {family.noun: name, "file": file}
        with collected_warnings() as own:
            try:
                problem, paths = as_problem(read()), outputs.of(file, name)
                warm_up(settings["method"], problem, settings["model"], options["complete_columns"])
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
                row |= _write(paths, name, problem, result, options["time_limit"])
            finally:  # A file that cannot be written must not cost the answer.
                row["warnings"] = remarks + own
                print(
                    json.dumps(row) if as_json else _answer(name, problem, result, row), flush=True
                )
        if result.status == "interrupted":
            return INTERRUPTED
    return code


def _hints(config: DictConfig, family: Family) -> dict[str, Any]:
    columns = list(config.columns) if OmegaConf.is_list(config.columns) else config.columns
    hints = {"format": config.format, "columns": columns, "header": config.header}
    if isinstance(family, Graphs):
        hints_from(**hints)  # A bad one is told once, not for each file.
    return hints


def _settings(config: DictConfig, family: Family) -> dict[str, Any]:
    """The method, model and prediction for `solve`."""
    family.check_target(config.target)
    if config.certificate and not isinstance(family, Graphs):
        raise AscgError("certificate= is for graphs; solution= saves the duals and the columns")
    method = method_from(config, family)
    settings: dict[str, Any] = {"method": method, "model": chosen_predictor(method, config)}
    uses = {
        "checkpoint": method.model,
        "prediction_file": method.model,
        "penalty": method.rule.epsilon,
    }
    for key in (key for key, use in uses.items() if config[key] and not use):
        warnings.warn(f"the method {method.name} has no use for {key}=", AscgWarning, stacklevel=1)
    if config.prediction_file:
        settings["prediction"] = read_prediction(Path(config.prediction_file))
    return settings


def _is_piped() -> bool:
    """Whether standard input is a pipe or a file, not a terminal or nothing."""
    with suppress(OSError, AttributeError):
        mode = os.fstat(sys.stdin.fileno()).st_mode
        return stat.S_ISFIFO(mode) or stat.S_ISREG(mode)
    return False


def _instances(
    family: Family, files: list[str], hints: dict[str, Any]
) -> Iterator[tuple[str, str, Callable[[], Any]]]:
    """Each instance's file, name and reader. A bad file gets a reader that raises its error."""

    def fail(error: AscgError) -> None:
        raise error

    for file in files:
        try:
            yield from ((file, *pending) for pending in family.read(file, **hints))
        except AscgError as error:
            yield file, stem_of(file), partial(fail, error)


def _write(
    paths: dict[str, Path], name: str, problem: Any, result: Any, limit: float | None
) -> Row:
    """Saves the solution and the certificate, and returns what the answer says of them."""
    written: Row = {kind: str(path) for kind, path in paths.items()}
    if "solution" in paths:
        family_of(problem).save_solution(name, problem, result, paths["solution"])
    if "certificate" in paths:
        proof = certificate(problem, result, time_limit=result.time_left(limit))
        write_atomically(paths["certificate"], json.dumps(proof) + "\n")
        written |= {f"certified_{side}": proof[side]["value"] for side in ("lower", "upper")}
    return written


def _answer(name: str, problem: Any, result: Any, row: Row) -> str:
    size, facts = family_of(problem).findings(problem, result)
    plural = "s" * (result.iterations != 1)
    facts["work"] = f"{result.iterations} iteration{plural} in {result.seconds:.3f} s"
    if "certificate" in row:
        claim = in_words(Fraction(row["certified_lower"]), Fraction(row["certified_upper"]))
        facts["certificate"] = f"{claim}, in {row['certificate']}"
    if "solution" in row:
        facts["solution"] = f"in {row['solution']}" + ", as JSON" * (".json" not in row["solution"])
    width = max(map(len, facts))
    indented = {key: text.replace("\n", f"\n{'':{width + 4}}") for key, text in facts.items()}
    return "\n".join(
        [f"{name}: {size}", *(f"  {k:{width}}  {text}" for k, text in indented.items())]
    )


__getattr__ = forwarded(__name__)
