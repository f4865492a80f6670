"""Whether an interior label beats an extreme one (Table 7) on other sparse graphs or first columns.

The LP is warm, on HiGHS, and columns are completed. A solve counts with at most `MOST` iterations.
The graphs have degenerate LPs, but they have not passed the paper's sieve.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice

import networkx as nx
import numpy as np
from harness import heading, row

import ascg
from ascg.coloring.graphs.generators.random_graphs import draw, matilda_like, planted
from ascg.coloring.pricing.seeding import HeaviestSets, SampledSets
from ascg.data.labels import Labeller
from ascg.evaluation.paired import paired_ratio
from ascg.evaluation.scores import shifted_geometric_mean
from ascg.methods import method_named

VERTICES, GRAPHS, MOST = 100, 40, 1500
SEEDINGS = {"sampled": SampledSets(), "heaviest": HeaviestSets()}
rng = np.random.default_rng(2**40)


def with_colors(colors: int) -> ascg.Graph:
    chance = rng.uniform(0.03, 0.2) * colors / (colors - 1)
    return ascg.Graph(VERTICES, np.argwhere(draw(chance * planted(VERTICES, colors, 0, rng), rng)))


def geometric() -> ascg.Graph:
    graph = nx.random_geometric_graph(VERTICES, rng.uniform(0.1, 0.28), seed=rng)
    return ascg.Graph(VERTICES, np.array(graph.edges))


KINDS = {
    "Like Matilda's": lambda: matilda_like(VERTICES, rng, rng.uniform(0.03, 0.1)),
    "Geometric": geometric,
    "Bipartite": lambda: with_colors(2),
    "Three planted colours": lambda: with_colors(3),
}


def labelled(make: Callable[[], ascg.Graph]) -> Iterator[tuple[ascg.Graph, list[np.ndarray]]]:
    """Graphs with a degenerate LP, each with its interior and its extreme label."""
    for graph in (make() for _ in count()):
        if graph.density <= 0.2 and (interior := Labeller()(graph)).degeneracy:
            yield graph, [interior.duals, Labeller(max_duals=0)(graph).duals]


columns = ["Kind", "First columns", "Interior", "Extreme", "Interior over extreme"]
heading(f"Iterations on {GRAPHS} graphs of each kind", *columns)
for kind, make in KINDS.items():
    graphs = list(islice(labelled(make), GRAPHS))
    for name, seeding in SEEDINGS.items():
        method = method_named("cg", model="ffnn", start="singletons", seeding=seeding)
        solve = partial(ascg.solve, method=method, max_iterations=MOST)
        calls = np.transpose(
            [[solve(graph, prediction=one).iterations for one in two] for graph, two in graphs]
        )
        means = [f"{shifted_geometric_mean(own):.1f}" for own in calls]
        row(kind, name, *means, paired_ratio(*calls, range(GRAPHS), shift=10))
