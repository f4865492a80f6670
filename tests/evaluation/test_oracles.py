"""The oracles of `experiment=headroom`, and dualnet's input as a prediction."""

import time
from dataclasses import replace

import numpy as np
import pytest

import ascg
from ascg.coloring.learning.dualnet import DualNet
from ascg.coloring.learning.sampled_features import SampledFeatures
from ascg.data.cache import LabelCache
from ascg.data.labels import Labeller
from ascg.evaluation import oracles
from ascg.evaluation.headroom import Headroom
from ascg.evaluation.oracles import Branching, ExactDuals, FirstColumns, Selection
from ascg.evaluation.runner import Setting, measured
from ascg.methods import METHODS, method_named
from ascg.problem.method import BestColumns, ExactPricing
from ascg.problem.options import Options
from ascg.solving.family import as_problem
from tests.oracles import enumerated_optimum, random_graph
from tests.problems import random_listed

GRAPHS = [as_problem(random_graph(30, 0.5, seed)) for seed in range(4)]
ONE_OF_TEN = method_named("cg", pricing=ExactPricing(10), policy=BestColumns(1))


def setting(method, oracle=None, **options):
    options = {"seed": 1, "complete_columns": True} | options
    return Setting(method, LabelCache("unused"), options, oracle=oracle)


def total(field, *arguments, graphs=GRAPHS, **options):
    return sum(measured(graph, setting(*arguments, **options))[field] for graph in graphs)


@pytest.mark.filterwarnings("ignore:the setting pricing.columns")
@pytest.mark.parametrize("method", [METHODS["fast"], METHODS["ascg-guess"], ONE_OF_TEN])
def test_no_oracle_changes_the_optimum(method):
    listed = random_listed(np.random.default_rng(3), 8)
    order = ascg.CuttingStock([7, 5, 4, 3], [3, 2, 6, 4], 17)
    values = enumerated_optimum(GRAPHS[0]), listed.optimum, ascg.solve(order, "cg").value
    for problem, value in zip((GRAPHS[0], listed, order), values, strict=True):
        for one in Headroom(oracles=["duals", "columns", "selection"]).with_oracles(
            setting(method), problem
        ):
            assert measured(problem, one)["value"] == pytest.approx(value), one.oracle


def test_each_oracle_saves_calls_where_theory_says_that_it_must():
    cg, ascg_plus = METHODS["cg"], replace(METHODS["ascg-plus"], model="degree")
    none, half, all_ = (total("iterations", cg, FirstColumns(share)) for share in (0, 0.5, 1))
    assert total("iterations", cg) == none > half > all_
    assert total("iterations", ascg_plus, ExactDuals(Labeller())) < total("iterations", ascg_plus)
    for selection in (Selection(), Selection(Labeller())):
        assert total("iterations", ONE_OF_TEN, selection) < total("iterations", ONE_OF_TEN)


def test_the_expert_lets_no_more_columns_enter_than_the_methods_own_policy():
    method = replace(ONE_OF_TEN, policy=BestColumns(2))
    method, _ = Selection().advice(GRAPHS[0], method, Options(), None)
    kept = [step.keep for step in ascg.steps(GRAPHS[0], method)]
    assert max(map(len, kept)) == 2 and any(max(keep, default=0) > 1 for keep in kept)


def test_the_branching_oracle_proves_the_same_colours_in_fewer_nodes():
    graphs = [as_problem(random_graph(70, 0.5, seed)) for seed in (3, 6, 8)]
    tree = {"target": "coloring", "branching": "fractional", "max_nodes": 1000, "graphs": graphs}
    fast = METHODS["fast"]
    assert total("colors", fast, Branching(), **tree) == total("colors", fast, **tree)
    assert 0 < total("nodes", fast, Branching(), **tree) < total("nodes", fast, **tree)


def test_an_oracles_own_time_counts_neither_in_the_result_nor_towards_the_limit(monkeypatch):
    real, skipped = time.perf_counter, []
    monkeypatch.setattr(time, "perf_counter", lambda: real() + 1000 * len(skipped))
    monkeypatch.setattr("ascg.stopwatch._lost", ascg.stopwatch._lost)
    monkeypatch.setattr(oracles, "_used_next", lambda *_: skipped.append(1) or [])
    record = measured(GRAPHS[0], setting(ONE_OF_TEN, Selection(), time_limit=500))
    assert skipped and record["status"] == "optimal" and record["seconds"] < 500


def test_sampled_is_what_dualnet_predicts_before_any_training():
    untrained = ascg.predict(GRAPHS[0], DualNet(SampledFeatures()))
    assert ascg.predict(GRAPHS[0], "sampled") == pytest.approx(untrained)
    with pytest.raises(ascg.AscgError, match=r"coloring|graph"):
        ascg.predict(ascg.CuttingStock([5, 4], [3, 2], 11), "sampled")
