"""The paper's Graph Coloring Benchmarks: which graphs, in which class, and which we can build."""

from collections.abc import Callable
from functools import partial

from ascg.coloring.graphs.generators.named import insertions, mycielski, queen
from ascg.coloring.graphs.graph import Graph

_INSERTIONS = [
    (1, 4),
    (1, 5),
    (1, 6),
    (2, 3),
    (2, 4),
    (2, 5),
    (3, 3),
    (3, 4),
    (3, 5),
    (4, 3),
    (4, 4),
]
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

DEFINITIONS: dict[str, Callable[[], Graph]] = {
    **{f"myciel{k}": partial(mycielski, k) for k in range(3, 8)},
    **{f"{k}-Insertions_{i}": partial(insertions, k, i) for k, i in _INSERTIONS},
    **{f"queen{rows}_{columns}": partial(queen, rows, columns) for rows, columns in _BOARDS},
}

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
SUBSETS = {
    "all": list(CLASS_OF),
    "paper30": _PAPER_30,
    "paper42": _PAPER_42,
    "defined": list(DEFINITIONS),
}
