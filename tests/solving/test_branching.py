"""What a branching rule sees, the records of strong branching, and the rules that models make."""

import itertools
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import ascg
from ascg.colgen.clock import Clock
from ascg.coloring.graphs.generators.random_graphs import diverse
from ascg.data import records
from ascg.data.cache import LabelCache
from ascg.data.records import Record, Recorder
from ascg.prediction.branching import LearnedRule
from ascg.prediction.model_file import model_path
from ascg.prediction.pair_features import PairFeatures
from ascg.solving.branching import Candidates, best_first, fractional, scores
from tests.oracles import random_graph
from tests.problem.test_any_rows import Table
from tests.solving.test_tree import hard

pytestmark = pytest.mark.filterwarnings("error::ascg.AscgWarning")
GROETZSCH = ascg.Graph(11, list(nx.mycielski_graph(4).edges))
MYCIEL = ascg.Graph(23, list(nx.mycielski_graph(5).edges))

TREES = [random_graph(70, 0.5, seed) for seed in (10, 11, 18)]  # Their LPs must rise by 0.2 to 0.3.


def nodes_of(problem, target, count=12):
    """The first nodes that the tree branches at."""
    seen = []
    ascg.solve(
        problem,
        target=target,
        max_nodes=count,
        branching=lambda node: seen.append(node) or fractional(node),
    )
    assert len(seen) > 1
    return seen


def listed_value(problem, decisions):
    allowed = problem.obeying(decisions)
    lp = linprog(problem.costs[allowed], A_eq=problem.entries[allowed].T, b_eq=problem.demands)
    return lp.fun if lp.success else np.inf


def coloring_value(graph, decisions):
    """The LP over all stable sets that obey the decisions, without merging any vertices."""
    free = nx.complement(nx.Graph(graph.edges.tolist()))
    sets = [
        np.isin(range(graph.n), stable)
        for stable in nx.enumerate_all_cliques(free)
        if all(
            (u in stable) == (v in stable) if together else not {u, v} <= set(stable)
            for u, v, together in decisions
        )
    ]
    return linprog(np.ones(len(sets)), -np.array(sets, float).T, -np.ones(graph.n)).fun


@pytest.mark.parametrize(
    ("problem", "value"),
    [(hard(), listed_value), (GROETZSCH, coloring_value)],
    ids=["rows", "graph"],
)
def test_a_recorded_gain_is_the_rise_of_the_whole_lp(problem, value, monkeypatch):
    seen, make = [], Candidates.at
    monkeypatch.setattr(Candidates, "at", lambda *given: seen.append(given) or make(*given))
    found = Recorder(nodes=2, pairs=3)(problem)
    assert len(found) == 2
    for record, (node, places) in zip(found, seen, strict=True):
        assert record.depth == len(node.decisions) and places[0] == fractional(node)
        children = [node.decision(*one) for one in itertools.product(places, (False, True))]
        wanted = [value(problem, (*node.decisions, one)) for one in children]
        own = value(problem, node.decisions)
        assert record.gains.ravel() == pytest.approx(np.array(wanted) - own, abs=1e-5)


def test_records_come_from_many_depths_and_the_seed_fixes_them():
    first, again, other = (Recorder(nodes=8, pairs=2, seed=seed)(MYCIEL) for seed in (0, 0, 1))
    assert len({record.depth for record in first}) > 2
    assert [*map(records.packed, first)] == [*map(records.packed, again)]
    assert [*map(records.packed, first)] != [*map(records.packed, other)]


def test_a_graph_that_needs_no_tree_has_no_records_and_a_problem_without_one_is_refused():
    assert Recorder()(nx.cycle_graph(6)) == []
    with pytest.raises(ascg.AscgError, match="has no method restricted"):
        Recorder()(Table(np.eye(2), np.ones(2), np.ones(2), ["="] * 2))
    with pytest.raises(ascg.AscgError, match="was not labelled in time"):
        Recorder(nodes=1000)(random_graph(90, 0.5, 1), 0.05)


def test_the_cache_returns_records_whole_and_keys_a_model_by_its_weights(tmp_path):
    (copy := tmp_path / "copy.safetensors").write_bytes(model_path("formula").read_bytes())
    for rule, files in (("fractional", 1), ("formula", 2), (str(copy), 2), ("learned", 3)):
        recorder = Recorder(nodes=2, pairs=3, rule=rule)
        (stored,) = LabelCache(tmp_path, recorder, workers=1).require([GROETZSCH])
        assert len(list(tmp_path.glob("records/*.json"))) == files
        for ours, theirs in zip(stored, recorder(GROETZSCH), strict=True):
            np.testing.assert_equal(vars(ours.candidates), vars(theirs.candidates))
            assert (ours.gains.tolist(), ours.depth) == (theirs.gains.tolist(), theirs.depth)


def test_where_only_one_child_gains_it_is_better_that_the_other_is_the_merged_one():
    apart_gains, together_gains = Record(Candidates.example(), np.eye(5, 2), 0).scores[:2]
    assert apart_gains > together_gains


def test_scores_rank_pairs_by_both_gains_whatever_the_unit():
    gains = np.array([[4.0, 4.0], [0.0, 8.0], [0.0, 0.0], [np.inf, 4.0], [2.0, 2.0]])
    scores = Record(Candidates.example(), gains, 0).scores
    assert np.argsort(-scores).tolist() == [3, 0, 4, 1, 2]
    assert scores.sum() == pytest.approx(0, abs=1e-5)
    dear = replace(Candidates.example(), duals=1e6 * Candidates.example().duals)
    assert Record(dear, gains * 1e6, 0).scores == pytest.approx(scores, abs=1e-5)
    for flat in (np.zeros((5, 2)), np.full((5, 2), np.inf), 1e-9 * np.eye(5, 2)):
        assert not Record(Candidates.example(), flat, 0).scores.round(3).any()


@pytest.mark.parametrize(("problem", "target"), [(hard(), "integer"), (TREES[0], "coloring")])
def test_candidates_hold_the_lp_of_their_node(problem, target):
    for node in nodes_of(problem, target):
        seen = Candidates.at(node, best_first(node.pairs)[:20])
        first, second = seen.has[:, seen.rows], seen.has[:, seen.others]
        assert seen.weights @ (first & second) == pytest.approx(seen.with_both, abs=0.02)
        assert seen.duals.sum() == pytest.approx(node.lp.value, rel=0.02)
        assert seen.weights @ seen.reduced_costs == pytest.approx(0, abs=0.02 * node.lp.value)
        merged = sum(one.together for one in node.decisions) if target == "coloring" else 0
        assert len(seen.duals) <= len(node.lp.duals) - merged


def test_features_depend_neither_on_the_unit_nor_on_any_order_nor_on_the_other_pairs():
    node, rng = nodes_of(TREES[0], "coloring")[-1], np.random.default_rng(0)
    seen = Candidates.at(node, places := best_first(node.pairs)[:20])
    columns, rows = (rng.permutation(size) for size in seen.has.shape)
    shuffled = replace(
        seen,
        has=seen.has[columns][:, rows],
        weights=seen.weights[columns],
        reduced_costs=1000 * seen.reduced_costs[columns],
        duals=1000 * seen.duals[rows],
        rows=np.argsort(rows)[seen.others],
        others=np.argsort(rows)[seen.rows],
    )
    table = PairFeatures()(seen, Clock())
    assert table.shape == (20, PairFeatures().width)
    assert PairFeatures()(shuffled, Clock()) == pytest.approx(table, abs=1e-3)
    few = PairFeatures()(Candidates.at(node, places[5:8]), Clock())
    assert few == pytest.approx(table[5:8], abs=1e-3)


@pytest.mark.parametrize("field", ["duals", "weights", "reduced_costs", "has"])
def test_features_are_finite_for_a_degenerate_lp(field):
    seen = Candidates.example()
    empty = replace(seen, **{field: np.zeros_like(getattr(seen, field))})
    assert np.isfinite(PairFeatures()(empty, Clock())).all()


def test_the_shipped_rules_make_smaller_trees_than_the_hand_written_one():
    nodes = {}
    for rule in ("fractional", "formula", "learned", "auto"):
        runs = [ascg.solve(g, target="coloring", branching=rule, max_nodes=999) for g in TREES]
        nodes[rule] = sum(run.nodes for run in runs)
    assert max(nodes["learned"], nodes["formula"]) < 0.8 * nodes["fractional"]
    assert nodes["auto"] == nodes["learned"]


def test_the_learned_rule_keeps_up_with_the_hand_written_one_on_degenerate_lps():
    rng = np.random.default_rng(5)
    drawn = (diverse("mycielski", rng) for _ in range(40))
    graphs, nodes = [graph for graph in drawn if graph.n < 60], {}
    for rule in ("fractional", "learned"):
        runs = [ascg.solve(g, target="coloring", branching=rule, max_nodes=200) for g in graphs]
        nodes[rule] = sum(run.nodes for run in runs)
    assert 200 < nodes["learned"] < 1.2 * nodes["fractional"]


def test_a_model_without_an_opinion_chooses_as_the_hand_written_rule_does():
    rule = LearnedRule(SimpleNamespace(predict=lambda pairs, clock: np.zeros(len(pairs))))
    for node in nodes_of(MYCIEL, "coloring"):
        assert rule(node) == fractional(node)


def test_a_faint_opinion_does_not_overrule_the_hand_written_rule():
    leaning = SimpleNamespace(predict=lambda pairs, clock: 1e-4 * np.arange(len(pairs)))
    for node in nodes_of(MYCIEL, "coloring"):
        by_hand = scores(node.pairs)
        assert by_hand[LearnedRule(leaning)(node)] > 0.95 * by_hand.max()


def test_the_learned_rule_needs_no_torch():
    code = "import sys, ascg, networkx as nx\n"
    code += "result = ascg.solve(nx.mycielski_graph(4), target='coloring', branching='learned')\n"
    code += "assert result.nodes and result.chromatic_bound == 4 and 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"branching": "lerned"}, "did you mean 'learned'"),
        ({"branching": 3}, "takes a rule's name or a trained model"),
        ({"branching": None}, "takes a rule's name or a trained model"),
        ({"branching": "run/absent.ckpt"}, "does not exist"),
        ({"branching": model_path("ffnn")}, "predicts duals"),
        ({"method": "ascg", "model": "learned"}, "is a branching rule and predicts no duals"),
    ],
)
def test_a_wrong_rule_or_model_is_refused(keywords, cause):
    with pytest.raises(ascg.AscgError, match=cause):
        ascg.solve(GROETZSCH, target="coloring", **keywords)
