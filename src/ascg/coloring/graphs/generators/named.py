"""The paper's benchmark graphs by name. Those with a definition are built as in their files."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ascg.coloring.graphs.graph import Graph

_SIZES = {1: (4, 5, 6), 2: (3, 4, 5), 3: (3, 4, 5), 4: (3, 4)}  # Of k-Insertions, by k.
_INSERTIONS = [(k, size) for k, sizes in _SIZES.items() for size in sizes]
_BOARDS = sorted([(8, 12), *((side, side) for side in range(5, 17))])

CLASSES = {
    "DSJC": [f"DSJC{n}.{p}" for n in (125, 250, 500, 1000) for p in (1, 5, 9)],
    "FullIns": [f"{k}-FullIns_{i}" for k in range(1, 6) for i in (3, 4, 5) if (k, i) != (5, 5)],
    "Insertions": [f"{k}-Insertions_{i}" for k, i in _INSERTIONS],
    "flat": [*(f"flat300_{k}_0" for k in (20, 26, 28)), *(f"flat1000_{k}_0" for k in (50, 60, 76))],
    "le": [f"le450_{k}{letter}" for k in (5, 15, 25) for letter in "abcd"],
    "myciel": [f"myciel{k}" for k in range(3, 8)],
    "queen": [f"queen{rows}_{columns}" for rows, columns in _BOARDS],
}
CLASS_OF = {name: family for family, names in CLASSES.items() for name in names}

# Solved by every method of the paper within its cut-off: the graphs of its iteration tables.
_PAPER_30 = [
    *("DSJC125.1", "DSJC125.5", "DSJC125.9", "DSJC250.5", "DSJC250.9", "DSJC500.9"),
    *("1-FullIns_3", "1-FullIns_4", "2-FullIns_3", "3-FullIns_3", "4-FullIns_3", "5-FullIns_3"),
    *("1-Insertions_4", "2-Insertions_3", "3-Insertions_3", "4-Insertions_3", "flat300_28_0"),
    *CLASSES["myciel"][:4],
    *CLASSES["queen"][:9],
]
# Solved by at least one method: the graphs of its time tables.
_PAPER_42 = [
    *_PAPER_30,
    *("2-FullIns_4", "3-FullIns_4", "4-FullIns_4", "1-Insertions_5", "2-Insertions_4", "myciel7"),
    *CLASSES["queen"][9:],
    *("le450_25a", "le450_25b"),
]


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


DEFINITIONS: dict[str, Callable[[], Graph]] = {
    **{f"myciel{k}": partial(mycielski, k) for k in range(3, 8)},
    **{f"{k}-Insertions_{i}": partial(insertions, k, i) for k, i in _INSERTIONS},
    **{f"queen{rows}_{columns}": partial(queen, rows, columns) for rows, columns in _BOARDS},
}


SUBSETS = {
    "all": list(CLASS_OF),
    "paper30": _PAPER_30,
    "paper42": _PAPER_42,
    "defined": list(DEFINITIONS),
}
