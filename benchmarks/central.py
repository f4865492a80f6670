"""Which settings of `central` take the fewest iterations, on validation instances."""

import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from harness import heading, matilda_splits, row

import ascg
from ascg.coloring.graphs.generators.random_graphs import TRAINED, diverse
from ascg.cutting_stock.family import Orders
from ascg.evaluation.scores import shifted_geometric_mean
from ascg.methods import method_named

sys.path.append(str(Path(__file__).parents[1] / "examples"))
from rostering import random_rostering

SETTINGS = list(product((3, 10, 30), (0.7, 0.3, 0.1, 0.03)))  # `central-quick` has the first.

warnings.filterwarnings("ignore", ".*HiGHS takes its place")  # Rostering is no covering problem.
rng, validation = np.random.default_rng(2**40), matilda_splits().validation
sets = {
    "Real Matilda": [entry.problem() for entry in validation if not entry.generated],
    "Generated like them": [entry.problem() for entry in validation if entry.generated][:20],
    "Many kinds": [diverse(kind, rng) for kind in TRAINED for _ in range(2)],
    "Orders": [Orders().generate(rng, "order") for _ in range(20)],
    "Rosters, whose guess is poor": [random_rostering(rng) for _ in range(20)],
}
titles = [f"{name} ({len(instances)})" for name, instances in sets.items()]
heading("Iterations, and seconds in all", "epsilon_per_gap", "step", *titles)
for per_gap, step in SETTINGS:
    method, cells = method_named("central", rule={"epsilon_per_gap": per_gap, "step": step}), []
    for instances in sets.values():
        results = [ascg.solve(instance, method, time_limit=60) for instance in instances]
        mean = shifted_geometric_mean([result.iterations for result in results])
        cells.append(f"{mean:.1f} in {sum(result.seconds for result in results):.1f} s")
    row(per_gap, step, *cells)
