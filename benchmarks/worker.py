"""Solves the graph files named on standard input, with whichever `ascg` is on the path."""

import json
import resource
import sys
import time
import warnings

import ascg
from ascg.methods import configure
from ascg.warm_up import warm_up

warnings.simplefilter("ignore")
for line in sys.stdin:
    path, method, options = json.loads(line)
    warm_up(configure(method), ascg.read_graph(path))
    start = time.perf_counter()
    graph = ascg.read_graph(path)
    read = time.perf_counter()
    summary = ascg.solve(graph, method, **options).summary()
    summary |= {"seconds": time.perf_counter() - read, "read_seconds": read - start}
    summary["megabytes"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps(summary), flush=True)
