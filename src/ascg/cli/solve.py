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

from ascg.cli.compiling import announce_compilation
from ascg.cli.configuration import compose, refuse_extra
from ascg.cli.live import LiveBounds
from ascg.cli.messages import collected_warnings, complain
from ascg.cli.outputs import Outputs, stem_of
from ascg.cli.signals import INTERRUPTED
from ascg.cli.solver_settings import method_from, options_from, predictor_for
from ascg.cli.verify import in_words
from ascg.errors import AscgError, AscgWarning
from ascg.graphs.formats.source import Hints
from ascg.graphs.graph import Graph
from ascg.graphs.read import STANDARD_INPUT, graphs_in, hints_from
from ascg.prediction.predictor import read_prediction
from ascg.result import Result
from ascg.solver import certificate, solve
from ascg.storage import Format, write_atomically
from ascg.warm_up import warm_up

SOLUTION = Format("solution", 1)


def main(arguments: list[str]) -> int:
    as_json = "--json" in arguments
    config, files = compose("solve", [argument for argument in arguments if argument != "--json"])
    refuse_extra(
        "solve", [file for file in files if file.startswith("-") and file != STANDARD_INPUT]
    )
    if not (files := files or [STANDARD_INPUT] * _is_piped()):
        raise AscgError("name at least one graph file; see `ascg solve --help`")
    announce_compilation()
    columns = list(config.columns) if OmegaConf.is_list(config.columns) else config.columns
    hints = hints_from(config.format, columns, config.header)
    with collected_warnings() as remarks:
        settings = _settings(config)
    outputs, code = Outputs(config, files), 0
    for file, name, read in _graphs(files, hints):
        row: dict[str, Any] = {"graph": name, "file": file}
        with collected_warnings() as own:
            try:
                graph = read()
                paths = outputs.of(file, name)
                warm_up(settings["method"], graph, settings["model"], settings["complete_columns"])
                with LiveBounds(name) as live:
                    result = solve(graph, progress=live, **settings)
            except AscgError as error:
                complain(str(error))
                code, row = 1, row | {"status": "error", "error": str(error)}
                if as_json:
                    print(json.dumps(row | {"warnings": remarks + own}), flush=True)
                continue
            row |= result.summary()
            try:
                row |= _write(paths, graph, result, settings["time_limit"])
            finally:  # A file that cannot be written must not cost the answer.
                row["warnings"] = remarks + own
                print(json.dumps(row) if as_json else _in_words(row, graph), flush=True)
        if result.status == "interrupted":
            return INTERRUPTED
    return code


def _is_piped() -> bool:
    """Whether standard input is a pipe or a file, not a terminal or nothing."""
    with suppress(OSError, AttributeError):
        mode = os.fstat(sys.stdin.fileno()).st_mode
        return stat.S_ISFIFO(mode) or stat.S_ISREG(mode)
    return False


def _settings(config: DictConfig) -> dict[str, Any]:
    """The keyword arguments of `solve`."""
    method, settings = method_from(config), options_from(config)
    settings.update(method=method, model=predictor_for(method, config))
    uses = {"checkpoint": method.model, "prediction_file": method.model}
    for key, use in (uses | {"penalty": method.rule.epsilon}).items():
        if config[key] and not use:
            warnings.warn(
                f"the method {method.name} has no use for {key}=", AscgWarning, stacklevel=1
            )
    if config.prediction_file:
        settings["prediction"] = read_prediction(Path(config.prediction_file))
    return settings


def _graphs(files: list[str], hints: Hints) -> Iterator[tuple[str, str, Callable[[], Graph]]]:
    """Each graph's file, its name and what reads it. A bad file gives one that raises its error."""

    def fail(error: AscgError) -> Graph:
        raise error

    for file in files:
        try:
            yield from ((file, *graph) for graph in graphs_in(file, hints))
        except AscgError as error:
            yield file, stem_of(file), partial(fail, error)


def _write(
    paths: dict[str, Path], graph: Graph, result: Result, time_limit: float | None
) -> dict[str, Any]:
    written: dict[str, Any] = {kind: str(path) for kind, path in paths.items()}
    if "solution" in paths:
        fields = {
            "vertices": list(result.vertices),
            "coloring": list(result.coloring.values()),
            "duals": result.duals.tolist(),
            "columns": result.columns,
            "weights": result.weights.tolist(),
        }
        SOLUTION.write(paths["solution"], {"graph": graph.name, **result.summary(), **fields})
    if "certificate" in paths:
        left = None if time_limit is None else max(time_limit - result.seconds, 0.0)
        left = 0.0 if result.status == "interrupted" else left
        proof = certificate(graph, result, time_limit=left)
        write_atomically(paths["certificate"], json.dumps(proof) + "\n")
        written |= {f"certified_{side}": proof[side]["value"] for side in ("lower", "upper")}
    return written


def _in_words(row: dict[str, Any], graph: Graph) -> str:
    bounds = f"between {row['lower_bound']:.6f} and {row['upper_bound']:.6f}"
    value = f"{row['value']:.6f}" if row["status"] == "optimal" else bounds
    most, proven = row["colors"], row["coloring_is_optimal"]
    colors = f"{most} (optimal)" if proven else f"between {row['chromatic_bound']} and {most}"
    lines = [
        f"{graph.name}: {graph.n} vertices, {graph.m} edges",
        f"  fractional chromatic number  {value} ({row['status'].replace('_', ' ')})",
        f"  chromatic number             {colors}",
        f"  work                         {row['iterations']} iterations in {row['seconds']:.3f} s",
    ]
    if "certificate" in row:
        claim = in_words(Fraction(row["certified_lower"]), Fraction(row["certified_upper"]))
        lines.append(f"  certificate                  {claim}, in {row['certificate']}")
    if "solution" in row:
        lines.append(f"  solution                     in {row['solution']}")
    return "\n".join(lines)
