"""Whatever users hold a graph in, as a Graph."""

import os
import sys
import warnings
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from ascg.coloring.graphs.graph import Graph, check_size
from ascg.coloring.graphs.read import read_graph
from ascg.errors import AscgError, AscgWarning
from ascg.storage import StrPath


class _AnyGraph(Protocol):
    """A Graph, a networkx graph or a PyG Data, whose libraries are not imported to say so."""

    @property
    def subgraph(self) -> Any: ...


class _Matrix(Protocol):
    @property
    def shape(self) -> Any: ...


GraphLike = StrPath | _AnyGraph | _Matrix | Collection[Any]


def as_graph(graph: Any) -> Graph:
    """Takes a Graph, a path, a networkx graph, a PyG Data, a list of pairs of vertices, or an
    adjacency matrix of NumPy, SciPy or pandas.

    Directions, repeats and weights are ignored, and self-loops are dropped with a warning.
    """
    if isinstance(graph, Graph):
        return graph
    if isinstance(graph, str | os.PathLike):
        return read_graph(graph)
    if _is_a(graph, "networkx", "Graph"):
        return _of_pairs(graph.edges(), list(graph), str(graph.name) or "graph")
    if _is_a(graph, "torch_geometric.data", "Data"):
        return _of_pyg(graph)
    if _is_a(graph, "pandas", "DataFrame"):
        return _of_frame(graph)
    sparse = sys.modules.get("scipy.sparse")
    if isinstance(graph, np.ndarray) or (sparse and sparse.issparse(graph)):
        return _of_matrix(graph, None)
    if isinstance(graph, list | tuple | set) or _is_a(
        graph, "networkx.classes.reportviews", "OutEdgeView"
    ):
        return _of_list(list(graph))
    raise AscgError(
        f"cannot take a {type(graph).__name__} as a graph; pass a path, a networkx graph, a PyG "
        "Data, a list of pairs, or an adjacency matrix of NumPy, SciPy or pandas"
    )


def _is_a(value: object, module: str, kind: str) -> bool:
    """Whoever holds such an object has imported its library, and no one else should wait for it."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], kind))


def _of_pairs(pairs: Iterable, vertices: list, name: str = "graph") -> Graph:
    index = {vertex: i for i, vertex in enumerate(vertices)}
    ends = np.array([(index[u], index[v]) for u, v in pairs], dtype=np.int32)
    return _without_loops(len(index), ends, name, vertices)


def _of_list(pairs: list) -> Graph:
    """The vertices are sorted if they can be, and otherwise in the order of their first edge."""
    for pair in pairs:
        if not isinstance(pair, tuple | list | set | frozenset | np.ndarray) or len(pair) != 2:
            raise AscgError(
                f"a list of edges holds pairs, not {str(pair)[:40]}; leave out any weights, and "
                "pass an adjacency matrix as a NumPy array"
            )
    pairs = [pair.tolist() if isinstance(pair, np.ndarray) else pair for pair in pairs]
    if pairs == [[0, 0], [0, 0]]:
        raise AscgError("this is two loops, or a matrix; pass an adjacency matrix as a NumPy array")
    try:
        vertices = list(dict.fromkeys(end for pair in pairs for end in pair))
    except TypeError as error:
        raise AscgError(f"a vertex must be a number, a string or a tuple ({error})") from error
    with suppress(TypeError):
        vertices = sorted(vertices)
    return _of_pairs(pairs, vertices)


def _of_pyg(data: Any) -> Graph:
    if data.edge_index is None or data.edge_index.shape[:-1] != (2,):
        raise AscgError("a PyG Data needs an edge_index of shape (2, m)")
    with warnings.catch_warnings(action="ignore"):  # PyG's, when it counts by the largest index.
        n = int(data.num_nodes or 0)
    return _without_loops(n, data.edge_index.cpu().numpy().T, "graph", None)


def _of_frame(frame: Any) -> Graph:
    """Its columns name the vertices. Its rows have the same names in any order, or none."""
    names, unnamed = list(frame.columns), list(frame.index) == list(range(len(frame)))
    rows = {str(name): i for i, name in enumerate(frame.index)}  # `read_csv` mixes 1 and "1".
    named = len(rows) == len(frame) == len(names) and set(rows) == set(map(str, names))
    values = frame.to_numpy()[[rows[str(name)] for name in names] if named else slice(None)]
    square = len(frame) == len(names) and (named or unnamed)
    if square and values.dtype == object:
        with suppress(TypeError, ValueError):
            values = values.astype(float)
    # Without names on its rows, a table of two or three edges is square too.
    if not square or (
        unnamed and values.dtype.kind in "iuf" and values.diagonal().any() and len(names) < 4
    ):
        raise AscgError(
            "an adjacency frame has the same vertices as its rows and its columns; for a frame of "
            'edges, pass frame[["source", "target"]].values.tolist()'
        )
    return _of_matrix(values, names)


def _of_matrix(matrix: Any, vertices: list | None) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise AscgError(
            f"an adjacency matrix is square, and this one has shape {matrix.shape}; for an array "
            "of edges, use ascg.Graph(n, edges)"
        )
    check_size(matrix.shape[0], 0, "the adjacency matrix")
    values = matrix if isinstance(matrix, np.ndarray) else matrix.tocoo().data
    if values.dtype.kind not in "biuf" or np.isnan(values).any():
        raise AscgError("an adjacency matrix holds real numbers, with 0 for no edge and no NaN")
    return _without_loops(matrix.shape[0], np.column_stack(matrix.nonzero()), "graph", vertices)


def _without_loops(n: int, pairs: np.ndarray, name: str, vertices: list | None) -> Graph:
    pairs = pairs.reshape(-1, 2)
    if loops := np.count_nonzero(pairs[:, 0] == pairs[:, 1]):
        warnings.warn(f"{name}: dropped {loops} self-loop(s)", AscgWarning, stacklevel=5)
    return Graph(n, pairs, name, vertices)
