"""Solves the graph files named on standard input, with whichever `ascg` is on the path."""

import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from ascg.warm_up import warm_up  # The path that every release has.

import ascg
from ascg.methods import configure


def peak_kilobytes() -> float:
    """Linux's own count, since `ru_maxrss` starts from the parent's there. NaN elsewhere."""
    status = Path("/proc/self/status")
    return float(status.read_text().split("VmHWM:")[1].split()[0]) if status.exists() else np.nan


warnings.simplefilter("ignore")
# An earlier version compiles its search for nearly bipartite graphs only when it meets one.
ascg.solve(ascg.Graph(9, [(v, (v + 1) % 9) for v in range(9)]))
for line in sys.stdin:
    path, method, options = json.loads(line)
    warm_up(configure(method), ascg.read_graph(path))
    start = time.perf_counter()
    graph = ascg.read_graph(path)
    read = time.perf_counter()
    summary = ascg.solve(graph, method, **options).summary()
    summary |= {"seconds": time.perf_counter() - read, "read_seconds": read - start}
    summary["megabytes"] = peak_kilobytes() / 1024
    print(json.dumps(summary), flush=True)
