import networkx as nx
import numpy as np
import pytest

import ascg
from ascg.colgen.clock import Clock
from ascg.coloring.bitset import random_state
from ascg.coloring.graphs.convert import as_graph
from ascg.coloring.learning.features import PaperFeatures
from ascg.coloring.learning.sampled_features import ROUNDS, SampledFeatures
from ascg.coloring.stable_sets import adjacency_bitsets, sample_maximal
from tests.oracles import maximal_stable_sets, random_graph


def test_sample_i_is_a_maximal_stable_set_through_vertex_i():
    graph = random_graph(70, 0.5, 0)
    samples = sample_maximal(adjacency_bitsets(graph), 0, 140, random_state(0))
    assert {row.tobytes() for row in samples} <= {
        row.tobytes() for row in maximal_stable_sets(graph)
    }
    assert samples[np.arange(140), np.arange(140) % 70].all()


def test_a_stars_features_are_those_worked_out_by_hand():
    """Its only maximal sets are the centre, sampled 5 times, and the four leaves, 20 times."""
    features = PaperFeatures()(as_graph(nx.star_graph(4)), Clock())
    assert features[0] == pytest.approx([1 / 4] * 4 + [1] * 4 + [0.4])
    assert features[1] == pytest.approx([1] * 4 + [1 / 4] * 4 + [0.4])
    assert (
        PaperFeatures(scaling="minmax")(as_graph(nx.star_graph(4)), Clock())[0, :8].tolist()
        == [0] * 4 + [1] * 4
    )


def test_sampled_estimates_carry_the_scale_of_the_duals():
    for graph, dual in (
        (nx.cycle_graph(9), 1 / 4),
        (nx.complete_graph(6), 1),
        (nx.kneser_graph(7, 2), 1 / 6),
    ):
        estimate = SampledFeatures()(as_graph(graph), Clock())[:, ROUNDS - 1]
        assert estimate.mean() == pytest.approx(dual, rel=0.05)


@pytest.mark.parametrize("model", ["ffnn", "gcn", "dualnet"])
def test_a_shipped_model_follows_the_duals_of_a_fresh_graph_in_shape_and_size(model):
    graph = random_graph(100, 0.5, 11)
    duals = ascg.solve(graph).duals
    prediction = ascg.predict(graph, model)
    assert np.corrcoef(prediction, duals)[0, 1] > 0.5
    assert prediction.sum() == pytest.approx(duals.sum(), rel=0.3)
