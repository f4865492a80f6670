"""Branch and price on listed problems, against SciPy's MILP."""

import copy
import gc
import itertools
import os
import signal

import numpy as np
import pytest

import ascg
from ascg.colgen.masters.master import Master
from ascg.solving import dive, tree
from tests.problem.test_any_rows import Table
from tests.solving.test_claims import best_plan

MORE = int(os.environ.get("ASCG_MORE_CASES", 1))
pytestmark = pytest.mark.filterwarnings("error::ascg.AscgWarning")


class Branched(Table):
    """`once` tells for each row whether a plan uses it at most once."""

    def __init__(self, entries, costs, demands, senses, first=0):
        super().__init__(entries, costs, demands, senses, first, many=True)
        self.once = (demands == 1) & (np.array(senses) != ">=")
        self.is_allowed = np.ones(len(costs), bool)

    def price(self, duals):
        allowed = np.flatnonzero(self.is_allowed)
        return self.columns(allowed[np.argsort((self.costs - self.entries @ duals)[allowed])[:3]])

    def restricted(self, decisions):
        child = copy.copy(self)
        child.is_allowed = self.is_allowed & self.obeying(decisions)
        return child

    def obeying(self, decisions):
        obeys = np.ones(len(self.costs), bool)
        for row, other, together in decisions:
            first, second = self.entries[:, row] != 0, self.entries[:, other] != 0
            if not together:
                obeys &= ~(first & second)
            else:
                obeys &= first == second if self.once[other] else second | ~first
        return obeys


def partitioning(rng, kind=Branched):
    """Many have no plan, although their LP has a solution."""
    rows = rng.integers(9, 16)
    entries = np.unique(rng.random((rng.integers(4, 8) * rows, rows)) < 0.3, axis=0)[1:]
    senses = list(rng.choice(["=", "=", "=", "=", "=", "<="], rows))
    costs = rng.integers(-3, 12, len(entries)) + 3.0 * entries.sum(axis=1)
    return kind(entries * 1.0, costs, np.ones(rows), senses)


def shifts(rng):
    """Four workers take one roster each, and the six rows of several units have slacks."""
    one, workers = np.eye(6, 10), np.eye(4)[np.arange(24) % 4]
    rosters = np.unique(np.hstack([rng.random((24, 6)) < 0.5, workers]), axis=0)
    costs = np.concatenate([np.repeat([30.0, 7.0], 6), rng.integers(0, 9, len(rosters))])
    demands = np.append(rng.integers(2, 4, 6), np.ones(4))
    return Branched(np.vstack([one, -one, rosters]), costs, demands, ["="] * 10, first=12)


def hard(kind=Branched):
    """Twenty-four rows, to be cut into triples."""
    rng = np.random.default_rng(3)
    triples = rng.permutation(list(itertools.combinations(range(24), 3)))[:300]
    entries = np.eye(24)[triples].sum(axis=1)
    problem = kind(entries, rng.integers(20, 60, 300) * 1.0, np.ones(24), ["="] * 24)
    problem.whole_costs = True
    return problem


@pytest.mark.parametrize("branching", ["fractional", "strong", "learned"])
@pytest.mark.parametrize("unit", [1, 1e-3 * np.pi, 1e5])
@pytest.mark.parametrize("make", [partitioning, shifts])
def test_the_tree_proves_the_best_plan_or_that_there_is_none(make, unit, branching):
    rng, nodes = np.random.default_rng([int(unit * 1000), len(branching)]), 0
    for _ in range(8 * MORE):
        problem = make(rng)
        best = best_plan(problem)
        problem.costs, problem.whole_costs = problem.costs * unit, unit >= 1 and rng.random() < 0.5
        result = ascg.solve(problem, target="integer", branching=branching, max_nodes=10_000)
        nodes += result.nodes
        assert result.integer_is_infeasible is (best is None)
        if best is not None:
            assert result.integer_is_optimal is True
            assert result.integer_bound == result.integer_value
            assert result.integer_value == pytest.approx(best * unit, abs=1e-6 * unit)
            assert problem.meets_rows(result.integer_weights @ result.columns)
            assert result.value == pytest.approx(problem.truth()[1], abs=1e-6 * unit)
    assert nodes


def test_the_lp_of_a_node_is_freed_without_the_garbage_collector():
    def masters():
        return sum(issubclass(type(one), Master) for one in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before, result = masters(), ascg.solve(hard(), target="integer", max_nodes=30)
        assert result.nodes == 30 and masters() - before <= 1  # That of the root.
    finally:
        gc.enable()


def test_dives_keep_a_bounded_number_of_detours(monkeypatch):
    monkeypatch.setattr(dive, "_MOST_DETOURS", 3)
    counts, take = [], dive.Dives._dive
    monkeypatch.setattr(
        dive.Dives, "_dive", lambda own, *rest: counts.append(len(own._detours)) or take(own, *rest)
    )
    result = ascg.solve(hard(), target="integer", time_limit=60)
    assert max(counts) == 2 and result.integer_value == round(best_plan(hard()))


def test_an_odd_cycle_has_an_lp_but_no_plan():
    edges = np.eye(5) + np.roll(np.eye(5), 1, axis=1)
    result = ascg.solve(Branched(edges, np.ones(5), np.ones(5), ["="] * 5), target="integer")
    assert (result.status, result.value) == ("optimal", pytest.approx(2.5))
    assert result.integer_is_infeasible and result.integer_value is None and result.nodes == 3


def test_every_limit_leaves_true_bounds_and_the_seed_fixes_the_result():
    best, bounds = round(best_plan(hard())), []
    needed = ascg.solve(hard(), target="integer", max_nodes=10_000).nodes
    for nodes in (0, 1, 5, needed - 5, 10_000):
        first, again = (ascg.solve(hard(), target="integer", max_nodes=nodes) for _ in range(2))
        assert first.nodes == nodes or first.integer_is_optimal
        assert first.integer_bound <= best <= (first.integer_value or np.inf)
        assert first.trace.search_nodes == again.trace.search_nodes
        assert first.trace.search_upper_bound == again.trace.search_upper_bound
        bounds.append(first.integer_bound)
    assert bounds == sorted(bounds) and bounds[0] < bounds[-2] <= bounds[-1] == best
    assert first.trace.search_lower_bound == sorted(first.trace.search_lower_bound)


def test_a_tree_that_forgets_nodes_and_columns_finds_the_same_optimum(monkeypatch):
    usual = ascg.solve(hard(), target="integer", max_nodes=10_000)
    monkeypatch.setattr(tree, "_MOST_OPEN", 6)
    monkeypatch.setattr(tree, "_MOST_BYTES", 50_000)
    result = ascg.solve(hard(), target="integer", max_nodes=10_000)
    assert result.integer_is_optimal and result.nodes > usual.nodes
    assert result.integer_value == round(best_plan(hard()))


def test_ctrl_c_in_the_tree_keeps_its_bound():
    class Interrupting(Branched):
        calls = itertools.count(1)

        def restricted(self, decisions):
            if next(self.calls) == 40:
                signal.raise_signal(signal.SIGINT)
            return super().restricted(decisions)

    result = ascg.solve(hard(Interrupting), target="integer", max_nodes=10_000)
    assert result.status == "interrupted" and 0 < result.nodes <= 40
    assert result.value + 1 < result.integer_bound <= best_plan(hard())


class Lax(Branched):
    def obeying(self, decisions):
        return super().obeying([one for one in decisions if not one[2]])


class Strict(Branched):
    def obeying(self, decisions):
        return super().obeying(decisions) & (self.entries[:, decisions[0][0]] == 0)


class Changing(Branched):
    def restricted(self, decisions):
        self.is_allowed &= self.obeying(decisions)
        return self


class Shallow(Branched):
    def obeying(self, decisions):
        return super().obeying(decisions[:3])


@pytest.mark.parametrize("kind", [Lax, Shallow])
def test_a_pricer_that_breaks_a_decision_is_named_and_proves_nothing(kind):
    with pytest.warns(ascg.AscgWarning, match=r"breaks the decision that the rows \d+ and \d+ are"):
        result = ascg.solve(hard(kind), target="integer", max_nodes=1000)
    assert not result.integer_is_optimal and result.integer_bound == np.ceil(result.value)


@pytest.mark.parametrize(
    ("kind", "words"),
    [(Lax, "are together, by a column"), (Strict, "too much"), (Changing, "the problem itself")],
)
def test_check_names_a_wrong_restriction(kind, words):
    (mistake,) = ascg.check(hard(kind))
    assert words in mistake


@pytest.mark.parametrize("kind", [Strict, Changing])
def test_a_restriction_that_forbids_too_much_gives_no_false_proof(kind):
    best = best_plan(hard())
    for seed in range(6 * MORE):  # The seed chooses the probes.
        with pytest.warns(ascg.AscgWarning, match="restricted"):
            result = ascg.solve(hard(kind), target="integer", max_nodes=1000, seed=seed)
        assert result.integer_bound <= best


def test_check_accepts_a_right_restriction():
    rng = np.random.default_rng(0)
    assert not any(ascg.check(make(rng)) for make in [partitioning, shifts] * 5)


@pytest.mark.parametrize("option", [{"branching": "strong"}, {"max_nodes": 5}])
@pytest.mark.parametrize("target", ["value", "integer"])
def test_an_option_of_the_tree_warns_without_one(option, target):
    problem = Table(np.eye(2), np.ones(2), np.ones(2), ["="] * 2)
    with pytest.warns(ascg.AscgWarning, match="has no effect, since only target=coloring"):
        ascg.solve(problem, target=target, **option)


@pytest.mark.parametrize("seed", [2, 4, 7, 11])
def test_an_order_with_exact_rows_gets_a_plan_without_a_tree(seed):
    rng = np.random.default_rng(seed)
    lengths, demands = rng.integers(2, 9, 6), rng.integers(1, 5, 6)
    every = np.array(list(itertools.product(range(3), repeat=6)))[1:]
    patterns = every[every @ lengths <= 16] * 1.0
    problem = Table(patterns, np.full(len(patterns), 250.0), demands, ["="] * 6)
    # Only these patterns are the best under some duals, so only these can be priced.
    seen = patterns[np.unique((rng.normal(size=(20_000, 6)) @ patterns.T).argmax(axis=1))]
    best = best_plan(Table(seen, np.full(len(seen), 250.0), demands, ["="] * 6))
    assert ascg.solve(problem, target="integer").integer_value <= round(best)


class OneAtATime(Branched):
    def price(self, duals):
        return super().price(duals)[:1]


def test_a_negative_entry_that_the_root_never_prices_gives_no_false_proof():
    tours = ["10100", "10101", "10001", "11101", "01101", "00011", "11011"]
    entries = np.vstack([[list(map(int, tour)) for tour in tours], -np.eye(5), np.eye(5)])
    costs = np.array([15, 10, 8, 19, 13, 15, 8, 7, 11, 4, 8, 3, *[25] * 5], float)
    problem = OneAtATime(entries, costs, np.ones(5), ["="] * 5)
    assert "more than once" in ascg.check(problem)[0]
    with pytest.warns(ascg.AscgWarning, match="more than once"):
        result = ascg.solve(problem, target="integer", max_nodes=100)
    assert result.integer_bound <= best_plan(problem) == pytest.approx(28)
