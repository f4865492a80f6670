"""Branch and price. Arguments: generated, matilda, handed, gcb, assignment, rostering, hour.

`generated` has the graphs that the tree was tuned on. Every bound is checked against the reference.
"""

import csv
import math
import resource
import sys
import time
from functools import partial

import numpy as np
from harness import cases, geometric_mean, heading, public_folder, row
from peers import compact_assignment

import ascg
from ascg.coloring.graphs.generators.random_graphs import matilda_like
from ascg.problem.result import Progress
from examples import instances

colored = partial(ascg.solve, target="coloring")


def reference(name: str) -> dict[str, dict[str, str]]:
    with (public_folder() / "reference" / f"{name}.csv").open() as file:
        return {line["graph"]: line for line in csv.DictReader(file)}


def classes(result: ascg.Result) -> ascg.Columns:
    """The colouring alone, without the LP's columns and duals."""
    colors = np.array(list(result.coloring.values()))
    return ascg.Columns(colors == np.arange(result.colors)[:, None])


def tuning_graphs(count: int = 24) -> list[tuple[ascg.Graph, ascg.Columns]]:
    """Graphs like Matilda's whose LP lies 0.1 to 0.35 below one colour less than the best found."""
    rng, found = np.random.default_rng(777), []
    while len(found) < count:
        graph = matilda_like(100, rng)
        if 0.1 < -ascg.solve(graph).value % 1 < 0.35:
            result = colored(graph, max_nodes=300)
            if result.colors == math.ceil(result.value) + 1:
                found.append((graph, classes(result)))
    return found


def generated() -> None:
    heading("Generated graphs, geometric means", "Branching", "Proven", "Nodes", "Seconds")
    graphs = tuning_graphs()
    for rule in ("fractional", "strong"):
        runs = [colored(graph, start=best, branching=rule, time_limit=30) for graph, best in graphs]
        nodes, seconds = (
            geometric_mean([getattr(r, k) for r in runs]) for k in ("nodes", "seconds")
        )
        row(rule, sum(r.coloring_is_optimal for r in runs), f"{nodes:.0f}", f"{seconds:.2f}")


def matilda() -> None:
    heading("Matilda, 10 s", "Graph", "LP", "Bound", "Colours", "Nodes", "Seconds")
    known, proven = reference("matilda_colors"), 0
    for case in cases("matilda"):
        if line := known.get(case.name):
            result = colored(ascg.read_graph(case.path), time_limit=10)
            assert result.chromatic_bound <= int(line["upper"]), case.name
            assert result.colors >= int(line["lower"]), case.name
            proven += result.coloring_is_optimal
            figures = result.chromatic_bound, result.colors, result.nodes, f"{result.seconds:.2f}"
            row(case.name, f"{result.lower_bound:.3f}", *figures)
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
    for case in cases("gcb"):
        line, result = known[case.name], colored(ascg.read_graph(case.path), time_limit=60)
        best, is_proven = int(line["best_colors"]), line["proven"] == "1"
        assert result.chromatic_bound <= best and (result.colors >= best or not is_proven)
        seconds = f"{result.seconds:.2f}" if result.coloring_is_optimal else ""
        theirs = (
            f"{best}{'' if is_proven else '?'}",
            line["exactcolors_seconds"],
            line["sat_seconds"],
        )
        row(case.name, result.chromatic_bound, result.colors, result.nodes, seconds, *theirs)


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
    parts = generated, matilda, handed, gcb, assignment, rostering, hour
    for part in parts:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
