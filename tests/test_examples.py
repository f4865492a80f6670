"""The examples, against compact MIPs, brute force and the reference values."""

import csv
import shutil
import sys
from itertools import groupby, permutations, product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import ascg
from tests.manual import ROOT

sys.path.append(str(ROOT / "examples"))
import assignment
import rostering
import routing


@pytest.mark.parametrize("seed", range(6))
def test_an_assignment_is_proven_to_be_the_compact_mips(seed):
    problem = assignment.random_assignment(np.random.default_rng(seed), 3, 30)
    once = LinearConstraint(np.tile(np.eye(30), 3), 1, 1)
    loads = LinearConstraint(
        np.kron(np.eye(3), np.ones(30)) * problem.weights.ravel(), 0, problem.capacities
    )
    best = milp(problem.costs.ravel(), integrality=1, constraints=[once, loads]).fun
    result = ascg.solve(problem, target="integer")
    assert result.value <= best + 1e-6 and result.integer_value == pytest.approx(best)
    assert result.integer_is_optimal
    plan = result.columns[result.integer_weights > 0]
    assert sorted(plan.payloads) == [0, 1, 2] and (np.array(plan).sum(axis=0) == 1).all()
    assert ascg.check(problem) == []


@pytest.mark.parametrize("senses", ["<=", "="])
@pytest.mark.parametrize(("method", "calls"), [("cg", 25), ("fast", 25), ("ascg", 10)])
def test_an_assignment_that_is_cut_short_has_a_useful_bound(method, calls, senses):
    problem = assignment.random_assignment(np.random.default_rng(1))
    problem.senses[-5:] = [senses] * 5
    value, result = ascg.solve(problem).value, ascg.solve(problem, method, max_iterations=calls)
    assert result.status == "iteration_limit" and 0.9 * value < result.lower_bound <= value
    found = problem.price(result.duals)
    assert (found.costs - found @ result.duals).min() > -1e-6


def test_the_routing_pricer_finds_the_best_elementary_route():
    rng = np.random.default_rng(0)
    for _ in range(5):
        opens = np.append(0, rng.uniform(0, 100, 6))
        windows = np.column_stack([opens, opens + np.append(300, rng.uniform(40, 150, 6))])
        problem = routing.Routing(
            rng.uniform(0, 30, (7, 2)), rng.integers(1, 5, 7), windows, 2, 12, 3
        )
        (times, _, loads, _), duals = problem.limits, np.append(rng.uniform(0, 60, 6), -5)

        def fits(route, times=times, windows=windows, loads=loads):
            time = 0
            for here, there in zip([0, *route], [*route, 0], strict=True):
                if (time := max(time + times[here, there], windows[there, 0])) > windows[there, 1]:
                    return False
            return loads[list(route)].sum() <= 12

        routes = [r for size in range(1, 7) for r in permutations(range(1, 7), size) if fits(r)]
        every, found = problem.columns(routes), problem.price(duals)
        assert (found.costs - found @ duals).min() == pytest.approx(
            (every.costs - every @ duals).min()
        )


def test_the_rostering_pricer_finds_the_best_roster_that_obeys_the_rules():
    rng, shifts = np.random.default_rng(0), {"E": (480, []), "L": (600, ["E"])}
    nurse = rostering.Nurse("A", (8, 2), 3000, 1400, 3, 2, 2, 0, frozenset([3]))

    def is_allowed(roster):
        runs = [(works, len([*days])) for works, days in groupby(roster >= 0)]
        return (
            1400 <= np.array([480, 600, 0])[roster].sum() <= 3000
            and (roster[[3, 5, 6]] < 0).all()
            and (roster == 1).sum() <= 2
            and not ((roster[:-1] == 1) & (roster[1:] == 0)).any()
            and all(length <= 3 for works, length in runs if works)
            and all(length >= 2 for _, length in runs[1:-1])
        )

    every = np.array([*filter(is_allowed, np.array([*product([-1, 0, 1], repeat=9)]))])
    moves = rostering.allowed_moves(nurse, shifts, 9)
    for costs in rng.normal(size=(30, 9, 3)):
        best = every[costs[np.arange(9), every].sum(axis=1).argmin()]
        assert rostering.cheapest_roster(moves, costs).tolist() == best.tolist()


def test_a_roster_gives_each_nurse_one_column_and_pays_for_the_rest():
    problem = rostering.random_rostering(np.random.default_rng(0), 6)
    result = ascg.solve(problem, target="integer")
    assert result.integer_is_optimal
    plan = result.columns[(result.integer_weights > 0) & ~result.columns.continuous]
    assert sorted(nurse for nurse, _ in plan.payloads) == [*range(6)]
    short = (problem.demands - np.ones(6) @ plan)[: problem.cells]
    assert result.integer_value == pytest.approx(
        plan.costs.sum() + np.maximum(100 * short, -short).sum()
    )
    assert ascg.check(problem) == []


@pytest.mark.parametrize("name", ["Instance1", "Instance2", "Instance3", "Instance4"])
def test_soft_rows_take_at_most_twice_the_calls_of_a_textbook_loop(name, shared):
    with (shared / "reference/rostering.csv").open() as file:
        row = next(row for row in csv.DictReader(file) if row["instance"] == name)
    result = ascg.solve(rostering.read_rostering(shared / f"data/rostering/{name}.txt"))
    assert result.value == pytest.approx(float(row["value"]))
    assert result.iterations <= 2 * int(row["textbook_calls"])


def test_a_rostering_file_that_is_cut_off_before_its_cover_is_refused(tmp_path):
    lines = [
        "SECTION_HORIZON",
        "7",
        "SECTION_SHIFTS",
        "D,480,",
        "SECTION_STAFF",
        "A,D=7,2400,0,5,1,1,1",
    ]
    (path := tmp_path / "ward.txt").write_text("\n".join(lines), "utf-8-sig")
    with pytest.raises(ValueError, match="no SECTION_COVER"):
        rostering.read_rostering(path)
    path.write_text("\n".join([*lines, "SECTION_COVER", "2,D,1,100,1"]), "utf-8-sig")
    assert rostering.read_rostering(path).demands.tolist() == [0, 0, 1, 0, 0, 0, 0, 1]


def test_too_small_a_fleet_is_named():
    problem = routing.read_routing(ROOT / "examples/town.vrp")
    problem.demands[-1] = 3
    result = ascg.solve(problem)
    assert result.status == "infeasible" and "the fleet" in result.infeasible_rows


@pytest.mark.parametrize(("kind", "name"), [("assignment", "d10100"), ("routing", "RC101")])
def test_a_public_instance_has_its_reference_value(kind, name, shared):
    with (shared / f"reference/{kind}.csv").open() as file:
        value = next(float(row["value"]) for row in csv.DictReader(file) if row["instance"] == name)
    path = shared / "data" / kind / name
    is_routing = kind == "routing"
    problem = (
        routing.read_routing(f"{path}.vrp") if is_routing else assignment.read_assignment(path)
    )
    assert ascg.solve(problem).value == pytest.approx(value, rel=3e-6)


@pytest.mark.slow
def test_the_pipeline_takes_any_rows(shell):
    (mine := shell.folder / "mine/problem").mkdir(parents=True)
    shutil.copy(ROOT / "examples/assignment.py", mine.parent)
    config = "generator: assignment.random_assignment\nreader: assignment.read_assignment"
    settings = "settings: {agents: 3, jobs: 12}"
    (mine / "gap.yaml").write_text(f"defaults: [custom, _self_]\n{config}\n{settings}")
    common = ["--config-dir", "mine", "problem=gap"]
    sweep = ["-m", "model=bipartite,gin", "trainer.max_epochs=2", "hydra.sweep.dir=runs"]
    shell.run("train", *common, "experiment=smoke", "logger=csv", *sweep)
    headroom = ["experiment=headroom", "headroom.instances=2", "headroom.noise=[0.1]"]
    done = shell.run("evaluate", *common, *headroom, "logger=csv", "hydra.run.dir=runs")
    assert "The best baseline is" in done.stdout
    shell.run("report", "runs=runs", "logger=csv")
    runs = ascg.load_runs(shell.folder / "runs")
    assert np.isfinite(runs.trainings.test_iterations).all() and len(runs.trainings) == 2
    assert (runs.results.groupby("graph").value.std() < 1e-4).all()
    (shell.folder / "two").write_text("2 2  1 9  5 2  1 1  1 1  1 1")
    done = shell.run("solve", *common, "two", "target=integer")
    assert "whole numbers  3 (optimal)" in done.stdout
    assert "Compiling" not in done.stderr  # The example's own kernel is compiled in every run.
