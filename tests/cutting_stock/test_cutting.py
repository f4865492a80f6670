import csv
from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import ascg
from ascg import AscgError, CuttingStock
from ascg.colgen.clock import Clock
from ascg.cutting_stock.family import PredictionTable
from ascg.cutting_stock.generator import random_order
from ascg.cutting_stock.learning.features import OrderFeatures, _functions
from ascg.cutting_stock.run import KnapsackPricing
from ascg.methods import METHODS
from tests.problems import Listed, assert_proves_its_bounds


def small_order(seed):
    rng = np.random.default_rng(seed)
    items, stock = rng.integers(1, 6), rng.integers(10, 40)
    return CuttingStock(
        rng.integers(stock // 6 + 1, stock + 1, items), rng.integers(0, 9, items), stock
    )


def all_patterns(order):
    counts = np.array(list(product(*(range(order.stock_length // n + 1) for n in order.lengths))))
    return counts[counts @ order.lengths <= order.stock_length]


def assert_plan_cuts_the_order(order, result):
    cut, wanted = Counter(), Counter()
    for rolls, pieces, waste in result.plan:
        assert sum(length * n for length, n in pieces.items()) + waste == pytest.approx(
            order.stock_length
        )
        assert waste >= 0
        cut.update({length: rolls * n for length, n in pieces.items()})
    for length, demand in zip(order.lengths.tolist(), order.demands.tolist(), strict=True):
        wanted[length] += demand
    assert cut == wanted


@pytest.mark.parametrize("seed", range(30))
def test_pricing_finds_the_best_of_all_patterns(seed):
    order, rng = small_order(seed), np.random.default_rng(seed)
    duals = rng.choice([0, 0.25, 0.5, rng.random()], len(order.lengths))
    for count, longest in product((1, 12), (True, False)):
        found = order.knapsack.patterns(duals, count, least=0, longest=longest)
        assert (found @ duals).max(initial=0) == pytest.approx((all_patterns(order) @ duals).max())
        assert (found @ order.lengths <= order.stock_length).all()


@pytest.mark.parametrize("seed", range(2 * len(METHODS)))
def test_value_and_plan_match_full_enumeration(seed):
    order, method = small_order(seed), list(METHODS)[seed // 2]
    order.demands[0] += 1
    listed = Listed(all_patterns(order), None, order.demands)
    result = ascg.solve(order, method, pricing=KnapsackPricing(2, "shortest") if seed % 2 else None)
    assert (result.status, result.value) == ("optimal", pytest.approx(listed.optimum))
    assert_proves_its_bounds(listed, result)
    assert_plan_cuts_the_order(order, result)
    covering = LinearConstraint(listed.entries.T, order.demands)
    fewest = round(milp(listed.all_costs, constraints=covering, integrality=1).fun)
    assert result.rolls_bound <= fewest <= result.rolls <= fewest + 1


def test_chvatals_paper_mill_takes_453_rolls():
    result = ascg.solve(CuttingStock([45, 36, 31, 14], [97, 610, 395, 211], 100))
    assert (result.value, result.rolls) == (pytest.approx(452.25), 453)


def test_decimal_lengths_are_exact():
    result = ascg.solve(order := CuttingStock([0.1, 0.1 + 0.1], [3, 3], 0.1 + 0.2))
    assert (result.rolls, [cut.waste for cut in result.plan]) == (3, [0])
    assert_plan_cuts_the_order(order, result)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"max_iterations": 3}])
def test_a_solve_that_is_cut_short_still_has_a_plan(limit):
    order = random_order(np.random.default_rng(0))
    result = ascg.solve(order, "cg", **limit)
    assert result.status != "optimal"
    assert result.rolls_bound <= ascg.solve(order).rolls <= result.rolls
    assert_plan_cuts_the_order(order, result)


def test_huge_demands_and_no_demands_are_solved():
    order = CuttingStock([3, 5, 7], [10**9, 1, 10**9 - 1], 10)
    assert_plan_cuts_the_order(order, result := ascg.solve(order))
    assert result.rolls == 10**9
    assert (
        ascg.solve(CuttingStock([3], [0], 10)).plan
        == ascg.solve(CuttingStock([], [], 5)).plan
        == []
    )


@pytest.mark.parametrize(
    "arguments, sentence",
    [
        (([11], [1], 10), "11 is more than the stock's, 10"),
        (([np.inf], [1], 10), "more than the stock's"),
        (([0], [1], 10), "above 0"),
        (([np.nan], [1], 10), "above 0"),
        (([1], [1.5], 10), "whole number"),
        (([1], [-1], 10), "whole number"),
        (([1, 2], [1], 10), "2 lengths and 1 demands"),
        (([1], [1], None), "above 0"),
        ((["a"], [1], 10), "list of numbers"),
        (([0.0001, 2], [1, 1], 1000), "fits the stock of 1000 more than 1,000,000 times"),
    ],
)
def test_a_bad_order_is_refused(arguments, sentence):
    with pytest.raises(AscgError, match=sentence):
        CuttingStock(*arguments)


def test_the_limit_counts_in_the_lengths_common_step():
    assert ascg.solve(CuttingStock([3e9, 5e9], [2, 2], 8e9)).rolls == 2


@pytest.mark.parametrize("seed", range(20))
def test_no_pattern_is_worth_more_than_1_under_a_dual_feasible_function(seed):
    order = small_order(seed)
    sizes, kinds = np.unique(order.sizes, return_inverse=True)
    values = np.vstack(list(_functions(sizes, order.capacity)))[:, kinds]
    assert (all_patterns(order) @ values.T).max() <= 1 + 1e-12
    assert OrderFeatures()(order, Clock()).shape == (len(kinds), OrderFeatures.width)


def test_the_generator_is_seeded_and_follows_berdens_family():
    make = lambda seed: random_order(np.random.default_rng(seed), (500, 1500), 10_000, 10, True)  # noqa: E731
    assert make(1).fingerprint == make(1).fingerprint != make(2).fingerprint
    for order in map(make, range(5)):
        assert 500 <= len(set(order.lengths)) == len(order.lengths) <= 1500
        assert 500 <= order.lengths.min() < order.lengths.max() <= 8500
        assert order.demands.mean() == pytest.approx(10, rel=0.03)


def test_the_shipped_model_is_far_nearer_the_label_than_the_guess():
    from ascg.data.labels import Labeller

    orders = [random_order(np.random.default_rng([7, seed]), 60) for seed in range(10)]
    labels = np.concatenate([Labeller()(order).duals for order in orders])
    model, guess = (np.concatenate([ascg.predict(o, m) for o in orders]) for m in ("ffnn", "guess"))
    assert np.mean((model - labels) ** 2) < 0.25 * np.mean((guess - labels) ** 2)
    with pytest.raises(AscgError, match="problem=cutting_stock"):
        ascg.solve([(0, 1), (1, 2)], "ascg", model="cutting_stock")


def test_published_predictions_go_longest_item_first(tmp_path):
    (tmp_path / "duals.csv").write_text("order,0.9,0.5,0.1\n")
    order = CuttingStock([4, 9, 2], [1, 1, 1], 10)
    assert PredictionTable(tmp_path / "duals.csv")(order, None).tolist() == [0.5, 0.9, 0.1]


@pytest.fixture(scope="module")
def reference(shared):
    with (shared / "reference/cutting_stock.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [(shared / "data/cutting_stock" / row["file"], row) for row in rows]


def test_an_order_with_hundreds_of_lengths_gets_a_plan_at_its_bound():
    rng = np.random.default_rng(0)
    order = CuttingStock(400 + rng.choice(1200, 300, replace=False), rng.integers(1, 20, 300), 3000)
    assert_plan_cuts_the_order(order, result := ascg.solve(order))
    assert result.rolls == np.ceil(result.value)


def test_fast_does_not_go_round_in_circles_on_an_order_with_short_pieces():
    order = random_order(np.random.default_rng(913), (500, 1500), 10_000, distinct=True)
    epsilon = ascg.solve(order).trace.epsilon
    assert len(epsilon) <= 6


def test_fast_gives_the_reference_values_and_plans_within_one_roll(reference):
    for path, row in reference[::13]:
        result = ascg.solve(order := ascg.read_cutting_stock(path))
        assert result.value == pytest.approx(float(row["value"]), rel=1e-6), path
        assert result.rolls <= int(row["optimal_rolls"] or result.rolls_bound) + 1, path
        assert_plan_cuts_the_order(order, result)


@pytest.mark.parametrize("method", METHODS)
def test_every_rule_gives_a_reference_value(reference, method):
    path, row = reference[200 + list(METHODS).index(method)]
    result = ascg.solve(ascg.read_cutting_stock(path), method)
    assert result.value == pytest.approx(float(row["value"]), rel=1e-6)
