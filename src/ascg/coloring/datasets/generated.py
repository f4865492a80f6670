"""Generated graphs."""

from dataclasses import dataclass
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
from ascg.data.sources import Generated


@dataclass(frozen=True, kw_only=True)
class MatildaLike(Generated):
    """Graphs that are generated after the degree statistics of the paper's test graphs."""

    vertices: int = 100
    made_for: ClassVar[str] = "coloring"

    def generate(self, rng: np.random.Generator, name: str) -> Graph:
        return matilda_like(self.vertices, rng)


@dataclass(frozen=True, kw_only=True)
class Diverse(Generated):
    """Many kinds in turn. The test split also has kinds that training never sees."""

    made_for: ClassVar[str] = "coloring"

    def name_of(self, split: str, number: int) -> str:
        kinds = [*TRAINED, *HELD_OUT] if split == "test" else list(TRAINED)
        return f"{kinds[number % len(kinds)]}-{super().name_of(split, number)}"

    def generate(self, rng: np.random.Generator, name: str) -> Graph:
        return diverse(kind_of(name), rng)
