"""Generated graphs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, islice
from typing import ClassVar

import numpy as np

from ascg.coloring.graphs.generators.random_graphs import (
    HELD_OUT,
    TRAINED,
    diverse,
    kind_of,
    matilda_like,
)
from ascg.coloring.graphs.graph import Graph
from ascg.data.sources import Entry, Generated, GraphSource, Sieve, Splits
from ascg.errors import AscgError, require_whole
from ascg.solving.family import named

_DENSITIES = ((0.02, 0.1), (0.1, 0.2))  # No public Matilda graph is sparser than 0.03.


@dataclass(frozen=True, kw_only=True)
class MatildaLike(Generated):
    """Graphs that are generated after the degree statistics of the paper's test graphs."""

    vertices: int = 100
    made_for: ClassVar[str] = "coloring"

    def generate(self, rng: np.random.Generator, name: str) -> Graph:
        return matilda_like(self.vertices, rng)


@dataclass(frozen=True, kw_only=True)
class SparseMatildaLike(GraphSource):
    """Test graphs that stand in for the paper's sparse ones, few of which are public.

    As in the paper, they have 100 vertices and take CG over 100 iterations. `counts` says how many
    have a density of up to 0.1, and how many one from 0.1 to 0.2.
    """

    counts: Sequence[int] = (62, 58)
    seed: int = 0
    made_for: ClassVar[str] = "coloring"

    def __post_init__(self) -> None:
        if not isinstance(self.counts, list | tuple) or len(self.counts) != len(_DENSITIES):
            raise AscgError(f"data.counts needs two numbers, as in [62,58], not {self.counts!r}")
        require_whole("data.seed", self.seed, 0)
        for wanted in self.counts:
            require_whole("data.counts", wanted, 0)

    def splits(self, sieve: Sieve) -> Splits:
        test = []
        for band, wanted in enumerate(self.counts):
            drawn, kept = map(partial(self._entry, band), count()), list[Entry]()
            while len(kept) < wanted:
                kept += sieve(list(islice(drawn, wanted - len(kept))), 100, corrected=True)
            test += kept
        return Splits([], [], test)

    def _entry(self, band: int, number: int) -> Entry:
        (low, high), name = _DENSITIES[band], f"sparse{band}-{number:04}"

        def load() -> Graph:
            rng = np.random.default_rng([self.seed, band, number])
            graphs = (matilda_like(100, rng, rng.uniform(low, high)) for _ in count())
            return named(next(graph for graph in graphs if low < graph.density <= high), name)

        return Entry(name, load, generated=True)


@dataclass(frozen=True, kw_only=True)
class Diverse(Generated):
    """Many kinds in turn. The test split also has kinds that training never sees."""

    made_for: ClassVar[str] = "coloring"

    def name_of(self, split: str, number: int) -> str:
        kinds = [*TRAINED, *HELD_OUT] if split == "test" else list(TRAINED)
        return f"{kinds[number % len(kinds)]}-{super().name_of(split, number)}"

    def generate(self, rng: np.random.Generator, name: str) -> Graph:
        return diverse(kind_of(name), rng)
