"""The Graph Coloring Benchmarks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import ClassVar

from ascg.coloring.graphs.generators.named import DEFINITIONS, SUBSETS
from ascg.coloring.graphs.read import graph_name, read_graph
from ascg.data.sources import Entry, Sieve, Splits, Stored
from ascg.errors import unknown


@dataclass(frozen=True, kw_only=True)
class Benchmarks(Stored):
    """The paper's benchmark graphs. One whose file is absent is built, if it has a definition."""

    root: str
    subset: str = "paper42"
    only: Sequence[str] = field(default_factory=tuple)  # Graph names, in place of the subset.
    made_for: ClassVar[str] = "coloring"

    def whole_splits(self, sieve: Sieve) -> Splits:
        if self.subset not in SUBSETS:
            raise unknown("data.subset", self.subset, SUBSETS)
        root = Path(self.root)
        files = {graph_name(path.name): path for path in sorted(root.glob("*"))}

        def entry(name: str) -> Entry:
            if name not in files and name in DEFINITIONS:
                return Entry(name, DEFINITIONS[name])
            return Entry(name, partial(read_graph, files.get(name, root / f"{name}.col")))

        return Splits([], [], [entry(name) for name in self.only or SUBSETS[self.subset]])
