from itertools import combinations, pairwise

import numpy as np
import pytest

import ascg
from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.colgen.loop import generate_columns
from ascg.colgen.masters.highs import Highs
from ascg.colgen.pricing import Priced
from ascg.colgen.rules.stabilization import AdaptivePenalty
from ascg.methods import method_named
from ascg.problem.method import HeuristicPricing
from tests.oracles import random_graph


@pytest.mark.parametrize("seed", range(6))
def test_the_penalty_stays_between_zero_and_the_lagrangian_gap(seed):
    prediction = np.random.default_rng(seed).random(40) / 3
    trace = ascg.solve(
        random_graph(40, 0.4, seed), "ascg-ffnn", prediction=prediction, trace_gap=True
    ).trace
    epsilon = np.array(trace.next_epsilon)
    assert epsilon.max() > 0
    assert (epsilon >= 0).all()
    assert (epsilon <= np.array(trace.lagrangian_gap) + 1e-7).all()


@pytest.mark.parametrize("revive", [False, True])
def test_the_adaptive_penalty_follows_the_papers_formula_and_floor(revive):
    method = method_named("ascg-deg", rule={"revive": revive})
    graph = random_graph(50, 0.5, 0)
    trace = ascg.solve(graph, method, prediction=np.full(50, 0.1), complete_columns=False).trace
    formula = np.array([cost / (cost - 1) if cost < 0 else 0 for cost in trace.reduced_cost[:-1]])
    alive = formula >= 0.01
    so_far = np.minimum.accumulate(alive)
    assert (alive != so_far).any()  # This solve tells the two rules apart.
    assert trace.epsilon == pytest.approx([0, *(formula * (alive if revive else so_far))])


def test_a_mistyped_setting_of_a_rule_is_named():
    with pytest.raises(ascg.AscgError, match="did you mean 'revive'"):
        method_named("ascg", rule={"revived": True})


@pytest.mark.parametrize("method", ["scg", "scg-ffnn", "ascg-ffnn"])
def test_heuristic_pricing_searches_exactly_only_once_the_penalty_is_zero(method):
    weak = HeuristicPricing(restarts=1, steps=3)
    result = ascg.solve(random_graph(50, 0.5, 0), method, pricing=weak, complete_columns=False)
    trace = result.trace
    penalized, exact = np.array(trace.epsilon) > 0, ~np.isnan(trace.lagrangian_bound)
    assert (penalized & (np.array(trace.reduced_cost) >= 0)).any()
    assert not (penalized & exact).any()
    assert (result.status, exact[-1]) == ("optimal", True)


@pytest.mark.parametrize(("method", "first", "halvings"), [("scg", 1, 7), ("scg-ffnn", 0.1, 4)])
def test_a_constant_penalty_halves_only_when_pricing_finds_nothing(method, first, halvings):
    trace = ascg.solve(random_graph(50, 0.5, 0), method).trace
    assert sorted(set(trace.epsilon), reverse=True) == [first / 2**i for i in range(halvings)] + [0]
    for (before, after), cost in zip(
        pairwise(trace.epsilon[1:]), trace.reduced_cost[1:], strict=False
    ):
        assert (after < before) == (before > 0 and cost >= -1e-6)


def test_our_rule_rewards_a_better_prediction():
    graph = random_graph(70, 0.5, 1)
    exact, noise = ascg.solve(graph).duals, np.random.default_rng(0).normal(size=70)
    counts = [
        ascg.solve(
            graph, "ascg-plus", prediction=exact + size * noise, complete_columns=False
        ).iterations
        for size in (0, 0.03, 0.3)
    ]
    assert counts == sorted(counts)
    assert (
        counts[0]
        < ascg.solve(graph, "ascg-ffnn", prediction=exact, complete_columns=False).iterations
    )


def test_the_loop_solves_a_covering_lp_that_is_no_graph():
    """Bin packing: seven items of size 2 in bins of size 7 need 7/3 bins fractionally."""
    bins = np.array([np.isin(range(7), items) for items in combinations(range(7), 3)])

    class Knapsack:
        def price(self, duals, solution):
            weights = bins @ duals
            return Priced(bins[[weights.argmax()]], weights.max(), weights.max())

    master, bounds = Highs().build(7, Clock()), Bounds(7)
    master.add(np.eye(7, dtype=bool))
    status = generate_columns(master, Knapsack(), AdaptivePenalty().start(np.full(7, 0.3)), bounds)
    assert status == "optimal"
    assert [bounds.lower, bounds.upper] == pytest.approx([7 / 3, 7 / 3])
