"""Every method, hook and rule runs on every kind of problem, or a warning says why not."""

import warnings
from dataclasses import dataclass, field, replace

import networkx as nx
import numpy as np
import pytest

import ascg
from ascg.colgen.rules.stabilization import Rule
from ascg.coloring.pricing.seeding import HeaviestSets
from ascg.methods import METHODS, ExactPricing, Method, method_named
from ascg.solving.family import family_of
from tests.solving.kinds import KINDS, WITH_A_BOX

HOOKS = ("warm_start", "default_center", "first_columns", "seeds", "pricer", "rule", "observers")
pytestmark = pytest.mark.filterwarnings("error::ascg.AscgWarning")
every_kind = pytest.mark.parametrize("kind", KINDS)


def assert_optimal(result, value):
    assert (result.status, result.value) == ("optimal", pytest.approx(value, rel=2e-6))
    assert result.lower_bound == pytest.approx(value, rel=3e-6)


def with_run(problem, monkeypatch, **hooks):
    family = type(family_of(problem))
    monkeypatch.setattr(
        family, "run", type("Mine", (family.run,), {"__module__": __name__, **hooks})
    )


@every_kind
def test_every_method_calls_every_hook_and_finds_the_value(kind, monkeypatch):
    (problem, value), called = KINDS[kind](), set()

    def noted(name):
        def hook(self, *arguments):
            called.add(name)
            return getattr(super(type(self), self), name)(*arguments)

        return hook

    hooks = HOOKS if kind == "graph" else (*HOOKS, "result")  # A graph's parts share one result.
    with_run(problem, monkeypatch, **{name: noted(name) for name in hooks})
    for method in METHODS.values():
        called.clear()
        with warnings.catch_warnings(record=True, action="always") as said:
            result = ascg.solve(problem, replace(method, model=None), trace_gap=True)
        assert_optimal(result, value)
        assert called == set(hooks)
        assert len(result.trace.lagrangian_gap) == len(result.trace) > 0
        assert np.isfinite(result.trace.lagrangian_gap).any()
        is_replaced = method.name.startswith("central") and kind in WITH_A_BOX
        assert ["HiGHS takes its place" in str(one.message) for one in said] == [True] * is_replaced


@dataclass
class Fading(Rule):
    epsilon: float = 0.37

    def update(self, solution, point, priced):
        self.epsilon = 0.9 * self.epsilon if self.epsilon > 0.2 else 0.0


@every_kind
def test_fast_takes_a_rule_and_a_penalty(kind):
    problem, value = KINDS[kind]()
    assert_optimal(result := ascg.solve(problem, method_named("fast", rule=Fading())), value)
    assert result.trace.next_epsilon[0] == pytest.approx(0.9 * 0.37)
    assert_optimal(result := ascg.solve(problem, penalty=0.37), value)
    assert result.trace.epsilon[0] == 0.37


@pytest.mark.parametrize(
    "setting", [{"seeding": HeaviestSets()}, {"start": "singletons"}, {"pricing": ExactPricing(5)}]
)
def test_a_setting_that_a_problem_cannot_use_gets_one_warning(setting):
    problem, value = KINDS["fleet"]()
    with pytest.warns(ascg.AscgWarning, match=f"setting {next(iter(setting))}") as said:
        assert_optimal(ascg.solve(problem, method_named("cg", **setting)), value)
    assert len(said) == 1


class Copying(Rule):
    def pricing_point(self, solution):
        return solution.duals.copy()


class Stubborn(Rule):
    def update(self, solution, point, priced):
        self.epsilon = 0.5


class Elsewhere(Rule):
    def pricing_point(self, solution):
        return 0.5 * solution.duals - 1


class InPlace(Rule):
    def pricing_point(self, solution):
        solution.duals[:] *= 0.5
        solution.weights[:] = 0
        return solution.duals


class Rough(Rule):
    accuracy = 0.5


@every_kind
@pytest.mark.parametrize("rule", [Copying, Stubborn, Elsewhere, InPlace, Rough])
@pytest.mark.parametrize("method", ["cg", "fast"])
def test_no_rule_changes_the_answer_or_keeps_the_solve_from_ending(method, rule, kind):
    problem, value = KINDS[kind]()
    assert_optimal(ascg.solve(problem, method_named(method, rule=rule())), value)


def test_a_rule_that_prices_a_copy_of_the_duals_is_plain_cg():
    problem, _ = KINDS["graph"]()
    copying, plain = ascg.solve(problem, Method("copy", Copying())), ascg.solve(problem, "cg")
    assert copying.trace.objective == plain.trace.objective


@pytest.mark.parametrize(
    ("member", "value"), [("epsilon", np.nan), ("epsilon", -1), ("center", np.zeros(3))]
)
def test_a_rule_that_sets_nonsense_is_named(member, value):
    class Odd(Stubborn):
        def update(self, *arguments):
            super().update(*arguments)
            setattr(self, member, value)

    with pytest.raises(ascg.AscgError, match=f"Odd.{member} must be"):
        ascg.solve(KINDS["covering"]()[0], Method("odd", Odd()))


def test_nothing_in_a_rule_leaks_into_the_next_solve():
    @dataclass
    class Remembering(Rule):
        seen: list = field(default_factory=list)
        rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))

        def update(self, solution, point, priced):
            self.seen.append(point)
            self.epsilon = self.rng.random() if len(self.seen) < 9 else 0.0

    method, (problem, _) = Method("mine", Remembering()), KINDS["graph"]()
    first, second = (ascg.solve(problem, method).trace.epsilon for _ in range(2))
    assert first == second and any(first) and method.rule.seen == []


def test_a_rule_never_sees_the_subgraphs_that_give_early_bounds(monkeypatch):
    sizes, subgraphs = set(), []

    class Watching(Rule):
        def start(self, prediction):
            sizes.add(len(prediction))
            return super().start(prediction)

    subgraph = ascg.Graph.subgraph
    monkeypatch.setattr(ascg.Graph, "subgraph", lambda *a: subgraphs.append(1) or subgraph(*a))
    monkeypatch.setattr("ascg.coloring.solving.interim._QUIET", 0)
    monkeypatch.setattr("ascg.colgen.clock._TURN", 0)  # A quick machine ends before the first turn.
    ascg.solve(nx.gnp_random_graph(120, 0.5, 1), method_named("fast", rule=Watching()))
    assert subgraphs and sizes == {120}


@pytest.mark.parametrize("kind", ["graph", "order"])
@pytest.mark.parametrize("source", ["first_columns", "seeds", "pricer", "warm_start"])
def test_a_wrong_column_from_a_hook_is_refused(source, kind, monkeypatch):
    problem, _ = KINDS[kind]()
    wrong = ascg.Columns(problem.demands)  # Everything in one column.

    class Wrong:
        def price(self, duals, solution):
            return ascg.colgen.pricing.Priced(wrong, 2.0)

    hooks = {
        "first_columns": lambda self: wrong,
        "seeds": lambda self, forecast: (wrong, forecast.duals),
        "pricer": lambda self: Wrong(),
        "warm_start": lambda self: self.bounds.offer_cover(wrong, np.ones(1)),
    }
    with_run(problem, monkeypatch, **{source: hooks[source]})
    with pytest.raises(ascg.AscgError, match=r"has a column that is no (stable set|pattern)"):
        ascg.solve(problem, "cg")


@pytest.mark.parametrize("method", ["cg", "fast"])
def test_a_wrong_column_from_a_seeding_is_refused(method):
    def seeding(instance, prediction):
        return np.isin([range(instance.graph.n)], instance.graph.edges[0]), prediction

    with pytest.raises(ascg.AscgError, match="the seeds has a column that is no stable set"):
        ascg.solve(KINDS["graph"]()[0], method_named(method, seeding=seeding))
