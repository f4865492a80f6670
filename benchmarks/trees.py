"""Branch and price. Arguments: matilda, handed, gcb, assignment, rostering, hour.

Every bound is checked against the reference.
"""

import csv
import math
import resource
import sys
import time
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from harness import cases, geometric_mean, heading, public_folder, row
from peers import compact_assignment

import ascg
from ascg.coloring.graphs.generators.random_graphs import matilda_like
from ascg.data.cache import LabelCache
from ascg.evaluation.runner import Record, Setting, solved_once
from ascg.evaluation.store import Store
from ascg.methods import configure
from ascg.problem.result import Progress
from ascg.solving.family import as_problem
from examples import instances

colored = partial(ascg.solve, target="coloring")


def searched(
    graphs: Mapping[str, Any], rules: Sequence[str], seconds: float, seed: int = 1
) -> dict[str, list[Record]]:
    """For each rule, a record of each graph's search. The rules take turns.

    The records are stored, so a benchmark that was cut short goes on where it was.
    """
    options = {"target": "coloring", "time_limit": seconds, "seed": seed, "complete_columns": True}
    cache = LabelCache("outputs/cache", workers=1)
    settings = [Setting(configure("fast"), cache, options | {"branching": rule}) for rule in rules]
    problems = [(name, as_problem(graph)) for name, graph in graphs.items()]
    found = solved_once(settings, problems, Store.of_this_machine(cache.folder))
    return dict(zip(rules, found, strict=True))


def graphs_of(kind: str) -> dict[str, ascg.Graph]:
    known = reference(f"{kind}_colors")
    return {case.name: ascg.read_graph(case.path) for case in cases(kind) if case.name in known}


def reference(name: str) -> dict[str, dict[str, str]]:
    with (public_folder() / "reference" / f"{name}.csv").open() as file:
        return {line["graph"]: line for line in csv.DictReader(file)}


def classes(result: ascg.Result) -> ascg.Columns:
    """The colouring alone, without the LP's columns and duals."""
    colors = np.array(list(result.coloring.values()))
    return ascg.Columns(colors == np.arange(result.colors)[:, None])


def matilda() -> None:
    heading("Matilda, 10 s", "Graph", "LP", "Bound", "Colours", "Nodes", "Seconds")
    known, runs = reference("matilda_colors"), searched(graphs_of("matilda"), ["learned"], 10)
    for run in runs["learned"]:
        line = known[run["graph"]]
        assert run["chromatic_bound"] <= int(line["upper"]), run["graph"]
        assert run["colors"] >= int(line["lower"]), run["graph"]
        figures = run["chromatic_bound"], run["colors"], run["nodes"], f"{run['seconds']:.2f}"
        row(run["graph"], f"{run['lower_bound']:.3f}", *figures)
    proven = sum(run["coloring_is_optimal"] for run in runs["learned"])
    theirs = sum(bool(line["exactcolors_seconds"]) for line in known.values())
    print(f"\nProven: {proven} of {len(known)}. exactcolors, handed the colouring: {theirs}.")


def handed() -> None:
    """The graphs that exactcolors proves with a tree. Both times include the root's LP."""
    heading("Seconds, handed the best colouring", "Graph", "Nodes", "ascg", "exactcolors")
    known, ratios = reference("matilda_colors"), []
    for case in cases("matilda"):
        line = known.get(case.name, {})
        if line.get("exactcolors_seconds") and case.value + 1 - 1e-6 <= int(line["upper"]):
            start = classes(colored(ascg.read_graph(case.path), time_limit=60))
            result = colored(ascg.read_graph(case.path), start=start, time_limit=60)
            assert result.chromatic_bound == result.colors == int(line["upper"])
            ratios.append(float(line["exactcolors_seconds"]) / result.seconds)
            row(case.name, result.nodes, f"{result.seconds:.3f}", line["exactcolors_seconds"])
    print(f"\nOn {len(ratios)} graphs, ascg is {geometric_mean(ratios):.1f} times as fast.")


def gcb() -> None:
    ours = "Bound", "Colours", "Nodes", "Seconds"
    heading("Benchmarks, 60 s", "Graph", *ours, "Best known", "exactcolors, s", "POP-S, s")
    known = reference("gcb_colors")
    for run in searched(graphs_of("gcb"), ["learned"], 60)["learned"]:
        line, bound, colors = known[run["graph"]], run["chromatic_bound"], run["colors"]
        best, is_proven = int(line["best_colors"]), line["proven"] == "1"
        assert bound <= best and (colors >= best or not is_proven)
        seconds = f"{run['seconds']:.2f}" if run["coloring_is_optimal"] else ""
        theirs = (
            f"{best}{'' if is_proven else '?'}",
            line["exactcolors_seconds"],
            line["sat_seconds"],
        )
        row(run["graph"], bound, colors, run["nodes"], seconds, *theirs)


def planned(problem: ascg.Problem, best: float, seconds: float) -> tuple:
    """The plan's cost, the bound, the nodes, and the seconds to the best plan and to the proof."""
    result = ascg.solve(problem, target="integer", time_limit=seconds)
    assert result.integer_bound <= best
    trace = result.trace
    found = trace.search_seconds[trace.search_upper_bound.index(result.integer_value)]
    proof = f"{result.seconds:.1f}" if result.integer_is_optimal else ""
    return (
        f"{result.integer_value:g}",
        f"{result.integer_bound:g}",
        result.nodes,
        f"{found:.1f}",
        proof,
    )


_PLAN = "Best known", "Plan", "Bound", "Nodes", "Found, s", "Proven, s"


def assignment() -> None:
    heading("Assignment, 60 s", "Instance", *_PLAN, "HiGHS: plan", "Bound", "Proven, s")
    for name, read, _, best in instances("assignment"):
        ours, start = planned(read(), best, 60), time.perf_counter()
        value, bound, is_proven = compact_assignment(read(), 60)
        proof = f"{time.perf_counter() - start:.1f}" if is_proven else ""
        row(name, f"{best:g}", *ours, f"{value:g}", math.ceil(bound - 1e-6), proof)


def rostering() -> None:
    heading("Rostering, 30 s", "Instance", *_PLAN)
    for name, read, _, best in instances("rostering"):
        row(name, f"{best:g}", *planned(read(), best, 30))


def hour() -> None:
    """The process's peak memory, in a search that does not end."""
    heading("Assignment d20200", "Minutes", "Nodes", "Bound", "Plan", "Peak, MB")
    read = next(read for name, read, *_ in instances("assignment") if name == "d20200")
    minutes = list(range(5, 60, 5))

    def show(state: Progress) -> None:
        if minutes and state.seconds > 60 * minutes[0]:
            row(
                minutes.pop(0), state.nodes, state.integer_bound, f"{state.integer_value:g}", peak()
            )

    def peak() -> int:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024

    result = ascg.solve(read(), target="integer", time_limit=3600, progress=show)
    row(60, result.nodes, result.integer_bound, f"{result.integer_value:g}", peak())


if __name__ == "__main__":
    colored(matilda_like(70, np.random.default_rng(0), 0.5), time_limit=1)  # Loads the kernels.
    parts = matilda, handed, gcb, assignment, rostering, hour
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
