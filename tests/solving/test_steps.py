"""`ascg.steps`: the caller sees every pricing call, and no choice of theirs changes the answer."""

import signal

import networkx as nx
import numpy as np
import pytest

import ascg
from tests.solving.kinds import KINDS, fleet
from tests.solving.test_contract import assert_optimal, every_kind
from tests.test_examples import assignment

pytestmark = pytest.mark.filterwarnings("error::ascg.AscgWarning")
both_methods = pytest.mark.parametrize("method", ["cg", "fast"])


@every_kind
@pytest.mark.parametrize("method", ["cg", "ascg-guess", "fast"])
def test_looking_at_the_steps_changes_nothing(method, kind):
    problem, value = KINDS[kind]()
    run, numbers, lower = ascg.steps(problem, method), [], -np.inf
    for step in run:
        numbers.append(step.number)
        assert lower <= (lower := step.lower_bound) <= value + 1e-6 <= step.value + 2e-6
        assert step.columns.shape == (len(step.weights), len(problem.demands))
        assert (np.diff(step.candidates.costs - step.candidates @ step.duals) >= -1e-12).all()
        assert step.keep == list(range(len(step.candidates)))
        step.keep = step.keep
    plain = ascg.solve(problem, method)
    assert numbers == list(range(1, plain.iterations + 1))
    assert run.result.trace.objective == plain.trace.objective
    assert_optimal(run.result, value)


def choose_nothing(step, rng):
    step.keep = []


def choose_the_worst(step, rng):
    step.keep = slice(-1, None)


def keep_a_penalty(step, rng):
    step.epsilon = 2


def choose_at_random(step, rng):
    step.keep = rng.random(len(step.candidates)) < 0.5
    step.epsilon, step.center = rng.random(), rng.normal(0, 10, len(step.duals))


def spoil_the_arrays(step, rng):
    step.duals[:], step.weights[:], step.center[:] = 0, 0, np.nan


@every_kind
@both_methods
@pytest.mark.parametrize(
    "choose", [choose_nothing, choose_the_worst, keep_a_penalty, choose_at_random, spoil_the_arrays]
)
def test_no_choice_changes_the_answer_or_keeps_the_solve_from_ending(choose, method, kind):
    (problem, value), rng = KINDS[kind](), np.random.default_rng(0)
    for step in (run := ascg.steps(problem, method)):
        choose(step, rng)
    assert_optimal(run.result, value)


@every_kind
def test_only_the_kept_candidates_enter(kind):
    run = ascg.steps(KINDS[kind]()[0], "cg")
    step = next(step for step in run if len(step.candidates) and np.isfinite(step.objective))
    step.keep = [-1]
    before, after = (
        {tuple(column) for column in np.array(one.columns)} for one in (step, next(run))
    )
    assert after == before | {tuple(np.array(step.candidates)[-1])}


@every_kind
def test_the_chosen_penalty_and_centre_reach_the_next_master(kind):
    problem, _ = KINDS[kind]()
    center, run = ascg.solve(problem, "cg").duals, ascg.steps(problem, "cg")
    step = next(run)
    step.epsilon, step.center = 1000, center
    assert (step.epsilon, step.center) == (1000, pytest.approx(center, abs=1e-6))
    step = next(step for step in run if np.isfinite(step.objective))
    assert step.center == pytest.approx(center, abs=1e-6)
    assert 1000 in run.result.trace.epsilon
    if kind in ("graph", "order", "covering"):  # No box is in the way.
        assert (step.duals - center) * problem.demands == pytest.approx(0, abs=1e-5)


def test_the_steps_of_a_graph_that_falls_apart_are_on_all_its_vertices():
    graph = nx.disjoint_union_all([nx.path_graph(4), nx.mycielski_graph(4), nx.mycielski_graph(5)])
    for step in (run := ascg.steps(graph)):
        step.center = np.full(38, 0.1)
        for column in np.array(step.candidates, bool):
            assert not graph.subgraph(np.flatnonzero(column)).edges
    assert run.result.value == pytest.approx(2.9 + 1 / 2.9) and run.result.iterations


@every_kind
def test_asking_for_the_result_early_ends_the_solve_with_valid_bounds(kind):
    problem, value = KINDS[kind]()
    next(run := ascg.steps(problem, "cg"))
    assert (run.result.status, run.result.iterations) == ("interrupted", 1)
    assert run.result.lower_bound <= value + 1e-9 <= run.result.upper_bound + 2e-9
    assert list(run) == []


def test_solves_may_take_turns_and_leave_ctrl_c_to_the_caller():
    (one, first), (other, second) = KINDS["graph"](), KINDS["fleet"]()
    runs = ascg.steps(one, "cg"), ascg.steps(other, target="integer", time_limit=5)
    for _ in zip(*runs, strict=False):
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert [run.finish().value for run in runs] == pytest.approx([first, second])
    assert runs[1].result.integer_value >= second


@pytest.mark.parametrize(
    ("name", "value", "sentence"),
    [
        ("keep", [7], "among this step's 1 candidate"),
        ("keep", [0.5], "step.keep takes places"),
        ("keep", "best", "step.keep takes places"),
        ("epsilon", -1, "0 or more"),
        ("epsilon", np.nan, "0 or more"),
        ("center", [1, 2], "one number per vertex"),
        ("center", np.full(24, np.nan), "NaN or infinite"),
    ],
)
def test_a_choice_that_means_nothing_is_refused_and_the_solve_goes_on(name, value, sentence):
    problem, optimum = KINDS["graph"]()
    step = next(run := ascg.steps(problem, "cg"))
    with pytest.raises(ascg.AscgError, match=sentence):
        setattr(step, name, value)
    with pytest.raises(AttributeError):
        step.centre = step.center
    assert_optimal(run.finish(), optimum)


def test_a_wrong_keyword_is_refused_before_the_first_step():
    with pytest.raises(ascg.AscgError, match=r"steps has no keyword 'cutof' .*'cutoff'"):
        ascg.steps(nx.cycle_graph(5), cutof=3)


@pytest.mark.parametrize("kind", ["graph", "order", "counted order", "fleet", "soft"])
@both_methods
def test_a_cutoff_stops_once_the_lower_bound_reaches_it(method, kind):
    problem, value = KINDS[kind]()
    cold, result = ascg.solve(problem, method), ascg.solve(problem, method, cutoff=0.55 * value)
    assert result.status == "cutoff" and 0.55 * value <= result.lower_bound <= value + 1e-9
    assert problem.demands @ result.duals == pytest.approx(result.lower_bound)
    assert result.iterations < cold.iterations
    assert_optimal(ascg.solve(problem, method, cutoff=1.01 * value), value)


@both_methods
@pytest.mark.parametrize("many", [False, True])
def test_progress_sees_the_lagrangian_bound_rise(method, many):
    problem, seen = assignment.random_assignment(np.random.default_rng(0), 4, 20), []
    if not many:
        price = problem.price
        problem.price = lambda duals: (found := price(duals))[
            np.argmin(found.costs - found @ duals)
        ]
    result = ascg.solve(problem, method, progress=seen.append)
    bounds = sorted({one.lower_bound for one in seen})
    assert len(bounds) > 3 and 0.95 * result.value < bounds[-1] <= result.value + 1e-9
    assert result.iterations == ascg.solve(problem, method).iterations


@pytest.mark.parametrize("seed", range(10))
def test_a_column_outside_the_fleet_never_makes_the_bound_wrong(seed):
    problem, rng = fleet()[0], np.random.default_rng(seed)
    problem.entries[rng.integers(300, size=9), -1] = rng.choice([0, 0.2], 9)
    problem.demands[-1] = 3
    value = problem.truth()[1]
    assert max(step.lower_bound for step in ascg.steps(problem, "cg")) <= value + 1e-9


@every_kind
@pytest.mark.parametrize("epsilon", [1e12, 1e30])
def test_a_huge_penalty_around_random_centres_does_no_harm(kind, epsilon):
    (problem, value), rng = KINDS[kind](), np.random.default_rng(1)
    for step in (run := ascg.steps(problem, "cg")):
        step.epsilon, step.center = epsilon, rng.random(len(step.duals))
    assert_optimal(run.result, value)
