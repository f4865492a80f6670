"""`problem=coloring`: the fractional chromatic number of graphs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.pricing import Pricer
from ascg.coloring.graphs.generators.named import mycielski
from ascg.coloring.graphs.near_copies import near_copies
from ascg.coloring.graphs.read import contents, graphs_in, hints_from
from ascg.coloring.instance import Instance
from ascg.coloring.learning import forward
from ascg.coloring.learning.features import PaperFeatures
from ascg.coloring.learning.sampled_features import SampledEstimate, SampledFeatures
from ascg.coloring.problem import Coloring
from ascg.coloring.search.exact import heaviest_stable_sets
from ascg.coloring.solving.kernels import load_kernels
from ascg.coloring.solving.result import SOLUTION, Result
from ascg.coloring.solving.run import GraphRun
from ascg.coloring.solving.solve import GraphSolve
from ascg.errors import AscgError
from ascg.files.folder import Contents, Pending
from ascg.problem.method import ExactPricing, Method
from ascg.problem.options import Options
from ascg.solving.family import AUTO, Family
from ascg.solving.steps import Solving

TARGETS = ("value", "chromatic_bound", "coloring")
_QUICK = 500  # The vertices and the nodes of a quick search.


@dataclass(frozen=True, kw_only=True)
class Graphs(Family):
    name: str = "coloring"

    serves = Coloring
    noun = "graph"
    run = GraphRun
    targets = TARGETS
    method_settings = ("tabu_steps", "seeding", "reduce", "recolor", "start", "pricing.")
    model = "degree"  # For `fast`, which scales it; see benchmarks/prediction.py.
    branching = "learned"
    guess_version = 2
    estimates: ClassVar = {"sampled": SampledEstimate()}
    features = (PaperFeatures, SampledFeatures)
    networks: ClassVar = {
        "gcn": (forward.gcn, "ascg.models.networks.GCN"),
        "laplacian_gcn": (forward.laplacian_gcn, "ascg.models.networks.LaplacianGCN"),
        "dualnet": (forward.dualnet, "ascg.coloring.learning.dualnet.DualNet"),
    }

    def generate(self, rng: Any, name: str) -> Any:
        raise AscgError(
            "data=generated needs a problem= other than coloring; for graphs, use "
            "data=matilda_like or data=diverse"
        )

    def read(self, path: Path | str, **hints: Any) -> Iterator[Pending]:
        return graphs_in(path, hints_from(**hints))

    def contents(self, root: Path, **hints: Any) -> Contents:
        return contents(root, hints_from(**hints))

    def as_problem(self, given: Any) -> Coloring:
        return Coloring.of(given)

    def size(self, problem: Coloring) -> dict[str, int]:
        return {"vertices": problem.n, "edges": problem.m}

    def edges(self, problem: Coloring) -> np.ndarray:
        return problem.edges

    def near_copies(self, problems: Sequence[Any]) -> np.ndarray:
        return near_copies(problems)

    def model_for(self, role: str) -> str:
        return self.model if role == AUTO else role

    def tree_target(self, problem: Coloring) -> str:
        return "coloring"

    def steps(
        self, problem: Coloring, method: Method, options: Options, clock: Clock
    ) -> Solving[Result]:
        return GraphSolve(problem, method, options, clock, self.run).steps()

    def good_columns(self, problem: Coloring, duals: np.ndarray) -> Columns:
        """From a short search among the vertices of the highest duals."""
        highest, weights = np.argsort(-duals)[:_QUICK], np.zeros(problem.n)
        weights[highest] = duals[highest]
        return Columns(heaviest_stable_sets(problem, weights, Clock(), node_limit=_QUICK).columns)

    def example(self) -> Coloring:
        """Its last vertex is one that the reduction removes."""
        return Coloring(12, [*mycielski(3).edges, (0, 11)])

    def load_kernels(self, problem: Coloring, method: Method) -> None:
        load_kernels(problem, method)

    def start_of_labelling(
        self, problem: Coloring, solved: Result, method: Method, clock: Clock, seed: int
    ) -> tuple[np.ndarray, Pricer]:
        columns = Instance(problem).finish(np.ascontiguousarray(solved.incidence))
        return columns, ExactPricing(50).build(Instance(problem, clock, seed))

    def findings(self, problem: Any, result: Result) -> tuple[str, dict[str, str]]:
        least, most = result.chromatic_bound, result.colors
        whole = f"{most} (optimal)" if least == most else f"between {least} and {most}"
        facts = {"fractional chromatic number": result.value_in_words(), "chromatic number": whole}
        facts |= {"nodes": str(result.nodes)} if result.nodes else {}
        return f"{problem.n} vertices, {problem.m} edges", facts

    def save_solution(self, name: str, problem: Any, result: Result, path: Path) -> None:
        fields = {
            "vertices": list(result.vertices),
            "coloring": list(result.coloring.values()),
            "duals": result.duals.tolist(),
            "columns": result.columns,
            "weights": result.weights.tolist(),
        }
        SOLUTION.write(path, {"graph": name, **result.summary(), **fields})
