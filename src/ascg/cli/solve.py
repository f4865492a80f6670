"""`ascg solve`."""

import json
import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from ascg.cli.compiling import announce_compilation
from ascg.cli.configuration import compose, refuse_extra
from ascg.cli.live import LiveBounds
from ascg.cli.messages import complain
from ascg.cli.signals import INTERRUPTED
from ascg.cli.solver_settings import method_from, options_from, predictor_for
from ascg.cli.verify import in_words
from ascg.errors import AscgError, AscgWarning
from ascg.graphs.graph import Graph
from ascg.graphs.read import graph_name, is_graph_file, read_graph
from ascg.prediction.predictor import read_prediction
from ascg.result import Result
from ascg.solver import certificate, solve
from ascg.storage import Format, check_writable, write_atomically
from ascg.warm_up import warm_up

SOLUTION = Format("solution", 1)


def main(arguments: list[str]) -> int:
    as_json = "--json" in arguments
    config, files = compose("solve", [argument for argument in arguments if argument != "--json"])
    refuse_extra("solve", [file for file in files if file.startswith("-")])
    if not files:
        raise AscgError("name at least one graph file; see `ascg solve --help`")
    announce_compilation()
    method = method_from(config)
    settings = options_from(config)
    settings.update(method=method, model=predictor_for(method, config))
    unused = {
        "checkpoint": method.model,
        "prediction_file": method.model,
        "penalty": method.rule.epsilon,
    }
    for key, use in unused.items():
        if config[key] and not use:
            warnings.warn(
                f"the method {method.name} has no use for {key}=", AscgWarning, stacklevel=1
            )
    if config.prediction_file:
        settings["prediction"] = read_prediction(Path(config.prediction_file))
    outputs, code = _outputs(config, files), 0
    for file in files:
        try:
            graph = read_graph(file)
            warm_up(method, graph, settings["model"], settings["complete_columns"])
            with LiveBounds(graph.name) as live:
                result = solve(graph, progress=live, **settings)
        except AscgError as error:
            complain(str(error))
            code = 1
            if as_json:
                row = {"graph": graph_name(Path(file).name), "file": file, "status": "error"}
                print(json.dumps(row | {"error": str(error)}), flush=True)
            continue
        row = {"graph": graph.name, "file": file} | result.summary()
        try:
            row |= _write(outputs[file], graph, result, config.time_limit)
        finally:  # A file that cannot be written must not cost the answer.
            print(json.dumps(row) if as_json else _in_words(row, graph), flush=True)
        if result.status == "interrupted":
            return INTERRUPTED
    return code


def _outputs(config: DictConfig, files: list[str]) -> dict[str, dict[str, Path]]:
    """Where each file's certificate and solution go, checked before any solving."""
    outputs: dict[str, dict[str, Path]] = {file: {} for file in files}
    taken = {Path(file).resolve() for file in files}
    for kind in ("certificate", "solution"):
        for file in outputs if config[kind] else ():
            path = Path(config[kind])
            if len(files) > 1 or path.is_dir() or config[kind].endswith("/"):
                path /= f"{graph_name(Path(file).name)}.{kind}.json"
            if path.resolve() in taken or (path.exists() and is_graph_file(path.name)):
                raise AscgError(f"{kind}= would overwrite {path}; name a new .json file")
            check_writable(path)
            taken.add(path.resolve())
            outputs[file][kind] = path
    return outputs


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
