"""The examples on public instances: root LPs against other libraries, and plans in 30 s.

The arguments choose among roots, slow_peer, restarts, soft and routing.
"""

import csv
import importlib.util
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import peers
from harness import geometric_mean, heading, public_folder, row

import ascg

sys.path.append(str(Path(__file__).parents[1] / "examples"))
from assignment import Assignment, knapsacks, random_assignment, read_assignment
from rostering import read_rostering
from routing import read_routing

PEERS_LIMIT = 60.0  # Seconds. A peer that is cut off counts with this time, in its favour.


def instances(kind: str):
    """Each with its name, its LP value and the best known whole-number value."""
    with (public_folder() / "reference" / f"{kind}.csv").open() as file:
        for line in csv.DictReader(file):
            path = public_folder() / "data" / kind / line["instance"]
            read = partial(read_assignment, path)
            if kind == "rostering":
                read = partial(read_rostering, path.with_suffix(".txt"))
            if kind == "routing":
                read = partial(read_routing, path.with_suffix(".vrp"))
            yield line["instance"], read, float(line["value"]), float(line["best_integer"])


def on_ascg(problem, seconds: float, with_guess: bool = True) -> float | None:
    if not with_guess:
        problem.guess = None
    result = ascg.solve(problem, time_limit=seconds)
    return result.value if result.status == "optimal" else None


def roots() -> None:
    solvers = {"ascg": on_ascg, "Without guess()": partial(on_ascg, with_guess=False)}
    if importlib.util.find_spec("pyscipopt"):
        solvers["PySCIPOpt"] = peers.on_pyscipopt
        solvers["With smoothing"] = partial(peers.on_pyscipopt, smoothing=0.9)
    for solve in solvers.values():
        solve(random_assignment(np.random.default_rng(0)), PEERS_LIMIT)  # Imports and compiles.
    heading("Assignment, seconds for the root LP; > marks a cut-off", "Instance", *solvers)
    times = []
    for name, read, value, _ in instances("assignment"):
        runs = [timed(solve, read(), value) for solve in solvers.values()]
        times.append([seconds for seconds, _ in runs])
        row(name, *(f"{'> ' * (not solved)}{seconds:.2f}" for seconds, solved in runs))
    means = [geometric_mean(own) for own in zip(*times, strict=True)]
    row("Geometric mean", *(f"{mean:.2f}" for mean in means))
    row("Over ascg", *(f"{mean / means[0]:.1f}" for mean in means))


def slow_peer() -> None:
    """It starts a new LP solver in every iteration, so it gets the small instances only."""
    heading("Assignment, seconds for the root LP", "Instance", "ascg", "columngenerationsolverpy")
    on_ascg(random_assignment(np.random.default_rng(0)), PEERS_LIMIT)
    for name, read, value, _ in instances("assignment"):
        if read().costs.shape == (10, 100):
            runs = [timed(s, read(), value) for s in (on_ascg, peers.on_columngenerationsolverpy)]
            row(name, *(f"{'> ' * (not solved)}{seconds:.2f}" for seconds, solved in runs))


def timed(solve, problem, value: float) -> tuple[float, bool]:
    start = time.perf_counter()
    found = solve(problem, PEERS_LIMIT)
    assert found is None or abs(found / value - 1) < 3e-6, (found, value)
    return time.perf_counter() - start, found is not None


class WithoutColumn(Assignment):
    """The same problem without one column."""

    def __init__(self, problem: Assignment, column: ascg.Columns) -> None:
        super().__init__(problem.costs, problem.weights, problem.capacities)
        self.agent, self.column = column.payloads[0], np.array(column)[0]

    def price(self, duals):
        """Every other column of that agent differs from this one in some job."""
        found = super().price(duals)
        if (np.array(found[self.agent])[0] != self.column).any():
            return found
        profits, jobs = duals[: self.jobs] - self.costs[self.agent], self.column[: self.jobs]
        each = np.ones((self.jobs, 1))
        tables = profits + np.diag(1e6 - 2e6 * jobs), each.astype(int) * self.weights[self.agent]
        others = knapsacks(*tables, np.full(self.jobs, self.capacities[self.agent]))
        best = max((other for other in others if (other != jobs).any()), key=profits.__matmul__)
        entries = np.append(best, self.column[self.jobs :])
        own = ascg.Columns(entries, best @ self.costs[self.agent], [self.agent])
        return ascg.Columns.joined([found[np.arange(self.agents) != self.agent], own])

    def confirm(self, columns):
        return super().confirm(columns[(np.array(columns) != self.column).any(axis=1)])


def restarts() -> None:
    """Each of the five heaviest columns is forbidden in turn."""
    columns = "Cold", "From its optimum", "Without a column, cold", "From the optimum", "Share"
    heading("Assignment, pricing calls of a restart", "Instance", *columns)
    shares = []
    for name, read, _, _ in instances("assignment"):
        first, calls = ascg.solve(problem := read()), []
        for place in np.argsort(-first.weights)[:5]:
            child = WithoutColumn(problem, first.columns[place])
            cold, warm = ascg.solve(child), ascg.solve(child, start=first)
            assert abs(warm.value / cold.value - 1) < 1e-7
            calls.append((cold.iterations, warm.iterations))
        cold, warm = np.mean(calls, axis=0)
        shares.append(warm / cold)
        again = ascg.solve(problem, start=first).iterations
        row(name, first.iterations, again, f"{cold:.0f}", f"{warm:.0f}", f"{shares[-1]:.2f}")
    row("Geometric mean", "", "", "", "", f"{geometric_mean(shares):.2f}")


def soft() -> None:
    heading("Rostering, pricing calls", "Instance", "ascg", "A textbook loop", "Seconds")
    with (public_folder() / "reference/rostering.csv").open() as file:
        textbook = {line["instance"]: line["textbook_calls"] for line in csv.DictReader(file)}
    for name, read, value, _ in instances("rostering"):
        result = ascg.solve(read())
        assert abs(result.value / value - 1) < 1e-6
        row(name, result.iterations, textbook[name], f"{result.seconds:.2f}")


def routing_plans() -> None:
    columns = "LP's error", "Plan", "Best known", "Above it, %", "Proven", "Seconds"
    heading("Routing, whole numbers within 30 s", "Instance", *columns)
    gaps = []
    for name, read, value, best in instances("routing"):
        (problem := read()).price(0 * problem.demands)  # Compiles the pricer.
        result = ascg.solve(problem, target="integer", time_limit=30)
        plan = result.integer_value or np.inf
        gaps.append(100 * (plan / best - 1))
        figures = (
            f"{abs(result.value / value - 1):.0e}",
            f"{plan:g}",
            f"{best:g}",
            f"{gaps[-1]:.2f}",
        )
        row(name, *figures, "yes" * result.integer_is_optimal, f"{result.seconds:.1f}")
    row("Mean", "", "", "", f"{np.mean(gaps):.2f}", "", "")


if __name__ == "__main__":
    parts = {"roots": roots, "slow_peer": slow_peer, "restarts": restarts, "soft": soft}
    parts["routing"] = routing_plans
    for part in sys.argv[1:] or ["roots", "restarts", "soft", "routing"]:
        parts[part]()
