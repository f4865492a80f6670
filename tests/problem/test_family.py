"""A user's problem plugs in as a built-in one does."""

import subprocess
import sys
from dataclasses import dataclass
from pkgutil import resolve_name

import numpy as np
import pytest

import ascg
from ascg.data.labels import Labeller
from ascg.solving.family import Family, families
from ascg.solving.run import Run
from tests.manual import ROOT
from tests.problems import Listed, random_listed


class Seeded(Listed):
    pass


class SeededRun(Run):
    def seeds(self, forecast):
        return self.problem.problem.columns(slice(None)), forecast.duals


@dataclass(frozen=True, kw_only=True)
class SeededFamily(Family):
    name: str = "seeded"
    serves = Seeded
    run = SeededRun


def test_a_family_gives_its_problem_the_hooks_of_the_run():
    plain = random_listed(np.random.default_rng(0), 10)
    seeded = ascg.solve(Seeded(plain.entries, plain.costs, plain.demands), "cg")
    assert seeded.value == pytest.approx(plain.optimum)
    assert seeded.iterations == 1 < ascg.solve(plain, "cg").iterations


def test_a_problems_own_attributes_may_have_any_usual_name():
    problem = random_listed(np.random.default_rng(1), 6)
    for name in ("family", "rows", "size", "edges", "limits", "kind", "solve", "run", "model"):
        setattr(problem, name, "mine")
    assert ascg.solve(problem).value == pytest.approx(problem.optimum)
    assert Labeller()(problem).value == pytest.approx(problem.optimum)


def test_a_solve_asks_for_the_first_columns_once():
    problem, calls = random_listed(np.random.default_rng(2), 6), []
    first = problem.first_columns()
    problem.first_columns = lambda: calls.append(1) or first
    ascg.solve(problem, "cg")
    assert len(calls) == 1


def test_a_family_names_code_of_its_own_package_or_of_the_pipeline():
    for family in (f for f in families() if type(f).__module__.startswith("ascg.")):
        own = type(family).__module__.rpartition(".")[0]
        for path in [*family.tables.values(), *(pair[1] for pair in family.networks.values())]:
            assert resolve_name(path).__module__.startswith((own, "ascg.models"))


def test_an_editor_knows_which_result_each_input_gives(tmp_path):
    (tmp_path / "script.py").write_text("""
from pathlib import Path
import networkx as nx, numpy as np, ascg
class Mine(ascg.Problem): ...
for graph in ("a.col", Path("a.col")): reveal_type(ascg.solve(graph))
reveal_type(ascg.solve(ascg.Graph(3), "cg", seed=2))
reveal_type(ascg.solve(np.ones((2, 2), bool)))
reveal_type(ascg.solve([(0, 1)]))
reveal_type(ascg.solve(Mine()))
reveal_type(ascg.solve(ascg.CuttingStock([1], [1], 2)))
reveal_type(ascg.predict(Mine()))
""")
    (tmp_path / "mypy.ini").write_text(
        f"[mypy]\nmypy_path = {ROOT / 'src'}\nfollow_imports = silent\n"
        "ignore_missing_imports = true\n"
        "[mypy-torch.*,numba.*,rich.*,highspy.*,gurobipy.*]\nfollow_imports = skip\n"
    )
    command = [sys.executable, "-m", "mypy", "script.py"]
    lines = subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()[:-1]
    kinds = [line.partition("[")[0].rpartition(".")[2].strip('"') for line in lines]
    assert kinds == [*["Result"] * 4, "CoveringResult", "CuttingResult", "ndarray"]
