"""`fast` on hard graphs. Arguments: sparse, bounds, limit, memory, threads."""

import statistics
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from harness import cases, heading, row
from versions import names, side_by_side, versions

import ascg
from ascg.coloring.graphs.generators.sparse import (
    cycle,
    hajos_sums,
    jacobian,
    preferential_attachment,
)

LIMIT = 10
CASES = {case.name: case for kind in ("gcb", "sparse") for case in cases(kind)}
FACEBOOK = CASES["mug88_1"].path.with_name("ego_facebook.txt")


def saved(graph: ascg.Graph) -> Path:
    edges = "".join(f"e {u} {v}\n" for u, v in (graph.edges + 1).tolist())
    (path := Path(SCRATCH, f"{graph.name}.col")).write_text(f"p edge {graph.n} {graph.m}\n{edges}")
    return path


def outcome(result: object) -> str:
    if result.status == "optimal":
        return f"{result.seconds:.2f} s"
    return f"{result.lower_bound:.4g} to {result.upper_bound:.4g}"


def sparse() -> None:
    heading(f"Seconds, or the bounds at {LIMIT} s", "Graph", "Value", *names(), "exactcolors")
    made = [hajos_sums(300), hajos_sums(1000, chain=False), cycle(501), jacobian(700)]
    public = [(case.path, case.exactcolors) for case in cases("sparse")]
    for path, theirs in [*public, (FACEBOOK, None), *((saved(graph), None) for graph in made)]:
        results = side_by_side(path, time_limit=LIMIT)
        value = f"{results[0].value:.6g}" * (results[0].status == "optimal")
        row(path.stem, value, *map(outcome, results), f"{theirs:.2f} s" if theirs else "")


def bounds() -> None:
    heading(f"Bounds at {LIMIT} s", "Graph", *names())
    for name in ("DSJC1000.9", "DSJC1000.5", "DSJC500.1", "DSJC250.1", "1-Insertions_6"):
        row(name, *map(outcome, side_by_side(CASES[name].path, time_limit=LIMIT)))


def limit() -> None:
    """This version alone: an earlier one may not end for hours."""
    rng, limits = np.random.default_rng(0), (0.5, 2, 5)
    heading("Seconds taken, by time limit", "Graph", "Setting", *map(str, limits))
    for n, m in ((2000, 400_000), (5000, 100_000), (20_000, 200_000), (100_000, 500_000)):
        path = saved(ascg.Graph(n, rng.integers(n, size=(m, 2)), f"random{n}"))
        for setting in ({"target": "value"}, {"target": "coloring"}, {"method": "ascg-ffnn"}):
            runs = (versions()[0].solve(path, time_limit=limit, **setting) for limit in limits)
            row(path.stem, *setting.values(), *(f"{run.seconds:.2f}" for run in runs))
    heading("Seconds taken", "Graph", "Limit", *names())
    for seconds in (0.2, LIMIT):
        runs = side_by_side(FACEBOOK, time_limit=seconds)
        row(FACEBOOK.stem, seconds, *(f"{run.seconds:.2f}" for run in runs))


def memory() -> None:
    """Grown from a star, the graph may lack the clique that lets the reduction remove it all."""
    title = "Preferential attachment: the process's peak, and the solve"
    heading(title, "Vertices", "Grown from", *names())
    for star, n in product((False, True), (10_000, 30_000, 100_000)):
        path = saved(preferential_attachment(n, star=star))
        solvers = versions()[:1] if star else versions()  # An earlier one may not end for hours.
        runs = [version.solve_afresh(path, time_limit=LIMIT) for version in solvers]
        cells = (f"{run.megabytes:.0f} MB, {outcome(run)}" for run in runs)
        row(f"{n:,}", "a star" if star else "a clique", *cells)
    paths = (saved(preferential_attachment(100_000, seed=s, star=True)) for s in range(1, 21))
    runs = [versions()[0].solve_afresh(path, time_limit=LIMIT) for path in paths]
    for is_solved in (True, False):
        if peaks := [run.megabytes for run in runs if (run.status == "optimal") == is_solved]:
            what = "solved" if is_solved else "not solved"
            print(f"Of 20 more from a star, {what}: {len(peaks)}, in at most {max(peaks):.0f} MB")


def threads() -> None:
    heading("DSJC500.5, the mean of 3 seeds", "Version", "1 thread", "2 threads", "Speed-up")
    for version in versions():
        runs = [
            [version.solve(CASES["DSJC500.5"].path, seed=seed, threads=k).seconds for k in (1, 2)]
            for seed in (1, 2, 3)
        ]
        one, two = map(statistics.mean, zip(*runs, strict=True))
        row(version.name, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}")


PARTS = {part.__name__: part for part in (sparse, bounds, limit, memory, threads)}
with tempfile.TemporaryDirectory() as SCRATCH:
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
