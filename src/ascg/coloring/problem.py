"""Graph colouring as a covering problem: a row for each vertex, a column for each stable set."""

from typing import Any, ClassVar, Self

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.face import FaceMaster
from ascg.colgen.pricing import Pricer
from ascg.coloring.heuristics.warm_start import color_classes, greedy_coloring
from ascg.coloring.instance import Instance
from ascg.coloring.pricing.pricers import ExactPricing
from ascg.coloring.search.exact import heaviest_stable_sets
from ascg.coloring.solving.kernels import load_kernels
from ascg.coloring.solving.result import Result
from ascg.coloring.solving.solve import GraphSolve
from ascg.graphs.convert import as_graph
from ascg.graphs.graph import Graph
from ascg.problem.adapter import Adapter, adapt
from ascg.problem.protocol import Problem
from ascg.problem.request import Request, Scheme


class Coloring(Graph, Problem):
    """A graph as a Problem. It is a Graph still, for the features and models that expect one."""

    @classmethod
    def of(cls, graph: Any) -> Self:
        """Takes whatever `as_graph` does, and shares the graph's arrays and cached values."""
        coloring = cls.__new__(cls)
        coloring.__dict__ = vars(as_graph(graph))
        return coloring

    @property
    def demands(self) -> np.ndarray:
        return np.ones(self.n)

    def first_columns(self) -> Columns:
        return Columns(color_classes(greedy_coloring(self)))

    def price(self, duals: np.ndarray) -> Columns:
        return Columns(heaviest_stable_sets(self, duals, Clock()).columns)

    def guess(self) -> np.ndarray:
        """The paper's baseline without learning."""
        return self.degrees / max(self.n - 1, 1)


class ColoringAdapter(Adapter):
    """Solves with colouring's own warm start, reductions and pricers, on boolean columns."""

    problem: Coloring
    kind: ClassVar[str] = "coloring"
    row_noun: ClassVar[tuple[str, str]] = ("vertex", "vertices")

    @property
    def rows(self) -> int:
        return self.problem.n

    @property
    def size(self) -> dict[str, int]:
        return {"vertices": self.problem.n, "edges": self.problem.m}

    @property
    def edges(self) -> np.ndarray:
        return self.problem.edges

    def row_name(self, row: int) -> object:
        return self.problem.vertices[row]

    def model_for(self, role: str) -> str:
        return role

    def limits(self) -> np.ndarray:
        """An isolated vertex's dual is 0, and that of one adjacent to all others is 1."""
        degrees = self.problem.degrees
        universal = degrees == self.rows - 1
        return np.column_stack([universal, universal | (degrees > 0)]).astype(float)

    def solve(self, request: Request) -> Result:
        return GraphSolve(self.problem, request, Coloring.of).solve()

    def face(
        self, solved: Any, quick: Scheme, clock: Clock, seed: int
    ) -> tuple[FaceMaster, Pricer]:
        instance, master = Instance(self.problem, clock, seed), FaceMaster(self.rows, clock)
        master.add(Instance(self.problem).finish(np.ascontiguousarray(solved.incidence)))
        return master, ExactPricing(50).build(instance)

    def warm_up(self, request: Request, model: type) -> None:
        load_kernels(self.problem, request, model, Coloring.of)


adapt.register(Coloring, ColoringAdapter)
