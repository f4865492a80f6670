"""Whether ASCG gains from scaling the FFNN's predictions, on validation graphs."""

from functools import partial

import numpy as np
from harness import heading, matilda_splits, row

import ascg
from ascg.coloring.graphs.near_copies import near_copies
from ascg.coloring.problem import Coloring
from ascg.data.cache import in_parallel
from ascg.evaluation.paired import paired_ratio

FACTORS = (1.0, 1.04, 1.08, 1.16)


def measure(graph: ascg.Graph, seed: int) -> list[float]:
    """The prediction's sum over the value, then the iterations under each scaling."""
    duals = ascg.predict(graph, "ffnn")
    factors = (*FACTORS, Coloring.of(graph).guess().sum() / duals.sum())
    results = [
        ascg.solve(graph, "ascg", prediction=factor * duals, complete_columns=False, seed=seed)
        for factor in factors
    ]
    return [duals.sum() / results[0].value, *(result.iterations for result in results)]


if __name__ == "__main__":
    entries = matilda_splits().validation
    for kind, is_generated, seeds in (("real", False, 3), ("generated", True, 1)):
        graphs = [entry.problem() for entry in entries if entry.generated == is_generated]
        graphs = [graph.subgraph(np.arange(graph.n)) for graph in graphs]
        jobs = [partial(measure, graph, seed) for seed in range(seeds) for graph in graphs]
        shares, plain, *scaled = np.array(list(in_parallel(jobs, None))).T
        title = f"{len(graphs)} {kind} graphs; the sum is {shares.mean():.2f} of the value"
        heading(title, "Scaled", "Iterations over the unscaled")
        groups = np.tile(near_copies(graphs), seeds)
        for name, counts in zip((*FACTORS[1:], "to the free guess's sum"), scaled, strict=True):
            row(name, str(paired_ratio(counts, plain, groups, 10)))
