"""What a step of an environment costs, beside an iteration of the same solve without it."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from harness import heading, row

import ascg
from ascg.coloring.graphs.generators.random_graphs import matilda_like
from ascg.cutting_stock.generator import random_order
from ascg.envs import Bipartite, PenaltyEnv, SelectionEnv
from ascg.problem.method import ExactPricing


def cpu_seconds(work: Callable[[], Any]) -> float:
    """The least of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def ratio(problem: Any, kind: type, observation: Bipartite | None) -> float:
    """The actions are the method's own choices, so both runs take the same iterations."""
    is_penalty = kind is PenaltyEnv
    method, pricing = ("ascg-guess", None) if is_penalty else ("cg", ExactPricing(10))
    run = ascg.steps(problem, method, pricing=pricing, seed=1)
    actions = [[step.epsilon] if is_penalty else np.ones(10) for step in run]
    env = kind([problem], observation=observation, seed=1)

    def episode() -> None:
        env.reset()
        infos = [env.step(action)[-1] for action in actions]
        assert infos[-1]["result"].iterations == run.result.iterations

    plain = cpu_seconds(lambda: ascg.solve(problem, method, pricing=pricing, seed=1))
    return cpu_seconds(episode) / plain


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    sets = {f"Graphs of {n} vertices": [matilda_like(n, rng) for _ in range(3)] for n in (50, 100)}
    sets["Orders"] = [random_order(rng) for _ in range(3)]
    heading("A step over an iteration, the median", "Instances", "Environment", "Flat", "Bipartite")
    for name, problems in sets.items():
        for kind in (PenaltyEnv, SelectionEnv):
            ratios = [[ratio(one, kind, seen) for one in problems] for seen in (None, Bipartite())]
            row(name, kind.__name__, *(f"{np.median(own):.2f}" for own in ratios))
