"""Sparse graphs, on which `fast` is tuned and measured."""

import numpy as np

from ascg.coloring.graphs.graph import Graph


def cycle(n: int) -> Graph:
    return Graph(n, np.column_stack([np.arange(n), np.arange(1, n + 1) % n]), f"cycle{n}")


def hajos_sums(n: int, seed: int = 0, chain: bool = True) -> Graph:
    """Hajós sums of K₄ up to at least n vertices: each at an edge of the last, or at any edge."""
    rng = np.random.default_rng(seed)
    edges, size = [(u, v) for u in range(4) for v in range(u)], 4
    while size < n:
        ends = edges.pop(rng.integers(len(edges) - 6 if chain else 0, len(edges)))
        (u, v), (a, b, c) = rng.permutation(ends).tolist(), range(size, size + 3)
        edges += [(v, a), (a, b), (a, c), (b, c), (u, b), (u, c)]
        size += 3
    return Graph(size, edges, f"hajos{size}")


def preferential_attachment(n: int, links: int = 5, seed: int = 0, star: bool = False) -> Graph:
    """From a clique or a star on, each vertex picks `links` others, in proportion to degree."""
    rng = np.random.default_rng(seed)
    ends = [end for v in range(1, links + 1) for u in range(1 if star else v) for end in (u, v)]
    for v in range(links + 1, n):
        chosen: set[int] = set()
        while len(chosen) < links:
            chosen.update(ends[i] for i in rng.integers(len(ends), size=links - len(chosen)))
        ends += [end for u in sorted(chosen) for end in (u, v)]
    return Graph(n, np.array(ends), f"attachment{n}")


def jacobian(n: int, reach: int = 30, per_row: int = 4, seed: int = 0) -> Graph:
    """The columns of a random band matrix, adjacent if they share a row."""
    rng = np.random.default_rng(seed)
    rows = (np.arange(n)[:, None] + rng.integers(reach, size=(n, per_row))) % n
    return Graph(n, rows[:, np.column_stack(np.triu_indices(per_row, 1))].ravel(), f"jacobian{n}")
