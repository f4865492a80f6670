"""A memory saves pricing calls and never changes an answer."""

import sys
from collections import namedtuple
from functools import cache

import numpy as np
import pytest
from scipy.optimize import linprog

import ascg
from ascg.cutting_stock.generator import daily_order
from tests.manual import ROOT
from tests.problems import random_listed

sys.path.append(str(ROOT / "examples"))
import assignment
import routing


class Catalogue(ascg.Problem):
    """Today has some of 12 rows in any order, and some of 150 columns at new costs.

    A column is a row of `ENTRIES`, without the rows that are absent. Its payload says which.
    """

    ENTRIES = np.vstack(
        [np.eye(12), np.random.default_rng(0).choice([0, 0, 0, 1, 2], (138, 12)).astype(float)]
    )

    def __init__(self, seed, change=0.5, senses=(">=",), rows=10):
        rng = np.random.default_rng(seed)
        self.rows = rng.permutation(12)[:rows]
        self.row_keys = [("row", k) for k in self.rows]
        self.demands, self.senses = rng.integers(1, 9, rows), list(rng.choice(senses, rows))
        self.entries = self.ENTRIES[:, self.rows]
        usual = (1 + self.ENTRIES.sum(axis=1)) * np.random.default_rng(1).uniform(1, 2, 150)
        self.costs = usual * rng.uniform(1 - change, 1 + change, 150)
        self.offered = np.flatnonzero((rng.random(150) > change) | (np.arange(150) < 12))
        self.asked = []

    def columns(self, which):
        return ascg.Columns(self.entries[which], self.costs[which], payloads=list(map(int, which)))

    def price(self, duals):
        reduced = (self.costs - self.entries @ duals)[self.offered]
        return self.columns(self.offered[[reduced.argmin()]])

    def confirm(self, columns):
        self.asked.append(columns)
        return self.columns([k for k in columns.payloads if k in self.offered])

    @property
    def optimum(self):
        signs = np.where(np.array(self.senses) == "<=", 1, -1)
        is_equal, table = np.array(self.senses) == "=", self.entries[self.offered].T
        rows = signs[:, None] * table, signs * self.demands
        return linprog(self.costs[self.offered], *rows, table[is_equal], self.demands[is_equal]).fun


@pytest.mark.parametrize("method", ["fast", "cg", "ascg", "central"])
@pytest.mark.parametrize("senses", [(">=",), (">=", "<=", "=")])
def test_values_hold_as_rows_columns_and_costs_change(method, senses):
    memory = ascg.Memory()
    for seed in range(12):
        result = ascg.solve(problem := Catalogue(seed, senses=senses), method, memory=memory)
        assert result.value == pytest.approx(problem.optimum, rel=1e-6, abs=1e-6)
        assert set(result.columns.payloads) <= set(problem.offered)
        assert len(problem.asked) == (seed > 0)


def test_confirm_gets_each_payload_with_its_entries_on_todays_rows_and_no_cost():
    memory = ascg.Memory()
    ascg.solve(Catalogue(0, rows=12), memory=memory)
    ascg.solve(today := Catalogue(1, rows=9), memory=memory)
    (asked,) = today.asked
    assert len(asked) and np.array_equal(asked, today.entries[asked.payloads])
    assert np.isnan(asked.costs).all()


@pytest.mark.parametrize("answer", [lambda columns: columns, np.array, lambda columns: None])
def test_a_confirm_that_gives_no_costs_is_refused(answer):
    memory, today = ascg.Memory(), Catalogue(0)
    ascg.solve(today, memory=memory)
    today.confirm = answer
    with pytest.raises(ascg.AscgError, match=r"Catalogue\.confirm\(\): it (must give|returned)"):
        ascg.solve(today, memory=memory)


@pytest.mark.parametrize(
    "answer",
    [lambda columns: [True] * len(columns), lambda columns: ascg.Columns([1, 1], [1, 2, 3])],
)
def test_a_mask_or_bad_columns_from_confirm_are_blamed_on_it(answer):
    memory, today = ascg.Memory(), Catalogue(0)
    ascg.solve(today, memory=memory)
    today.confirm = answer
    with pytest.raises(ascg.AscgError, match=r"Catalogue\.confirm\(\): "):
        ascg.solve(today, memory=memory)


def test_check_finds_a_confirm_that_disagrees_with_the_pricer():
    problem = Catalogue(0)
    assert ascg.check(problem) == []
    problem.confirm = lambda columns: columns.with_costs(np.ones(len(columns)))
    assert "confirm() changes" in "".join(ascg.check(problem))


@pytest.mark.parametrize("keys", [["a"], set(range(10)), 3])
def test_keys_must_be_a_list_with_one_for_each_row(keys):
    (problem := Catalogue(0)).row_keys = keys
    with pytest.raises(ascg.AscgError, match="row_keys: it must be a list with one for each of 10"):
        ascg.solve(problem, memory=ascg.Memory())


def order(day, shop=2):
    return daily_order(np.random.default_rng(day), shop, 40, 1000)


def test_thirty_days_save_most_of_the_calls_of_yesterdays_start():
    memory = ascg.Memory()
    for day in range(30):
        yesterday = ascg.solve(order(day), "cg", memory=memory)
    days = [order(day) for day in range(30, 35)]
    started = [ascg.solve(today, "cg", start=yesterday) for today in days]
    recalled = [ascg.solve(today, "cg", memory=memory) for today in days]
    assert [one.value for one in recalled] == pytest.approx([one.value for one in started])
    assert 3 * sum(one.iterations for one in recalled) < sum(one.iterations for one in started)


def test_lengths_may_change_their_order_repeat_come_and_go():
    memory, usual, rng = ascg.Memory(), order(0), np.random.default_rng(0)
    lengths, demands = (
        np.append(usual.lengths, usual.lengths[:3]),
        np.append(usual.demands, [1] * 3),
    )
    cold = ascg.solve(ascg.CuttingStock(lengths, demands, 1000), "cg", memory=memory)
    mixed = np.r_[rng.permutation(40), 40:43]
    again = ascg.solve(ascg.CuttingStock(lengths[mixed], demands[mixed], 1000), "cg", memory=memory)
    assert again.value == pytest.approx(cold.value) and again.iterations < cold.iterations / 5
    for stock in (1000, 990, 1010):
        today = ascg.CuttingStock([*lengths[5:], 123], [*demands[5:], 7], stock)
        result = ascg.solve(today, memory=memory)
        assert result.value == pytest.approx(ascg.solve(today).value)
        assert (result.columns @ today.lengths <= stock).all()


def test_an_order_confirms_only_whole_patterns_that_fit():
    patterns = ascg.Columns([[1, 1], [2, 1], [1.5, 0], [3, -1]], 9)
    confirmed = ascg.CuttingStock([5, 4], [1, 1], 10).confirm(patterns)
    assert np.array(confirmed).tolist() == [[1, 1]] and confirmed.costs.tolist() == [1]


def test_the_pool_is_capped_and_other_shops_do_not_crowd_it():
    memory = ascg.Memory()
    for day in range(25):
        ascg.solve(order(day), memory=memory)
    assert 40 < len(memory) <= 12 * 40
    for shop in range(10, 16):
        ascg.solve(daily_order(np.random.default_rng(0), shop, 40, 1001), memory=memory)
    assert ascg.solve(order(24), "cg", memory=memory).iterations < 8


def test_rows_that_have_long_gone_are_forgotten(tmp_path):
    memory = ascg.Memory(path := tmp_path / "memory.json")
    for first in range(100, 190, 2):
        today = ascg.CuttingStock(range(first, first + 6), [3] * 6, 500)
        assert ascg.solve(today, memory=memory).value == pytest.approx(ascg.solve(today).value)
    assert path.stat().st_size < 8000


def test_the_prediction_chooses_among_the_remembered_columns():
    memory = ascg.Memory()
    for seed in range(80):
        ascg.solve(Catalogue(seed, 0.9, rows=12), memory=memory)
    assert len(memory) > 6 * 12
    loads = []
    for row in (0, 1):
        today = Catalogue(0, rows=12)
        prediction = 10.0 * (np.arange(12) == row)
        ascg.solve(today, memory=memory, prediction=prediction)
        loads.append(np.array(today.asked[0]).sum(axis=0))
    assert loads[0][0] > loads[1][0] and loads[1][1] > loads[0][1]


def test_a_problem_without_confirm_gets_the_duals_alone_and_is_told():
    memory, problem = ascg.Memory(), random_listed(np.random.default_rng(3), 11)
    with pytest.warns(ascg.AscgWarning, match=r"Listed has no method confirm\(columns\)"):
        first, second = (ascg.solve(problem, "ascg", memory=memory) for _ in range(2))
    exact = ascg.solve(problem, "ascg", prediction=first.duals)
    assert len(memory) == 0 and second.value == pytest.approx(problem.optimum)
    assert second.trace.objective == pytest.approx(exact.trace.objective)


def test_a_graph_gets_its_earlier_stable_sets():
    memory, graph = ascg.Memory(), ascg.read_graph(ROOT / "examples/myciel5.col")
    results = [ascg.solve(graph, "ascg-deg", memory=memory) for _ in range(2)]
    assert [one.value for one in results] == pytest.approx([969581 / 272890] * 2)
    assert len(memory) and results[1].iterations < results[0].iterations / 2


def test_the_duals_of_another_problem_with_the_same_keys_are_not_used():
    first, second = (assignment.random_assignment(np.random.default_rng(k)) for k in (0, 1))
    second.costs = 50 * second.costs
    ascg.solve(first, memory=(memory := ascg.Memory()))
    cold, result = ascg.solve(second), ascg.solve(second, memory=memory)
    assert result.value == pytest.approx(cold.value) and result.iterations < 1.1 * cold.iterations


def test_the_hopeless_columns_of_another_problem_stay_out_of_the_lp():
    first, second = (assignment.random_assignment(np.random.default_rng(k)) for k in (0, 1))
    second.weights, second.capacities = first.weights, first.capacities  # So that all still fit.
    ascg.solve(first, memory=(memory := ascg.Memory()))
    cold, result = ascg.solve(second), ascg.solve(second, memory=memory)
    assert result.trace.objective == cold.trace.objective


@pytest.mark.parametrize("limit", [0, 1, 3, 5])
def test_the_memorys_calls_count_towards_the_limit(limit):
    ascg.solve(Catalogue(0), memory=(memory := ascg.Memory()))
    today, calls = Catalogue(1), []
    today.first_columns = lambda: today.columns(today.rows)
    today.price = lambda duals, price=today.price: calls.append(1) or price(duals)
    result = ascg.solve(today, "cg", memory=memory, max_iterations=limit)
    assert result.iterations == len(calls) - 1 == limit  # One more call proves the bound of 0.


def test_first_columns_without_a_payload_never_reach_confirm():
    memory = ascg.Memory()
    for limit in (0, 3, None, None):
        today = Catalogue(0)
        today.first_columns = lambda: ascg.Columns(3 * np.eye(10), 1000)
        result = ascg.solve(today, "cg", memory=memory, max_iterations=limit)
    assert None not in today.asked[0].payloads and result.value == pytest.approx(today.optimum)


def test_a_payload_that_no_file_can_hold_costs_only_the_columns(tmp_path):
    Tour, today = namedtuple("Tour", "number"), Catalogue(0)
    today.columns = lambda j: ascg.Columns(today.entries[j], today.costs[j], map(Tour, j))
    with pytest.warns(ascg.AscgWarning, match="cannot hold a payload with a Tour"):
        result = ascg.solve(today, memory=(memory := ascg.Memory(tmp_path / "memory.json")))
    assert result.value == pytest.approx(today.optimum) and len(memory) == 0


def test_an_assignment_keeps_its_value_as_capacities_shrink_and_agents_leave():
    usual, memory = assignment.random_assignment(np.random.default_rng(0), 4, 16), ascg.Memory()
    for agents, room, factor in [
        (4, 2, 1),
        (4, 1, 1),
        (3, 2, 1),
        (4, 2, 3),
        (4, 0.1, 1),
        (4, 1, 1),
    ]:
        parts = factor * usual.costs, usual.weights, (room * usual.capacities).astype(int)
        today = assignment.Assignment(*(part[:agents] for part in parts))
        assert ascg.solve(today, memory=memory).value == pytest.approx(ascg.solve(today).value)
    assert len(memory) and ascg.check(today) == []


@cache
def town():
    import vrplib

    return vrplib.read_instance(ROOT / "examples/town.vrp", compute_edge_weights=False)


def visits(day, capacity=120, scale=1.0, service=10):
    ids = 1 + np.random.default_rng(day).permutation(25)[:22]
    places, loads, windows = (town()[k][[0, *ids]] for k in ("node_coord", "demand", "time_window"))
    return routing.Routing(scale * places, loads, windows, service, capacity, 22, ids)


def test_routes_follow_their_customers_and_obey_todays_limits(tmp_path):
    memory, calls = ascg.Memory(tmp_path / "routes.json"), []
    changes = [{}, {}, {}, {"capacity": 50}, {"scale": 0.7}, {"service": 25}, {}]
    for day, change in enumerate(changes):
        today, cold = visits(day, **change), ascg.solve(visits(day, **change))
        result = ascg.solve(today, memory=memory)
        assert result.value == pytest.approx(cold.value)
        for route, entries in zip(result.columns.payloads, np.array(result.columns), strict=True):
            assert set(route) == {today.ids[row + 1] for row in np.flatnonzero(entries[:-1])}
        calls.append(result.iterations / cold.iterations)
    assert calls[-1] < 0.7 and ascg.check(today) == []


def test_a_plan_in_whole_numbers_may_use_remembered_columns():
    memory = ascg.Memory()
    for seed in (0, 0, 1):
        result = ascg.solve(today := Catalogue(seed), memory=memory, target="integer")
        plan = result.columns[result.integer_weights > 0]
        assert np.array_equal(plan, today.entries[plan.payloads])
        assert np.array_equal(plan.costs, today.costs[plan.payloads])


def test_changing_a_results_payloads_does_not_change_the_memory():
    memory = ascg.Memory()
    for route in ascg.solve(visits(0), memory=memory).columns.payloads:
        route.clear()
    today, asked = visits(0), []
    today.confirm = lambda columns: asked.extend(columns.payloads) or []
    ascg.solve(today, memory=memory)
    assert asked and all(asked)


def test_a_key_that_is_nan_matches_itself(tmp_path):
    memory, today = ascg.Memory(tmp_path / "memory.json"), Catalogue(0)
    today.row_keys = dict.fromkeys([*range(9), np.nan]).keys()
    values = [ascg.solve(today, memory=memory).value for _ in range(3)]
    assert values == pytest.approx([today.optimum] * 3) and len(today.asked) == 2
