"""The simple undirected graph that every other part works on."""

import hashlib
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ascg.errors import AscgError, require_whole

MAX_VERTICES = 100_000
MAX_EDGES = 50_000_000


def check_size(n: int, m: int, where: str) -> None:
    """Raises AscgError for a graph past the size limit."""
    for count, limit, what in ((n, MAX_VERTICES, "vertices"), (m, MAX_EDGES, "edges")):
        if count > limit:
            raise AscgError(f"{where}: {count:,} {what} are more than the limit of {limit:,}")


class Graph:
    """A simple undirected graph on the indices 0..n-1, not to be changed once built.

    `edges` has shape (m, 2): each edge once, smaller index first, sorted. Repeated edges and
    self-loops in the input are dropped. `vertices[i]` is the user's name for index i. To pass an
    `edge_index`, transpose it.
    """

    def __init__(
        self,
        n: int,
        edges: ArrayLike = (),
        name: str = "graph",
        vertices: Sequence[Hashable] | None = None,
    ) -> None:
        require_whole(f"{name}: the number of vertices", n, 0)
        pairs = _as_pairs(edges, name)
        check_size(n, 0, name)
        if pairs.size and (pairs.min() < 0 or pairs.max() >= n):
            raise AscgError(f"{name}: an edge has an end outside 0..{n - 1}")
        if vertices is not None and len(vertices) != n:
            raise AscgError(f"{name}: {len(vertices)} vertex names for {n} vertices")
        self.n = n
        self.edges = _canonical(pairs, n)
        self.name = name
        self.vertices: Sequence[Hashable] = range(n) if vertices is None else vertices
        check_size(n, self.m, name)

    def __repr__(self) -> str:
        return f"Graph({self.name!r}, {self.n} vertices, {self.m} edges)"

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.edges)

    @property
    def density(self) -> float:
        """The share of all pairs that are edges."""
        return 2 * self.m / (self.n * (self.n - 1)) if self.n > 1 else 0.0

    @cached_property
    def degrees(self) -> np.ndarray:
        """Shape (n,)."""
        return np.bincount(self.edges.ravel(), minlength=self.n)

    @cached_property
    def neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        """The arrays `start` and `index`.

        The neighbours of v are `index[start[v]:start[v + 1]]`, ascending.
        """
        low, high = self.edges.T
        # NumPy sorts 16-bit keys by radix, several times faster.
        tails = np.concatenate([high, low]).astype(np.min_scalar_type(self.n))
        index = np.concatenate([low, high])[np.argsort(tails, kind="stable")]
        return np.concatenate([[0], np.cumsum(self.degrees)]), index.astype(np.uint32)

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of the structure, whatever the file's format, edge order or name."""
        return hashlib.sha256(
            f"{self.n}:".encode() + self.edges.astype("<i4").tobytes()
        ).hexdigest()

    def adjacency(self) -> np.ndarray:
        """The boolean adjacency matrix, shape (n, n)."""
        matrix = np.zeros((self.n, self.n), dtype=bool)
        matrix[self.edges[:, 0], self.edges[:, 1]] = True
        return matrix | matrix.T

    def subgraph(self, keep: np.ndarray) -> "Graph":
        """The graph induced by the indices `keep`; its vertex i is `keep[i]`."""
        position = np.full(self.n, -1, dtype=np.int32)
        position[keep] = np.arange(len(keep))
        edges = position[self.edges]
        return Graph(len(keep), edges[(edges[:, 0] | edges[:, 1]) >= 0], self.name)


def _as_pairs(edges: Any, name: str) -> np.ndarray:
    """Shape (m, 2). A flat sequence holds the pairs one after another."""
    try:
        is_array = hasattr(edges, "__array__") or isinstance(edges, Sequence)
        pairs = np.asarray(edges if is_array else list(edges))
    except (ValueError, TypeError) as error:
        raise AscgError(f"{name}: the edges must be pairs of indices, all of length 2") from error
    if pairs.size and not (pairs.shape[1:] == (2,) or (pairs.ndim == 1 and len(pairs) % 2 == 0)):
        is_index = pairs.ndim == 2 and len(pairs) == 2
        hint = (
            "give the two ends alone, without weights" + ", or transpose an edge_index" * is_index
        )
        raise AscgError(f"{name}: the edges need the shape (m, 2), not {pairs.shape}; {hint}")
    if pairs.dtype.kind not in "iu" and (pairs.dtype.kind != "f" or (pairs % 1 != 0).any()):
        raise AscgError(f"{name}: an edge's ends are whole numbers; give names as vertices=")
    return pairs.reshape(-1, 2)


def _canonical(pairs: np.ndarray, n: int) -> np.ndarray:
    keys = np.minimum(pairs[:, 0], pairs[:, 1]).astype(np.int64)
    keys *= n
    keys += np.maximum(pairs[:, 0], pairs[:, 1]).astype(np.int32)
    keys = keys[pairs[:, 0] != pairs[:, 1]]
    keys.sort()
    first = np.ones(len(keys), dtype=bool)
    first[1:] = keys[1:] != keys[:-1]
    keys = keys[first]
    edges = np.empty((len(keys), 2), dtype=np.int32)
    np.divmod(keys, max(n, 1), out=(edges[:, 0], edges[:, 1]), casting="unsafe")
    return edges
