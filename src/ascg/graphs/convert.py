"""Whatever users hold a graph in, as a Graph."""

import os
import sys
import warnings
from typing import Any

import numpy as np

from ascg.errors import AscgError, AscgWarning
from ascg.graphs.graph import Graph, check_size
from ascg.graphs.read import read_graph


def as_graph(graph: Any) -> Graph:
    """Takes a Graph, a path, any networkx graph, or a NumPy or SciPy adjacency matrix.

    Directions, repeats and weights are ignored, and self-loops are dropped with a warning.
    """
    if isinstance(graph, Graph):
        return graph
    if isinstance(graph, str | os.PathLike):
        return read_graph(graph)
    # Whoever holds such an object has imported its library, and no one else should wait for it.
    networkx, sparse = sys.modules.get("networkx"), sys.modules.get("scipy.sparse")
    if networkx and isinstance(graph, networkx.Graph):
        index = {vertex: i for i, vertex in enumerate(graph)}
        pairs = np.array([(index[u], index[v]) for u, v in graph.edges()], dtype=np.int32)
        return _without_loops(len(index), pairs, str(graph.name) or "graph", list(index))
    if isinstance(graph, np.ndarray) or (sparse and sparse.issparse(graph)):
        if graph.ndim != 2 or graph.shape[0] != graph.shape[1]:
            raise AscgError(f"an adjacency matrix is square, and this one has shape {graph.shape}")
        check_size(graph.shape[0], 0, "the adjacency matrix")
        values = graph if isinstance(graph, np.ndarray) else graph.tocoo().data
        if values.dtype.kind not in "biuf" or np.isnan(values).any():
            raise AscgError("an adjacency matrix holds real numbers, with 0 for no edge and no NaN")
        return _without_loops(graph.shape[0], np.column_stack(graph.nonzero()), "graph", None)
    raise AscgError(
        f"cannot take a {type(graph).__name__} as a graph; pass a path, a networkx graph, or an "
        "adjacency matrix as a NumPy or SciPy array"
    )


def _without_loops(n: int, pairs: np.ndarray, name: str, vertices: list | None) -> Graph:
    pairs = pairs.reshape(-1, 2)
    if loops := np.count_nonzero(pairs[:, 0] == pairs[:, 1]):
        warnings.warn(f"{name}: dropped {loops} self-loop(s)", AscgWarning, stacklevel=4)
    return Graph(n, pairs, name, vertices)
