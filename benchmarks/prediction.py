"""Which prediction serves `fast` best, on graphs that are in no test set and trained no model."""

from dataclasses import replace

import numpy as np
from harness import cases, geometric_mean, heading, matilda_splits, row

import ascg
from ascg.coloring.datasets.matilda import archive_entries, listed_names
from ascg.coloring.graphs.generators.random_graphs import TRAINED, diverse
from ascg.coloring.graphs.near_copies import near_copies
from ascg.evaluation.paired import paired_ratio
from ascg.methods import METHODS

MODELS = ["ffnn", "guess", "degree", "sampled", "dualnet", None]
LIMIT, TURNS = 5.0, 3


def unlisted_graphs() -> list[ascg.Graph]:
    """Matilda's that are on neither of the authors' lists."""
    tests = cases("matilda")
    folder, barred = tests[0].path.parents[1], {ascg.read_graph(c.path).fingerprint for c in tests}
    listed = listed_names(folder / "lists/train.txt")
    entries = archive_entries(folder / "graphs.zip")
    graphs = (entry.problem() for entry in entries if entry.name.split("/")[-1] not in listed)
    return [graph for graph in graphs if graph.fingerprint not in barred]


def seconds(graph: ascg.Graph, model: str | None, seed: int) -> float:
    method = replace(METHODS["fast"], model=model)
    return ascg.solve(ascg.Graph(graph.n, graph.edges), method, seed=seed, time_limit=LIMIT).seconds


rng, validation = np.random.default_rng(2**40), matilda_splits().validation
families = {
    "Validation graphs": [entry.problem() for entry in validation],
    "The real ones among them": [entry.problem() for entry in validation if not entry.generated],
    "Other Matilda graphs": unlisted_graphs(),
    "Generated, many kinds": [diverse(kind, rng) for kind in TRAINED for _ in range(24)],
}
for model in MODELS:
    ascg.solve(ascg.Graph(1025), model=model, time_limit=0)
heading("Times over the FFNN's", "Graphs", "ffnn, ms", *map(str, MODELS[1:]))
for name, graphs in families.items():
    graphs = [graph for graph in graphs if ascg.solve(graph, max_iterations=1).iterations]
    turns = [[[seconds(g, m, seed) for m in MODELS] for seed in range(TURNS)] for g in graphs]
    ffnn, *others = np.mean(turns, axis=1).T
    ratios = [paired_ratio(times, ffnn, near_copies(graphs), shift=0) for times in others]
    row(f"{name} ({len(graphs)})", f"{1e3 * geometric_mean(ffnn):.1f}", *ratios)
