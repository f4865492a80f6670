"""Each claim of a result is true over many magnitudes. The truth is found in ordinary units."""

import os

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import milp

import ascg
from tests.problem.test_any_rows import Table, random_table
from tests.solving.kinds import soft

MORE = int(os.environ.get("ASCG_MORE_CASES", 1))
pytestmark = pytest.mark.filterwarnings("error::ascg.AscgWarning")


def best_plan(problem, integrality=1):
    found = milp(
        problem.costs, integrality=integrality, constraints=problem.rows, options={"mip_rel_gap": 0}
    )
    return found.fun if found.success else None


@pytest.mark.parametrize("base", [0, 1e3, 2e6, 1e8, 3e10])
@pytest.mark.parametrize("says_whole", [False, True])
def test_no_plan_is_cheaper_than_one_that_is_called_optimal(base, says_whole):
    rng, proven = np.random.default_rng([int(base), says_whole]), 0
    for _ in range(12 * MORE):
        entries = np.column_stack([rng.random((14, 5)) < 0.45, np.ones(14)])
        small = Table(entries, rng.integers(0, 20, 14) * 1.0, np.append(np.ones(5), 3), ["="] * 6)
        problem = Table(entries, small.costs + base, small.demands, small.senses)
        problem.whole_costs = says_whole
        result = ascg.solve(problem, target="integer", time_limit=0.3)
        if result.integer_is_optimal:
            assert result.integer_value == round(best_plan(small)) + 3 * base
            proven += 1
    assert proven or base >= 1e8  # The LP's bound is too rough for a proof from there on.


@pytest.mark.parametrize("budget", [2e3, 2e7, 2e9, 2e13])
@pytest.mark.parametrize("pieces", [1, 2])
@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_a_plan_never_exceeds_a_budget_by_one(budget, pieces, lp):
    entries = np.array([[1, budget + 1], [1, budget / 2]])
    demands = pieces * np.array([1, budget])
    problem = Table(entries, np.array([1.0, 100]), demands, ["=", "<="])
    result = ascg.solve(problem, target="integer", lp=lp)
    assert (result.integer_weights @ result.columns)[1] <= demands[1]
    assert result.integer_value == 99 + pieces


@pytest.mark.parametrize("method", ["cg", "fast"])
@pytest.mark.parametrize("levels", [3, 9, 10, 11, 13, 16, 25])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_deep_bill_of_materials_is_neither_infeasible_nor_unbounded(levels, sign, method):
    entries = np.eye(levels) - 10 * np.eye(levels, k=1)
    senses = [">=" if sign > 0 else "<="] * levels
    problem = Table(entries, np.full(levels, float(sign)), np.eye(levels)[0], senses)
    try:
        result = ascg.solve(problem, method)
    except ascg.AscgError as error:
        assert levels > 9 + (sign > 0) and "in size" in str(error)
    else:
        assert (result.status, result.value) == (
            "optimal",
            pytest.approx(sign * (10**levels - 1) / 9),
        )


@pytest.mark.parametrize("method", ["cg", "fast"])
@pytest.mark.parametrize("spread", [0, 3, 6])
def test_the_infeasible_rows_cannot_hold_together(spread, method):
    rng, seen, declined = np.random.default_rng([spread, len(method)]), 0, 0
    while seen < 15 * MORE:
        plain = random_table(rng)
        plain.demands += rng.integers(-3, 4, len(plain.demands))
        if plain.truth()[0] != "infeasible":
            continue
        of_columns, of_rows = (10 ** rng.uniform(-spread, spread, n) for n in plain.entries.shape)
        problem, seen = plain.in_units(of_rows, of_columns**0.5, 1), seen + 1
        problem.names_of_rows = pd.Series(range(len(of_rows)), rng.permutation(len(of_rows)))
        try:
            rows = ascg.solve(problem, method).infeasible_rows
        except ascg.AscgError as error:  # Only a few of the further cases may be declined.
            declined += 1
            assert spread == 6 and "cannot tell" in str(error) and declined < MORE
            continue
        senses = [plain.senses[row] for row in rows]
        part = Table(plain.entries[:, rows], plain.costs, plain.demands[rows], senses)
        assert rows and part.truth()[0] == "infeasible"


def test_a_row_that_is_strained_only_a_little_is_in_conflict_too():
    problem = Table(
        np.array([[1, 1], [3, 1e5]]), np.array([1.0, 10]), np.array([9, 8]), ["=", "<="]
    )
    assert sorted(ascg.solve(problem).infeasible_rows) == [0, 1]
    problem.names_of_rows = ["a"]
    with pytest.raises(ascg.AscgError, match="names_of_rows: it must be a list with one for each"):
        ascg.solve(problem)


@pytest.mark.parametrize("method", ["cg", "ascg", "fast"])
@pytest.mark.parametrize("limit", [{"time_limit": 0}, *({"max_iterations": k} for k in (0, 1, 3))])
def test_an_unbounded_lp_that_is_cut_short_has_no_finite_lower_bound(limit, method):
    rng = np.random.default_rng(0)
    for _ in range(5 * MORE):
        rows, unit = rng.integers(1, 6), 10.0 ** rng.integers(-6, 7)
        entries = np.vstack([np.eye(rows), rng.integers(0, 3, (9, rows))])
        costs = np.append(rng.uniform(3, 9, rows + 8), -rng.choice([1e-3, 1])) * unit
        problem = Table(entries, costs, rng.uniform(1, 9, rows), [">="] * rows, rows)
        seen = []
        assert ascg.solve(problem, method, progress=seen.append, **limit).lower_bound == -np.inf
        assert all(one.lower_bound == -np.inf for one in seen)
    assert ascg.solve(problem, method).status == "unbounded"


class Mixed(Table):
    def columns(self, which):
        entries, costs = self.entries[which], self.costs[which]
        return ascg.Columns(entries, costs, which, continuous=self.is_continuous[which])


@pytest.mark.parametrize("lp", ["highs", "gurobi"])
def test_continuous_columns_are_not_rounded(lp):
    rng, gaps = np.random.default_rng(0), []
    for _ in range(3 * MORE):
        plain = soft()[0]
        entries, costs = plain.entries[:46], plain.costs[:46]  # SciPy is slow on more rosters.
        entries[16:, :8] *= rng.uniform(0.5, 1.5, (30, 8))  # Hours, so that slacks are fractions.
        problem = Mixed(entries, costs, plain.demands, plain.senses, 16, True)
        problem.is_continuous, problem.whole_costs = np.arange(46) < 16, True
        result, best = (
            ascg.solve(problem, target="integer", lp=lp),
            best_plan(problem, ~problem.is_continuous),
        )
        counts, columns = result.integer_weights, result.columns
        assert counts @ columns == pytest.approx(problem.demands, abs=1e-8)
        assert not (counts[~columns.continuous] % 1).any() and (counts % 1).any()
        assert not result.integer_is_optimal or result.integer_value == pytest.approx(best)
        gaps.append(result.integer_value / best - 1)
    assert min(gaps) > -1e-9 and np.median(gaps) < 1e-9
    assert {column.get("continuous") for column in result.document()["columns"]} == {True, None}


def test_a_makespan_is_not_rounded_up():
    # Two jobs of 1.5 and 2.25 hours on two machines. The last two rows are load − makespan ≤ 0.
    entries = np.array(
        [[0, 0, -1, -1], [1, 0, 1.5, 0], [1, 0, 0, 1.5], [0, 1, 2.25, 0], [0, 1, 0, 2.25]]
    )
    problem = Mixed(entries, np.eye(5)[0], np.array([1.0, 1, 0, 0]), ["=", "=", "<=", "<="], 1)
    problem.is_continuous = np.arange(5) == 0
    result = ascg.solve(problem, target="integer")
    assert (result.value, result.integer_value) == pytest.approx((1.875, 2.25))


@pytest.mark.parametrize("sense", ["<=", "="])
@pytest.mark.parametrize("duals_sign", [1, -1])
@pytest.mark.parametrize("only_gains", [False, True])
def test_check_notices_a_pricer_that_maximises(sense, duals_sign, only_gains):
    rng = np.random.default_rng(0)
    bids = np.vstack([np.eye(5), rng.random((12, 5)) < 0.5])
    profits = bids.sum(axis=1) * rng.uniform(2, 5, 17)
    problem = Table(bids, profits, np.ones(5), [sense] * 5)

    def price(duals):
        gains = profits - duals_sign * bids @ duals
        return problem.columns([gains.argmax()] if gains.max() > 0 or not only_gains else [])

    assert ascg.check(problem.in_units(1, np.ones(17), -1)) == []
    assert sense == "<=" or ascg.check(problem) == []
    problem.price = price
    assert " to maximise" in ascg.check(problem)[0]
