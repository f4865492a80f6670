"""The two examples on public instances: root LPs against other libraries, and plans in 30 s.

The arguments choose among roots, slow_peer, assignment and routing.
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
from assignment import random_assignment, read_assignment
from routing import read_routing

PEERS_LIMIT = 60.0  # Seconds. A peer that is cut off counts with this time, in its favour.


def instances(kind: str):
    """Each with its name, its LP value and the best known whole-number value."""
    with (public_folder() / "reference" / f"{kind}.csv").open() as file:
        for line in csv.DictReader(file):
            path = public_folder() / "data" / kind / line["instance"]
            read = partial(read_assignment, path)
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


def plans(kind: str) -> None:
    columns = "LP's error", "Plan", "Best known", "Above it, %", "Proven", "Seconds"
    heading(f"{kind.title()}, whole numbers within 30 s", "Instance", *columns)
    gaps = []
    for name, read, value, best in instances(kind):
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
    parts = {"roots": roots, "slow_peer": slow_peer}
    parts |= {kind: partial(plans, kind) for kind in ("assignment", "routing")}
    for part in sys.argv[1:] or ["roots", "assignment", "routing"]:
        parts[part]()
