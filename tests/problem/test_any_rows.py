"""Any senses and signs, against SciPy on the LP and the MIP with every column written out."""

import json

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import ascg
from ascg.data.labels import Labeller
from ascg.methods import METHODS
from tests.problems import random_listed

RULES = [
    "cg",
    "scg",
    "scg-deg",
    "ascg",
    "central",
    "wentges",
    "neame",
    "blend",
    "ascg-plus",
    "fast",
]
MASTERS = [None, "highs", "gurobi", "gurobi-dual"]
CASES = 9
STATUS = {0: "optimal", 2: "infeasible", 3: "unbounded"}
pytestmark = pytest.mark.filterwarnings("error::ascg.AscgWarning", "ignore:the interior-point")


class Table(ascg.Problem):
    def __init__(self, entries, costs, demands, senses, first=0, many=False):
        self.entries, self.costs, self.demands, self.senses = entries, costs, demands, senses
        self.first, self.many = first, many

    def columns(self, which):
        return ascg.Columns(self.entries[which], self.costs[which], payloads=which)

    def first_columns(self):
        return self.columns(np.arange(self.first))

    def price(self, duals):
        return self.columns(np.argsort(self.costs - self.entries @ duals)[: 1 + 4 * self.many])

    @property
    def rows(self):
        senses = np.array(self.senses)
        lower = np.where(senses == "<=", -np.inf, self.demands)
        return LinearConstraint(
            self.entries.T, lower, np.where(senses == ">=", np.inf, self.demands)
        )

    def truth(self):
        if milp(0 * self.costs, constraints=self.rows).status == 2:
            return "infeasible", np.inf
        found = milp(self.costs, constraints=self.rows, options={"presolve": False})
        return STATUS[found.status], found.fun if found.success else -np.inf

    def in_units(self, rows, columns, cost):
        entries, costs = self.entries * rows * columns[:, None], self.costs * columns * cost
        return Table(entries, costs, self.demands * rows, self.senses, self.first, self.many)

    def meets_rows(self, amounts):
        room = 1e-6 * np.maximum(abs(self.demands), 1)
        return ((amounts >= self.rows.lb - room) & (amounts <= self.rows.ub + room)).all()


def random_table(rng):
    """Feasible, infeasible or unbounded. Most have a last row that limits the number of columns."""
    rows, count = rng.integers(1, 8), rng.integers(1, 40)
    entries = rng.choice([0, 0, 0, 1, 1, 2, 3, -1 * rng.integers(2)], (count, rows)).astype(float)
    senses = list(rng.choice([">=", "<=", "="], rows))
    if rng.random() < 0.6:
        entries[:, -1], senses[-1] = 1, rng.choice(["<=", "="])
    costs = rng.integers(rng.choice([-9, 0, 1]), 20, count).astype(float)
    demands = (rng.integers(0, 3, count) * (rng.random(count) < 0.2)) @ entries
    demands += rng.integers(-3, 4, rows) * (rng.random() < 0.4)
    first = rng.integers(count) * rng.integers(2)
    return Table(entries, costs, demands, senses, first, rng.random() < 0.5)


@pytest.mark.parametrize("lp", MASTERS)
@pytest.mark.parametrize("method", RULES)
def test_every_rule_and_master_finds_the_truth(method, lp):
    rng, statuses = np.random.default_rng([RULES.index(method), MASTERS.index(lp)]), set()
    for _ in range(CASES):
        problem = random_table(rng)
        status, value = problem.truth()
        guess = rng.normal(0, 5, len(problem.demands)) if METHODS[method].model else None
        result = ascg.solve(problem, method, lp=lp, prediction=guess if rng.integers(2) else None)
        assert (result.status, result.value) == (status, pytest.approx(value, rel=1e-6, abs=1e-6))
        statuses.add(status)
        if status == "optimal":
            assert problem.meets_rows(result.weights @ result.columns)
            assert problem.demands @ result.duals == pytest.approx(value, rel=1e-5, abs=1e-5)
            assert (problem.costs - problem.entries @ result.duals > -1e-4).all()
            assert np.array_equal(problem.entries[result.columns.payloads], result.columns)
        if status == "infeasible":  # The rows that it names are infeasible by themselves.
            named = result.infeasible_rows
            senses = [problem.senses[row] for row in named]
            part = Table(problem.entries[:, named], problem.costs, problem.demands[named], senses)
            assert part.truth()[0] == "infeasible"
    assert "optimal" in statuses


@pytest.mark.parametrize("lp", MASTERS)
@pytest.mark.parametrize("method", ["cg", "ascg", "fast"])
@pytest.mark.parametrize("covering", [True, False])
def test_units_change_nothing(covering, method, lp):
    rng = np.random.default_rng([RULES.index(method), MASTERS.index(lp)])
    for case in range(CASES):
        problem = random_table(rng)
        if covering:
            plain = random_listed(rng)
            rows = len(plain.demands)
            problem = Table(plain.entries, plain.costs, plain.demands, [">="] * rows, rows)
        (count, rows), (status, value) = problem.entries.shape, problem.truth()
        of_rows, of_columns, cost = np.ones(rows), np.ones(count), 10.0 ** rng.choice([0, 0, -8, 9])
        if case % 3 == 0:
            of_rows *= 10.0 ** rng.choice([-9, 7, 9, 11])
        elif case % 3 == 1:
            of_rows[rng.integers(rows)] = 10.0 ** rng.choice([-10, 10])
        else:
            of_rows, of_columns = 10 ** rng.uniform(-6, 6, rows), 10 ** rng.uniform(-1, 1, count)
        result = ascg.solve(problem.in_units(of_rows, of_columns, cost), method, lp=lp)
        assert result.status == status
        assert result.value / cost == pytest.approx(value, rel=3e-6, abs=1e-6)


@pytest.mark.parametrize("lp", MASTERS)
@pytest.mark.parametrize("method", ["cg", "ascg", "fast"])
@pytest.mark.parametrize("sense", [">=", "="])
def test_first_columns_may_cost_1e20(sense, method, lp):
    plain = random_listed(np.random.default_rng(0), rows := 8)
    real = Table(plain.entries, plain.costs, plain.demands, [sense] * rows)
    real.first_columns = lambda: ascg.Columns(np.eye(rows), 1e20)
    assert ascg.solve(real, method, lp=lp).value == pytest.approx(real.truth()[1])


@pytest.mark.parametrize("method", ["cg", "ascg", "fast"])
def test_a_solve_that_is_cut_short_proves_its_bound(method):
    rng, limited = np.random.default_rng(1), []
    for _ in range(60):
        problem = random_table(rng)
        result = ascg.solve(problem, method, max_iterations=(limit := rng.integers(1, 6)))
        assert result.iterations <= limit
        status, value = problem.truth()
        assert result.lower_bound - 1e-6 <= value <= result.upper_bound + 1e-6
        if np.isfinite(result.lower_bound):
            assert problem.demands @ result.duals == pytest.approx(result.lower_bound, abs=1e-5)
            assert (problem.costs - problem.entries @ result.duals > -1e-5).all()
        has_limit = (problem.entries[:, -1] == 1).all() and problem.senses[-1] != ">="
        if has_limit and status == "optimal" and problem.demands[-1] > 0:
            limited.append(np.isfinite(result.lower_bound))
    assert len(limited) > 10 and np.mean(limited) > 0.95


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_whole_numbers_meet_every_row_and_are_called_optimal_only_if_they_are(lp):
    rng, gaps = np.random.default_rng(2), []
    for _ in range(40):
        problem = random_table(rng)
        if problem.truth()[0] == "unbounded":
            continue
        problem.whole_costs = bool(rng.integers(2))
        result = ascg.solve(problem, target="integer", lp=lp, time_limit=1)
        best = milp(problem.costs, integrality=1, constraints=problem.rows)
        if result.integer_value is None:
            assert result.integer_weights is None and result.integer_gap is None
            gaps += [np.inf] * best.success
            continue
        counts, columns = result.integer_weights, result.columns
        assert counts.dtype == np.int64 and counts.min(initial=0) >= 0
        assert problem.meets_rows(counts @ problem.entries[columns.payloads])
        assert problem.costs[columns.payloads] @ counts == result.integer_value
        assert columns.costs @ result.weights == pytest.approx(result.value)
        assert not result.integer_is_optimal or result.integer_value == pytest.approx(best.fun)
        gaps.append(result.integer_value - best.fun)
    assert np.mean(np.array(gaps) < 1e-6) > 0.8 and np.isfinite(gaps).mean() > 0.9


def test_a_label_is_an_optimal_dual():
    rng = np.random.default_rng(3)
    for _ in range(40):
        problem = random_table(rng)
        status, value = problem.truth()
        if status != "optimal":
            with pytest.raises(ascg.AscgError, match=status):
                Labeller()(problem)
            continue
        duals = Labeller()(problem).duals
        assert problem.demands @ duals == pytest.approx(value, rel=1e-4, abs=1e-4)
        assert (problem.costs - problem.entries @ duals > -1e-4).all()


def test_a_covering_start_may_meet_a_column_that_earns():
    entries, costs = np.array([[1.0, 0], [0, 1], [2, -1], [1, 3]]), np.array([5.0, 5, -1, 9])
    problem = Table(entries, costs, np.array([4.0, 3]), [">="] * 2, first=2)
    for method in RULES:
        assert ascg.solve(problem, method).value == pytest.approx(problem.truth()[1])
    assert problem.demands @ Labeller()(problem).duals == pytest.approx(problem.truth()[1])


def test_an_earlier_result_spares_pricing_calls():
    rng = np.random.default_rng(4)
    entries, costs = rng.integers(0, 3, (400, 15)).astype(float), rng.uniform(5, 20, 400)
    for senses in ([">="] * 15, ["="] * 15):
        before, after = (Table(entries, costs, np.full(15, 20.0), senses) for _ in range(2))
        after.demands[0] += 0.1
        earlier, cold = ascg.solve(before, "cg"), ascg.solve(after, "cg")
        for start in (earlier, earlier.columns):
            warm = ascg.solve(after, "cg", start=start)
            assert warm.value == pytest.approx(cold.value) and warm.iterations < cold.iterations / 2
    with pytest.raises(ascg.AscgError, match="have 2 rows, but the problem has 15"):
        ascg.solve(after, start=ascg.Columns([1, 1]))


def test_a_result_without_a_value_is_strict_json():
    problem = Table(np.ones((1, 2)), np.ones(1), np.array([3.0, 2]), [">=", "<="])
    problem.names_of_rows = ["work", "fleet"]
    document = json.loads(json.dumps(ascg.solve(problem).document(), allow_nan=False))
    assert (document["status"], document["value"]) == ("infeasible", None)
    assert sorted(document["infeasible_rows"]) == ["fleet", "work"]


def test_large_demands_do_not_make_an_unbounded_lp_infeasible():
    problem = Table(np.eye(2), np.array([1.0, -1]), np.full(2, 1e9), ["=", ">="])
    assert ascg.solve(problem).status == "unbounded"


def test_costs_that_are_said_to_be_whole_but_are_not_prove_nothing():
    problem = Table(np.array([[2.0], [3]]), np.array([0.3, 0.4]), np.ones(1), [">="], many=True)
    problem.whole_costs = True
    assert not ascg.solve(problem, target="integer").integer_is_optimal
