"""`fast`, `cg` and `ascg-ffnn` against exactcolors on the 259 Matilda graphs."""

import sys

import numpy as np
from harness import cases, geometric_mean, heading, largest_error, peak_megabytes, row, timed

import ascg

graphs = cases("matilda")
theirs = [case.exactcolors for case in graphs]
heading(
    "Matilda",
    "Method",
    "Geometric mean, ms",
    "Sum, s",
    "Speed-up",
    "Pricing rounds",
    "Largest error",
)
row("exactcolors", f"{1e3 * geometric_mean(theirs):.1f}", f"{sum(theirs):.1f}", "1", "", "")
for method in sys.argv[1:] or ["fast", "ascg-ffnn", "cg"]:
    results = [timed(case, method) for case in graphs]
    assert all(result.status == "optimal" for result in results)
    seconds, rounds = [r.seconds for r in results], [r.iterations for r in results]
    row(
        method,
        f"{1e3 * geometric_mean(seconds):.1f}",
        f"{sum(seconds):.1f}",
        f"{geometric_mean(theirs) / geometric_mean(seconds):.2f}",
        f"mean {np.mean(rounds):.1f}, median {np.median(rounds):.0f}, most {max(rounds)}",
        f"{largest_error(results, graphs):.0e}",
    )
    if method == "fast":
        fast = results
print(f"\nPeak memory: {peak_megabytes():.0f} MB")

if "fast" in (sys.argv[1:] or ["fast"]):
    proven = [
        ascg.verify(c.path, ascg.certificate(c.path, r)) for c, r in zip(graphs, fast, strict=True)
    ]
    print(
        f"{len(proven)} certificates verified, {sum(low == high for low, high in proven)} of them "
        f"exact; the widest gap is {float(max(high - low for low, high in proven)):.0e}"
    )
