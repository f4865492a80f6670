"""Which form of colouring's free guess takes the fewest iterations, on training graphs."""

from itertools import product

import numpy as np
from harness import cases, heading, matilda_splits, row

import ascg
from ascg.coloring.heuristics.warm_start import greedy_coloring
from ascg.data.cache import in_parallel
from ascg.evaluation.scores import shifted_geometric_mean

EACH = 30  # Real graphs of the training split, and as many generated ones.
FORMS = list(product(range(5), (0.7, 0.8, 0.9)))  # The degree's power, and the share of colours.


def iterations(graph: ascg.Graph) -> list[int]:
    colors = greedy_coloring(graph).max() + 1
    shapes = ((graph.degrees**power, share) for power, share in FORMS)
    guesses = [share * colors * shape / shape.sum() for shape, share in shapes]
    solves = (ascg.solve(graph, "ascg", prediction=g, complete_columns=False) for g in guesses)
    return [result.iterations for result in solves]


if __name__ == "__main__":
    train = matilda_splits().train
    tests = {ascg.read_graph(case.path).fingerprint for case in cases("matilda")}
    for kind, is_generated in (("real", False), ("generated", True)):
        graphs = (entry.problem() for entry in train if entry.generated == is_generated)
        graphs = [g.subgraph(np.arange(g.n)) for g in graphs if g.fingerprint not in tests][:EACH]
        counts = np.array(list(in_parallel([lambda g=g: iterations(g) for g in graphs], None)))
        heading(f"Iterations on {EACH} {kind} training graphs", "Power", "Share", "ascg-guess")
        for number, form in enumerate(FORMS):
            row(*form, f"{shifted_geometric_mean(counts[:, number]):.1f}")
