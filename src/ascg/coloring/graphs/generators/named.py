"""The benchmark families that have a definition, numbered as in the published files."""

import numpy as np

from ascg.coloring.graphs.graph import Graph


def mycielskian(graph: Graph, levels: int = 1, name: str = "graph") -> Graph:
    """The generalized Mycielski graph: `levels` shadow copies in a chain, then an apex."""
    n, arcs = graph.n, np.concatenate([graph.edges, graph.edges[:, ::-1]])
    chain = [arcs + np.array([level * n, (level + 1) * n]) for level in range(levels)]
    apex = (levels + 1) * n
    top = np.column_stack([np.arange(apex - n, apex), np.full(n, apex)])
    return Graph(apex + 1, np.concatenate([graph.edges, *chain, top]), name)


def _tower(levels: int, steps: int, name: str) -> Graph:
    graph = Graph(2, [(0, 1)])
    for _ in range(steps):
        graph = mycielskian(graph, levels, name)
    return graph


def mycielski(k: int) -> Graph:
    """`myciel<k>`, of chromatic number k + 1."""
    return _tower(1, k - 1, f"myciel{k}")


def insertions(k: int, size: int) -> Graph:
    """`<k>-Insertions_<size>`: as Mycielski's, with k more levels in every step."""
    return _tower(k + 1, size - 1, f"{k}-Insertions_{size}")


def queen(rows: int, columns: int) -> Graph:
    """`queen<rows>_<columns>`: squares are adjacent if a queen attacks one from the other."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    down, across = np.abs(row[:, None] - row), np.abs(column[:, None] - column)
    attacks = (down == 0) | (across == 0) | (down == across)
    return Graph(rows * columns, np.argwhere(attacks), f"queen{rows}_{columns}")
