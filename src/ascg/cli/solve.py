"""`ascg solve`."""

import json
import math
import os
import stat
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from ascg.cli.configuration import compose
from ascg.cli.flags import refuse_extra
from ascg.cli.messages import collected_warnings
from ascg.cli.settings import (
    chosen_predictor,
    family_from,
    method_from,
    options_from,
    warn_of_ignored,
    warn_of_unused_model,
)
from ascg.cli.verify import in_words
from ascg.coloring.family import Graphs
from ascg.coloring.graphs.read import STANDARD_INPUT, graph_name, hints_from, is_graph_file
from ascg.errors import INTERRUPTED, AscgError
from ascg.kernel_cache import compile_in_turn
from ascg.memory.memory import Memory
from ascg.moved import forwarded
from ascg.prediction.predictor import read_prediction
from ascg.prediction.solve import warm_up
from ascg.problem.result import Progress
from ascg.progress import StatusLine, complain
from ascg.solver import certificate, solve
from ascg.solving.family import Family, as_problem, family_of
from ascg.storage import as_json as as_strict_json
from ascg.storage import check_writable, write_atomically

Row = dict[str, Any]  # What --json prints.


def main(arguments: list[str]) -> int:
    as_json = "--json" in arguments
    config, files = compose("solve", [argument for argument in arguments if argument != "--json"])
    refuse_extra("solve", [f for f in files if f.startswith("-") and f != STANDARD_INPUT])
    family, options = family_from(config), options_from(config)
    compile_in_turn(config.time_limit, announce=True)
    hints = _hints(config, family)
    with collected_warnings() as remarks:
        warn_of_unused_model(config, arguments)
        settings = options | _settings(config, family)
    if not (files := files or [STANDARD_INPUT] * _is_piped()):
        raise AscgError(f"name at least one {family.noun} file; see `ascg solve --help`")
    targets = {kind: str(config[kind]) for kind in ("certificate", "solution") if config[kind]}
    outputs, code = Outputs(targets, files, config.memory, family.solution_files), 0
    for file, name, read in _instances(family, files, hints):
        row: Row = {family.noun: name, "file": file}
        with collected_warnings() as own:
            try:
                problem, paths = as_problem(read()), outputs.of(file, name)
                warm_up(settings["method"], problem, settings["model"], options["complete_columns"])
                with closing(StatusLine(silence=1.0, log_interval=5.0)) as line:
                    result = solve(problem, progress=partial(_show, line, name), **settings)
            except AscgError as error:
                complain(str(error))
                code, row = 1, row | {"status": "error", "error": str(error)}
                if as_json:
                    print(json.dumps(row | {"warnings": remarks + own}), flush=True)
                continue
            row |= result.summary() | family_of(problem).remarks(problem, result)
            try:
                if "error" not in row:
                    row |= _write(paths, name, problem, result, options["time_limit"])
            finally:  # A file that cannot be written must not cost the answer.
                row["warnings"] = remarks + own
                text = (
                    json.dumps(as_strict_json(row))
                    if as_json
                    else _answer(name, problem, result, row)
                )
                print(text, flush=True)
        if "error" in row:
            complain(row["error"])
            code = 1
        if result.status == "interrupted":
            return INTERRUPTED
    return code


def _show(line: StatusLine, name: str, state: Progress) -> None:
    if line.is_due:
        text, style = f"{name[:20]}: {state.seconds:.0f} s, ", ".4f"
        lower, upper = state.lower_bound, state.upper_bound
        if state.integer_value is None or state.integer_bound is None:
            text += f"iteration {state.iterations}, "
        else:
            text += f"{state.nodes} nodes, "
            lower, upper, style = state.integer_bound, state.integer_value, ".9g"
        text += f"{lower:{style}} to {upper:{style}}{' colours' if state.colors else ''}"
        if upper and math.isfinite(upper - lower):
            text += f", gap {100 * (upper - lower) / abs(upper):.2f}%"
        line.show(text)


def _hints(config: DictConfig, family: Family) -> dict[str, Any]:
    columns = list(config.columns) if OmegaConf.is_list(config.columns) else config.columns
    hints = {"format": config.format, "columns": columns, "header": config.header}
    if isinstance(family, Graphs):
        hints_from(**hints)  # A bad one is told once, not for each file.
    return hints


def _settings(config: DictConfig, family: Family) -> dict[str, Any]:
    """The method, model, prediction and memory for `solve`."""
    family.check_target(config.target)
    if config.certificate and not isinstance(family, Graphs):
        raise AscgError("certificate= is for graphs; solution= saves the duals and the columns")
    method = method_from(config, family)
    settings: dict[str, Any] = {"method": method, "model": chosen_predictor(method, config)}
    warn_of_ignored(method, config)
    if config.prediction_file:
        prediction = read_prediction(Path(config.prediction_file))
        settings["prediction"] = prediction if method.model else None
    if config.memory is not None:
        if isinstance(config.memory, bool) or config.memory == "":
            raise AscgError("memory= takes the name of a file, such as memory.json")
        settings["memory"] = Memory(str(config.memory))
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
        is_named = row["solution"].lower().endswith((".json", *family_of(problem).solution_files))
        facts["solution"] = f"in {row['solution']}" + ", as JSON" * (not is_named)
    width = max(map(len, facts))
    lines = (f"  {k:{width}}  {v}".replace("\n", f"\n{'':{width + 4}}") for k, v in facts.items())
    return "\n".join([f"{name}: {size}", *lines])


def stem_of(file: str) -> str:
    """The name of a file's graph, if it has just one."""
    return "stdin" if file == STANDARD_INPUT else graph_name(Path(file).name)


def _is_foreign(path: Path, start: str | None) -> bool:
    """Whether the file may be the user's input. `start` is that of an earlier output."""
    if start is None:
        return is_graph_file(path.name) or path.suffix.lower() == ".xlsx"
    with suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(len(start)) not in (start, "")
    return True


class Outputs:
    """A setting names a file for a single graph, and a folder for several."""

    def __init__(
        self,
        targets: dict[str, str],
        files: list[str],
        memory: object = None,
        starts: Mapping[str, str] = {},
    ) -> None:
        """`starts` is as a Family's `solution_files`."""
        self._targets, self._starts = targets, starts
        self._several = len(files) > 1
        self._taken = {Path(str(file)).resolve() for file in [*files, *filter(None, [memory])]}
        # What can be known before any solving is checked now.
        self._planned = {file: self._claim(stem_of(file), self._several) for file in files}

    def of(self, file: str, name: str) -> dict[str, Path]:
        """The paths by kind of output. Raises AscgError if one is a graph's or already taken."""
        if name in (stem_of(file), Path(file).stem, Path(Path(file).stem).stem):
            return self._planned[file]
        # A pipe does not tell whether more will come, so its first graph may have a named file.
        is_first_of_pipe = name == f"{stem_of(file)}-1" and not Path(file).is_file()
        if is_first_of_pipe and all(t.endswith(".json") for t in self._targets.values()):
            return self._planned[file]
        return self._claim(name, several=True)

    def _claim(self, name: str, several: bool) -> dict[str, Path]:
        paths = {}
        for kind, target in self._targets.items():
            path = Path(target)
            start = self._starts.get(path.suffix.lower()) if not path.is_dir() else None
            if start and several:
                path = path.parent / f"{name}.{path.name}"
            elif several and path.is_file():
                raise AscgError(f"{kind}= is the file {path}, and several graphs need a folder")
            elif several or path.is_dir() or target.endswith("/"):
                path, start = path / f"{name}.{kind}.json", None
            if path.resolve() in self._taken or (path.exists() and _is_foreign(path, start)):
                suffix = path.suffix if start else ".json"
                raise AscgError(f"{kind}= would overwrite {path}; name a new {suffix} file")
            check_writable(path)
            self._taken.add(path.resolve())
            paths[kind] = path
        return paths


__getattr__ = forwarded(__name__)
