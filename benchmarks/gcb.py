"""`fast` against exactcolors on the benchmark graphs. Arguments: paper42, rest, baselines."""

import sys

from harness import Case, cases, heading, largest_error, row, timed

CUT_OFF = 60.0
BASELINE_CUT_OFF = 5.0  # For cg and ascg-ffnn, which would otherwise take most of an hour.


def against_exactcolors(title: str, graphs: list[Case]) -> None:
    heading(title, "Graph", "Lower bound", "Upper bound", "Rounds", "Seconds", "exactcolors")
    results, slower = [], []
    for case in graphs:
        results.append(result := timed(case, "fast", time_limit=CUT_OFF))
        seconds = f"{result.seconds:.2f}" + " (cut off)" * (result.status != "optimal")
        bounds = (f"{bound:.6f}" for bound in (result.lower_bound, result.upper_bound))
        row(case.name, *bounds, result.iterations, seconds, case.exactcolors or "cut off")
        if 0.1 < (case.exactcolors or CUT_OFF + 1) < result.seconds:
            slower.append(case.name)
    print(
        f"\nSolved {sum(r.status == 'optimal' for r in results)} of {len(graphs)} in "
        f"{sum(r.seconds for r in results):.1f} s (exactcolors: "
        f"{sum(bool(case.exactcolors) for case in graphs)} in "
        f"{sum(case.exactcolors or CUT_OFF for case in graphs):.1f} s); largest error "
        f"{largest_error(results, graphs):.0e}; slower where it takes over 0.1 s: "
        f"{', '.join(slower) or 'none'}"
    )


parts = sys.argv[1:] or ["paper42", "baselines", "rest"]
paper42 = [case for case in cases("gcb") if case.in_paper_42]
if "paper42" in parts:
    against_exactcolors("The paper's 42 graphs", paper42)
if "baselines" in parts:
    heading(f"The 42 with a cut-off of {BASELINE_CUT_OFF:g} s", "Method", "Solved", "Sum, s")
    for method in ("fast", "ascg-ffnn", "cg"):
        runs = [timed(case, method, time_limit=BASELINE_CUT_OFF) for case in paper42]
        row(method, sum(r.status == "optimal" for r in runs), f"{sum(r.seconds for r in runs):.1f}")
if "rest" in parts:
    against_exactcolors("The other graphs", [case for case in cases("gcb") if not case.in_paper_42])
