from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import ascg
from ascg import AscgError, Columns
from ascg.colgen.masters.gurobi import GurobiDual
from ascg.colgen.masters.highs import Highs
from ascg.colgen.masters.interior import Interior
from ascg.coloring.problem import Coloring
from ascg.data.labels import Labeller
from ascg.methods import METHODS
from tests.problems import Listed, assert_proves_its_bounds, random_listed

BACKENDS = ["highs", "gurobi", "gurobi-dual", Highs(False), GurobiDual(False), Interior()]
RULES = ["cg", "scg", "scg-ffnn", "ascg", "ascg-plus", "wentges", "neame", "fast"]


def solved(problem, *arguments, **options):
    result = ascg.solve(problem, *arguments, **options)
    assert result.status == "optimal"
    assert result.value == pytest.approx(problem.optimum, rel=1e-6, abs=0)
    assert result.lower_bound == pytest.approx(problem.optimum, rel=2e-6, abs=0)
    assert_proves_its_bounds(problem, result)
    return result


@pytest.mark.parametrize("lp", BACKENDS, ids=str)
@pytest.mark.parametrize("method", RULES)
def test_every_rule_on_every_master_finds_the_value_of_full_enumeration(method, lp):
    for seed in range(4):
        rng = np.random.default_rng([seed, RULES.index(method)])
        problem = random_listed(rng, unit_costs=seed == 0)
        guess = rng.uniform(-1, 6, len(problem.demands)) if seed % 2 else None
        solved(problem, method, lp=lp, prediction=guess)


def test_every_named_method_takes_a_problem():
    for method in METHODS:
        solved(random_listed(np.random.default_rng(5), 6), method)


@pytest.mark.parametrize("lp", ["highs", "gurobi", "gurobi-dual", Interior()], ids=str)
@pytest.mark.parametrize("cost, demand", [(1e-8, 1), (1e9, 1e-7), (1, 1e9)])
def test_the_units_of_costs_and_demands_do_not_matter(cost, demand, lp):
    base = random_listed(np.random.default_rng(1), 10)
    for method in ("ascg", "fast"):
        solved(Listed(base.entries, cost * base.costs, demand * base.demands), method, lp=lp)


@pytest.mark.parametrize("lp", ["highs", "gurobi", "gurobi-dual", Interior()], ids=str)
@pytest.mark.parametrize("method", ["cg", "ascg-plus", "fast"])
def test_first_columns_may_be_artificial_and_very_costly(method, lp):
    problem = random_listed(np.random.default_rng(2), 10)
    problem.costs[:10] = 1e9
    solved(problem, method, lp=lp)


def test_a_costly_column_that_gains_little_does_not_hide_a_cheap_one():
    entries = np.array([[1, 0], [0, 1], [1e7 + 2, 0], [0, 2]])
    solved(Listed(entries, np.array([1, 1, 1e7, 1]), np.array([1, 1])), "cg")


@pytest.mark.parametrize("method", ["cg", "ascg", "wentges", "fast"])
@pytest.mark.parametrize("knowledge", ["none", "least cost", "unit costs"])
def test_a_lower_bound_before_the_end_is_proven_or_zero(method, knowledge):
    problem = random_listed(np.random.default_rng(3), 11, knowledge == "unit costs")
    problem.least_cost = problem.all_costs.min() if knowledge == "least cost" else None
    for limit in (0, 1, 4):
        result = ascg.solve(problem, method, max_iterations=limit)
        assert (result.status, result.iterations) == ("iteration_limit", limit)
        assert result.lower_bound <= problem.optimum <= result.upper_bound
        assert_proves_its_bounds(problem, result)
        if method == "cg":
            assert (result.lower_bound > 0) == (limit > 0 and knowledge != "none")


def test_a_prediction_is_not_clipped_at_1_where_costs_are_higher():
    problem = random_listed(np.random.default_rng(4), 8)
    problem.costs *= 100
    label = Labeller()(problem).duals
    result = solved(problem, "scg-ffnn", prediction=label, penalty=5, trace_duals=True)
    assert label.max() > 50
    assert (result.trace.duals[1] - label) * problem.demands == pytest.approx(0, abs=1e-4)


def test_the_penalty_stays_below_the_lagrangian_gap():
    problem = random_listed(np.random.default_rng(6), 11, unit_costs=True)
    trace = solved(problem, "ascg", trace_gap=True).trace
    assert (np.array(trace.next_epsilon) <= np.array(trace.lagrangian_gap) + 1e-6).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_label_is_an_optimal_dual(seed):
    rng = np.random.default_rng(seed)
    problem = random_listed(rng, 8, unit_costs=seed % 2)
    problem.entries, problem.demands = (
        np.ceil(problem.entries).clip(0, 1),
        problem.demands.clip(0, 1),
    )
    label = Labeller()(problem)
    assert problem.demands @ label.duals == pytest.approx(problem.optimum)
    assert (problem.entries @ label.duals <= problem.all_costs * (1 + 2e-6)).all()


def test_a_label_lies_between_the_extreme_duals():
    pair = Listed(np.array([[1, 0], [0, 1], [1, 1]]), np.array([9, 9, 10]), np.array([3, 3]))
    assert Labeller()(pair).duals == pytest.approx([5, 5])


def test_colouring_gives_the_same_value_through_the_plain_protocol():
    class Plain(ascg.Problem):
        graph = Coloring.of(nx.petersen_graph())
        demands, first_columns, price = graph.demands, graph.first_columns, graph.price

    assert ascg.solve(Plain(), "cg").value == pytest.approx(2.5)


def test_a_heuristic_is_tried_first_and_the_exact_pricer_has_the_last_word():
    class Lazy(Listed):
        def price_heuristically(self, duals):
            return self.columns([np.argmin((self.costs - self.entries @ duals)[:100])])

    base = random_listed(np.random.default_rng(7), 11)
    for method, pricing in (("cg", "heuristic"), ("ascg", "heuristic"), ("fast", None)):
        problem = Lazy(base.entries, base.costs, base.demands)
        assert solved(problem, method, pricing=pricing).iterations > problem.calls > 0
    with pytest.raises(AscgError, match="needs a method price_heuristically"):
        ascg.solve(base, "cg", pricing="heuristic")


@dataclass(frozen=True)
class Three(ascg.Problem):
    answer: object = None
    first: object = None
    demands: object = (3, 5, 4)
    senses: object = None

    def first_columns(self):
        return Columns(np.eye(3)) if self.first is None else self.first()

    def price(self, duals):
        duals[:] = -1  # Must not reach the solver.
        return self.answer()


@pytest.mark.parametrize(
    "problem, sentence",
    [
        (Three(lambda: Columns([[1, 1]])), r"Three.price\(\): .* \(1, 2\), but 3 demands"),
        (Three(lambda: Columns(np.ones((3, 1)))), r"shape \(3, 1\)"),
        (Three(lambda: Columns(np.ones((1, 1, 3)))), r"need the shape \(columns, rows\)"),
        (Three(lambda: Columns(sparse.csr_array([[1, np.nan, 0]]))), "entry nan in row 1"),
        (Three(lambda: Columns([[1, 1, 1], [1]])), "rows of one length"),
        (Three(lambda: Columns([[1, 1, 1]], [np.nan])), "costs nan"),
        (Three(lambda: Columns([[1, 1, 1]], [1, 2])), r"shape \(2,\), for 1 column"),
        (Three(lambda: None), "returned NoneType"),
        (Three(lambda: ([[1, 1, 1]], [2])), "returned tuple"),
        (Three(demands=[1, np.inf, 1]), "row 1 has inf"),
        (Three(senses=[">=", "<", "="]), "'<' is none of"),
        (Three(senses=["="]), "one for each of 3 rows"),
        (Three(lambda: Columns([[1, 1, 1]], payloads="ab")), "one item for each of 1"),
        (Three(demands=None), "one number per row"),
        (Three(demands="many"), "array of numbers"),
        (Three, "pass an instance"),
    ],
)
@pytest.mark.parametrize("method", ["cg", "fast"])
def test_a_broken_protocol_gets_one_sentence(problem, sentence, method):
    with pytest.raises(AscgError, match=sentence) as caught:
        ascg.solve(problem, method)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("method", RULES)
@pytest.mark.parametrize("cost", [None, 0.5])
def test_a_pricer_that_repeats_one_column_cannot_hang_the_loop(method, cost):
    result = ascg.solve(Three(lambda: Columns([2, 0, 0], cost)), method, max_iterations=100)
    assert (result.status, result.value) == ("optimal", pytest.approx(9 + 1.5 * (cost or 1)))


@pytest.mark.parametrize("forgetful", ["first_columns", "price"])
def test_costs_that_one_method_forgets_get_a_warning(forgetful):
    problem = random_listed(np.random.default_rng(0), 6)
    own = getattr(problem, forgetful)
    setattr(problem, forgetful, lambda *duals: Columns(own(*duals).entries))
    with pytest.warns(ascg.AscgWarning, match=rf"{forgetful}\(\): it gives no costs"):
        ascg.solve(problem, "cg")


def test_first_columns_below_the_least_cost_are_refused():
    problem = Listed(np.eye(3), None, np.ones(3))
    problem.least_cost = 2
    with pytest.raises(AscgError, match=r"first_columns\(\): a column costs 1, less than least"):
        ascg.solve(problem)


@pytest.mark.parametrize("method", ["cg", "ascg", "fast"])
def test_only_a_pricer_that_is_plainly_not_exact_gets_a_warning(method, recwarn):
    problem = random_listed(np.random.default_rng(0), 6)
    ascg.solve(problem, method)
    assert not recwarn
    problem.price = lambda duals: problem.columns(
        [np.argmax(problem.costs - problem.entries @ duals)]
    )
    with pytest.warns(ascg.AscgWarning, match="may not be exact"):
        ascg.solve(problem, method)


def test_no_demand_and_no_improving_column_are_no_errors():
    assert ascg.solve(Three(list, demands=[0, 0, 0])).value == 0
    assert ascg.solve(Three(list)).value == pytest.approx(12)
    assert ascg.solve(Three(list, lambda: [[2, 0, 1]], [4, 0, 1])).value == pytest.approx(2)


def test_a_graphs_model_is_refused_for_another_problem():
    for model in ("ffnn", "gcn", "dualnet"):
        with pytest.raises(AscgError, match="model=bipartite"):
            ascg.solve(Three(list), "ascg", model=model)


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.coo_matrix, sparse.csc_array])
def test_columns_are_their_matrix(kind):
    rng = np.random.default_rng(0)
    dense = rng.integers(0, 3, (6, 4)) * (np.arange(6) != 2)[:, None]
    columns, duals, weights = Columns(kind(dense), np.arange(1, 7)), rng.random(4), rng.random(6)
    assert columns @ duals == pytest.approx(dense @ duals)
    assert weights @ columns == pytest.approx(weights @ dense)
    assert (np.asarray(columns[[4, 2, 0]]) == dense[[4, 2, 0]]).all()
    assert (Columns.joined([columns[:3], columns[3:]]).entries.toarray() == dense).all()
    assert columns[weights > 0.5].costs.tolist() == np.arange(1, 7)[weights > 0.5].tolist()


def test_a_master_keeps_integer_entries():
    from ascg.colgen.clock import Clock

    master = Highs().build(2, Clock())
    master.add(np.eye(2, dtype=bool))
    master.add(np.array([[2, 0], [0, 4]]))
    assert master.solve().objective == pytest.approx(0.75)


def test_a_fingerprint_follows_the_data_and_the_pricer_but_not_the_name():
    def make(change=lambda problem: None):
        change(problem := random_listed(np.random.default_rng(0), 5))
        return problem.fingerprint

    assert make() == make(lambda problem: setattr(problem, "name", "other"))
    assert make() != make(lambda problem: problem.costs.put(-1, 1000))
    answers = iter([[1, 1, 1]] * 2 + [[2, 2, 2]] * 2)
    assert len({Three(lambda: next(answers)).fingerprint for _ in range(2)}) == 2
