"""`fast`, `cg` and `ascg-ffnn` against exactcolors on the 259 Matilda graphs."""

import sys

import numpy as np
from harness import cases, geometric_mean, heading, largest_error, row
from versions import names, side_by_side, versions

import ascg

graphs, methods = cases("matilda"), sys.argv[1:] or ["fast", "ascg-ffnn", "cg"]
theirs = geometric_mean([case.exactcolors for case in graphs])
results = {}
if "fast" in methods:
    turns = zip(*(side_by_side(case.path) for case in graphs), strict=True)
    results = {f"fast, {name}": runs for name, runs in zip(names(), turns, strict=True)}
for method in (method for method in methods if method != "fast"):
    results[method] = [versions()[0].solve(case.path, method) for case in graphs]

columns = ("Solve, ms", "With reading, ms", "exactcolors over that", "Rounds", "Largest error")
heading("Matilda, geometric means", "Method", *columns)
row("exactcolors", "", f"{1e3 * theirs:.0f}", "1", "", "")
for name, runs in results.items():
    assert all(run.status == "optimal" for run in runs)
    whole = geometric_mean([run.seconds + run.read_seconds for run in runs])
    row(
        name,
        f"{1e3 * geometric_mean([run.seconds for run in runs]):.1f}",
        f"{1e3 * whole:.1f}",
        f"{theirs / whole:.1f}",
        f"{np.mean([run.iterations for run in runs]):.1f}",
        f"{largest_error(runs, graphs):.0e}",
    )

if "fast" in methods:
    proven = [ascg.verify(c.path, ascg.certificate(c.path, ascg.solve(c.path))) for c in graphs]
    print(
        f"\n{len(proven)} certificates verified, {sum(low == high for low, high in proven)} of "
        f"them exact; the widest gap is {float(max(high - low for low, high in proven)):.0e}"
    )
