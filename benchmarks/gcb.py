"""`fast` against exactcolors on the benchmark graphs: each graph, then a summary by class.

An argument replaces our cut-off of 60 seconds.
"""

import sys

from harness import cases, heading, largest_error, row
from versions import names, side_by_side

from ascg.coloring.graphs.generators.named import CLASS_OF

CUT_OFF = float(sys.argv[1]) if sys.argv[1:] else 60.0

heading("Each graph", "Graph", "Lower bound", "Upper bound", "Rounds", *names(), "exactcolors")
seconds, ours, graphs = {}, [], cases("gcb")
for case in graphs:
    results = side_by_side(case.path, time_limit=CUT_OFF)
    ours.append(own := results[0])
    times = [result.seconds if result.status == "optimal" else None for result in results]
    seconds[case] = [*times, case.exactcolors]
    cells = (f"{time:.2f}" if time else "cut off" for time in seconds[case])
    row(case.name, f"{own.lower_bound:.6f}", f"{own.upper_bound:.6f}", own.iterations, *cells)

groups = {name: [] for name in sorted(set(CLASS_OF.values()))}
for case in graphs:
    groups[CLASS_OF[case.name]].append(case)
groups |= {"The paper's 42": [case for case in graphs if case.in_paper_42], "All": graphs}
title = f"Solved within {CUT_OFF:g} s, and the seconds on those that all solve"
heading(title, "Class", "Graphs", *names(), "exactcolors")
for name, group in groups.items():
    cells = (
        f"{sum(bool(seconds[case][i]) for case in group)}, "
        f"{sum(seconds[case][i] for case in group if all(seconds[case])):.2f} s"
        for i in range(len(names()) + 1)
    )
    row(name, len(group), *cells)
slower = [c.name for c in graphs if 0.1 < (c.exactcolors or 0) < (seconds[c][0] or CUT_OFF + 1)]
print(f"\nLargest error: {largest_error(ours, graphs):.0e}")
print(f"Slower than exactcolors where that takes over 0.1 s: {', '.join(slower) or 'none'}")
