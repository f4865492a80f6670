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
    draw,
    kind_of,
    matilda_like,
)
from ascg.coloring.graphs.graph import Graph
from ascg.data.sources import Entry, FromGenerator, Generated, GraphSource, Sieve, Splits
from ascg.errors import AscgError, require_whole
from ascg.methods import method_named
from ascg.prediction.solve import solve_problem
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.solving.family import Family, as_problem, named

_DENSITIES = ((0.02, 0.1), (0.1, 0.2))  # No public Matilda graph is sparser than 0.03.
# By density: the vertices of a graph whose nodes take about 10 ms, as a multiple of `vertices`, and
# how far its LP must rise for a tree of a few hundred nodes.
BY_DENSITY = [0.15, 0.3, 0.5, 0.7, 0.92], [1.1, 1.3, 1.45, 1.65, 2.0], [0.2, 0.24, 0.3, 0.38, 0.5]
# Mycielski's construction makes LPs unlike all others, so it gets a larger share.
_STRUCTURED = ("planted", "geometric", "board", "conflict", *["mycielski"] * 4)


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


@dataclass(frozen=True, kw_only=True)
class ForTrees(Generated):
    """Graphs to learn branching on, with densities from 0.15 to 0.92.

    Sparse ones have about `vertices` vertices, and dense ones twice as many. Of the training
    graphs, 40% are structured, as boards and timetables are. A held-out graph is random. It is
    drawn again until it needs a tree, and its LP lies so near the next whole number that the tree
    is likely to end within seconds.
    """

    vertices: int = 70
    made_for: ClassVar[str] = "coloring"

    def of(self, family: Family) -> GraphSource:
        """Another problem gets as many instances from its own generator."""
        if family.is_default:
            return self
        counts = {key: getattr(self, key) for key in ("train", "validation", "test", "seed")}
        return FromGenerator(problem=family, **counts)

    def generate(self, rng: np.random.Generator, name: str) -> Graph:
        is_held_out = not name.startswith("train")
        if not is_held_out and rng.random() < 0.4:
            for _ in range(10):
                if (graph := diverse(str(rng.choice(_STRUCTURED)), rng)).n <= 2 * self.vertices:
                    return graph
        density = rng.uniform(0.3, 0.6) if rng.random() < 0.3 else rng.uniform(0.15, 0.92)
        size, rise = (np.interp(density, BY_DENSITY[0], values) for values in BY_DENSITY[1:])
        for _ in range(200):
            n = max(round(self.vertices * size * rng.uniform(0.75, 1.1)), 2)
            if rng.random() < 0.6:
                graph = matilda_like(n, rng, density)
            else:
                graph = Graph(n, np.argwhere(draw(np.full((n, n), density), rng)))
            if not is_held_out or has_small_tree(as_problem(graph), rise):
                break
        return graph


def has_small_tree(graph: Problem, rise: float) -> bool:
    """Whether the LP must rise by `rise` or half as much, and a short search leaves a gap."""
    options = Options(target="coloring", branching="fractional", max_nodes=1)
    result = solve_problem(graph, method_named("fast", model=None), options).unless_interrupted()
    return rise / 2 < -round(result.upper_bound, 5) % 1 < rise and result.nodes > 0
