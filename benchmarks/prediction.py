"""Which prediction serves `fast` best, on graphs that are in no test set."""

import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import cases, geometric_mean, heading, row

import ascg
from ascg.coloring.graphs.generators.random_graphs import TRAINED, diverse, matilda_like
from ascg.methods import METHODS

MODELS = ["ffnn", "degree", "dualnet", None]
LIMIT, TURNS = 5.0, 2


def real_graphs() -> dict[str, list[ascg.Graph]]:
    """Matilda's that need the loop, apart by whether the FFNN may have been trained on them."""
    tests = cases("matilda")
    folder, barred = tests[0].path.parents[1], {ascg.read_graph(c.path).fingerprint for c in tests}
    listed = {Path(name).stem for name in (folder / "lists/train.txt").read_text().split()}
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(folder / "graphs.zip") as packed:
        packed.extractall(scratch)
        read = [ascg.read_graph(p) for p in sorted(Path(scratch).rglob("*")) if p.is_file()]
    graphs = [g for g in read if g.fingerprint not in barred and ascg.solve(g).iterations]
    return {
        "Matilda, training list": [g for g in graphs if g.name in listed],
        "Matilda, on no list": [g for g in graphs if g.name not in listed],
    }


def seconds(graph: ascg.Graph, model: str | None, seed: int) -> float:
    method = replace(METHODS["fast"], model=model)
    return ascg.solve(ascg.Graph(graph.n, graph.edges), method, seed=seed, time_limit=LIMIT).seconds


rng = np.random.default_rng(2**40)
families = real_graphs() | {
    "Generated like Matilda": [matilda_like(100, rng) for _ in range(100)],
    "Generated, many kinds": [diverse(kind, rng) for kind in TRAINED for _ in range(8)],
}
for model in MODELS:
    ascg.solve(ascg.Graph(1025), model=model, time_limit=0)
heading("Milliseconds, geometric means", "Graphs", *map(str, MODELS))
for name, graphs in families.items():
    times = [[seconds(g, m, seed) for m in MODELS] for g in graphs for seed in range(TURNS)]
    row(f"{name} ({len(graphs)})", *(f"{1e3 * geometric_mean(t):.1f}" for t in np.transpose(times)))
