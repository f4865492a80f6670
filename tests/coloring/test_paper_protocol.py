"""What the authors' runs do with columns and predictions."""

from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

import ascg
from ascg.colgen.masters.highs import Highs
from ascg.coloring.instance import Instance
from ascg.coloring.pricing.seeding import SampledSets
from ascg.methods import PAPER_METHODS, method_named
from ascg.problem.method import ExactPricing
from tests.oracles import enumerated_optimum, maximal_stable_sets, random_graph, small_graphs


def as_set(columns):
    return {column.tobytes() for column in columns}


@dataclass
class Kept:
    """HiGHS, with the master kept for a look at its columns."""

    def build(self, rows, clock):
        self.master = Highs().build(rows, clock)
        return self.master


def first_columns(graph, method, **settings):
    lp = Kept()
    ascg.solve(graph, method, lp=lp, complete_columns=False, max_iterations=1, **settings)
    return lp.master.columns[:-1]  # Less the one that was priced.


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_the_master_starts_from_maximal_sets(method):
    graph = random_graph(30, 0.3, 1)
    assert as_set(first_columns(graph, method)) <= as_set(maximal_stable_sets(graph))
    plain = first_columns(graph, method_named(method, start="classes"))
    assert (plain.sum(axis=0) == 1).all()


def test_the_label_study_starts_from_sampled_sets_and_no_colouring():
    graph = random_graph(20, 0.4, 1)
    duals, every = ascg.solve(graph).duals, maximal_stable_sets(graph)
    method = method_named("cg", model="ffnn", start="singletons", seeding=SampledSets(10))
    columns = first_columns(graph, method, prediction=duals)
    assert np.array_equal(columns[:20], np.eye(20))
    assert len(as_set(columns[20:]) & as_set(every)) == 10
    assert np.sort(columns[20:] @ duals) == pytest.approx(np.sort(every @ duals)[-10:])
    result = ascg.solve(graph, method, prediction=duals, lp="gurobi-dual")
    assert result.value == pytest.approx(enumerated_optimum(graph))


def test_incumbents_are_maximal_stable_sets():
    for graph in small_graphs(30):
        assert as_set(Instance(graph).incumbents) <= as_set(maximal_stable_sets(graph))


@pytest.mark.parametrize("incumbents", [False, True])
def test_a_priced_column_is_a_heaviest_set_and_is_not_completed(incumbents):
    with_zeros = maximal = 0
    for seed, graph in enumerate(small_graphs(60, most=22)):
        duals = np.random.default_rng(seed).integers(-2, 3, graph.n).clip(0) / 2
        pricer = ExactPricing(incumbents=incumbents).build(Instance(graph, complete_columns=False))
        every = maximal_stable_sets(graph)
        for column in pricer.price(duals, None).columns:
            assert (every >= column).all(axis=1).any()
            assert column @ duals == (every @ duals).max()
            with_zeros += (duals[column] == 0).any()
            maximal += column.tobytes() in as_set(every)
    assert bool(with_zeros) == incumbents
    assert maximal < 58


@pytest.mark.parametrize("model", ["degree", "ffnn", "gcn", "dualnet"])
def test_known_duals_replace_predicted_ones(model):
    assert ascg.predict(nx.wheel_graph(8), model)[0] == 1
    assert ascg.predict(nx.disjoint_union(nx.empty_graph(1), nx.petersen_graph()), model)[0] == 0


def test_known_duals_replace_given_ones():
    graph = nx.wheel_graph(12)
    high, low = (
        ascg.solve(graph, "scg-ffnn", prediction=[hub, *[0.2] * 11], complete_columns=False)
        for hub in (1, 0)
    )
    assert high.trace.objective == low.trace.objective
