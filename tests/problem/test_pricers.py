"""Pricers as people write them, with rounding noise and with mistakes."""

import numpy as np
import pytest

import ascg
from tests.problem.test_any_rows import Table
from tests.problems import random_listed


def table(sense=">="):
    plain = random_listed(np.random.default_rng(5), 8)
    entries = np.column_stack([plain.entries, np.ones(len(plain.costs))])
    problem = Table(entries, plain.costs, np.append(plain.demands, 20), [sense] * 8 + ["<="])
    return (
        problem if sense == "=" else Table(plain.entries, plain.costs, plain.demands, [">="] * 8, 8)
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["cg", "fast"])
def test_noise_and_empty_columns_change_nothing(method):
    problem, rng = table(), np.random.default_rng(0)
    exact, clean = problem.price, ascg.solve(problem, method)

    def noisy(duals):
        found = exact(duals)
        entries = np.array(found) + rng.choice([0, -2e-15, 3e-14], found.shape)
        return ascg.Columns([*entries, 0 * duals], [*found.costs, 0])

    problem.price = noisy
    result = ascg.solve(problem, method)
    assert (result.value, result.lp) == (pytest.approx(clean.value), clean.lp)


def pricing_by(problem, objective, only_negative=False):
    def price(duals):
        values = objective(problem, duals)
        return problem.columns([values.argmin()] * bool(values.min() < 0 or not only_negative))

    problem.price = price
    return problem


def wrong_sign(problem, duals):
    return problem.costs + problem.entries @ duals


@pytest.mark.parametrize("method", ["cg", "fast"])
@pytest.mark.parametrize("only_negative", [False, True])
def test_a_wrong_sign_is_not_called_optimal_in_silence(only_negative, method):
    with pytest.warns(ascg.AscgWarning, match="wrong sign|may not be exact"):
        ascg.solve(pricing_by(table(), wrong_sign, only_negative), method)


@pytest.mark.parametrize("sense", [">=", "="])
def test_a_pricer_that_forgets_a_column_it_gave_is_told(sense):
    problem, calls = table(sense), []
    exact = problem.price
    problem.price = lambda duals: calls.append(0) or (exact(duals) if len(calls) < 9 else [])
    with pytest.warns(ascg.AscgWarning, match="missed a better column that it gave earlier"):
        ascg.solve(problem, "wentges", prediction=100 + 0 * problem.demands)


MISTAKES = {
    "wrong sign": wrong_sign,
    "leaves out the columns' costs": lambda p, duals: -p.entries @ duals,
    "the duals of the row(s) 3.": lambda p, duals: (
        p.costs - p.entries @ (duals * (np.arange(len(duals)) != 3))
    ),
}


@pytest.mark.parametrize("sense", [">=", "="])
@pytest.mark.parametrize("mistake", MISTAKES)
def test_check_names_a_mistake(mistake, sense):
    assert ascg.check(table(sense)) == []
    (finding,) = ascg.check(pricing_by(table(sense), MISTAKES[mistake]))
    assert mistake in finding


def test_check_finds_a_sign_that_hides_every_column():
    (finding,) = ascg.check(pricing_by(table(), wrong_sign, only_negative=True))
    assert "wrong sign" in finding


def test_check_finds_nothing_wrong_with_cutting_stock():
    assert ascg.check(ascg.CuttingStock([45, 36, 31, 14], [97, 610, 395, 211], 100)) == []


def test_check_names_a_mistyped_member():
    problem = ascg.CuttingStock([5], [1], 9)
    problem.sense = ["="]
    assert ascg.check(problem) == ["The member sense is not read; did you mean senses?"]
