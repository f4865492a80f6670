import networkx as nx
import numpy as np
import pytest

from ascg import AscgError, AscgWarning, Graph
from ascg.coloring.graphs.convert import as_graph
from ascg.data.cache import LabelCache
from ascg.data.labels import Labeller
from tests.oracles import enumerated_optimum, maximal_stable_sets, random_graph, small_graphs


@pytest.mark.parametrize("labeller", [Labeller(), Labeller(max_duals=1), Labeller(max_duals=0)])
def test_a_label_is_optimal_for_the_full_lp(labeller):
    for graph in small_graphs(40, most=26):
        duals = labeller(graph).duals
        assert duals.sum() == pytest.approx(enumerated_optimum(graph), abs=1e-6)
        assert (maximal_stable_sets(graph) @ duals).max() <= 1 + 1e-6


def test_a_degenerate_label_lies_inside_the_optimal_face():
    """In K(4,4) any dual with each side summing to 1 is optimal; the corners are 0 or 1."""
    graph = as_graph(nx.complete_bipartite_graph(4, 4))
    label = Labeller(max_duals=1000)(graph)
    assert (label.degeneracy, label.averaged) == (6, 60)
    assert label.duals == pytest.approx(np.full(8, 0.25), abs=0.15)
    assert sorted(Labeller(max_duals=0)(graph).duals) == [0] * 6 + [1] * 2


def test_a_unique_optimum_is_not_averaged():
    label = Labeller()(as_graph(nx.cycle_graph(7)))
    assert (label.degeneracy, label.averaged) == (0, 1)
    assert label.duals == pytest.approx(np.full(7, 1 / 3))


def test_the_cache_is_keyed_by_content_and_settings(tmp_path):
    graph, cache = random_graph(20, 0.4, 0), LabelCache(tmp_path, workers=1)
    cache.labels([graph])
    (entry,) = tmp_path.glob("label/*.json")
    stamp = entry.stat().st_mtime_ns
    cache.labels([Graph(20, graph.edges[::-1, ::-1], "another name")])
    assert (list(tmp_path.glob("label/*.json")), entry.stat().st_mtime_ns) == ([entry], stamp)
    LabelCache(tmp_path, Labeller(max_duals=0), workers=1).labels([graph])
    assert len(list(tmp_path.glob("label/*.json"))) == 2


def test_a_truncated_entry_is_computed_again_with_a_warning(tmp_path):
    graphs, cache = [random_graph(20, 0.4, 0)], LabelCache(tmp_path, workers=1)
    cache.labels(graphs)
    (entry,) = tmp_path.glob("label/*.json")
    whole = entry.read_bytes()
    entry.write_bytes(whole[:50])
    with pytest.warns(AscgWarning, match="cut short"):
        cache.labels(graphs)
    assert entry.read_bytes() == whole


def test_an_entry_from_a_later_release_is_left_alone(tmp_path):
    graphs, cache = [random_graph(20, 0.4, 0)], LabelCache(tmp_path, workers=1)
    cache.labels(graphs)
    (entry,) = tmp_path.glob("label/*.json")
    entry.write_text('{"format": "ascg-label", "version": 99}')
    with pytest.raises(AscgError, match="upgrade ascg"):
        cache.labels(graphs)


def test_a_graph_that_takes_too_long_costs_only_its_own_label(tmp_path):
    cache = LabelCache(tmp_path, workers=1, time_limit=0)
    hard, empty = cache.labels([random_graph(200, 0.1, 0), Graph(0)])
    assert "label_time_limit" in str(hard)
    assert empty.value == 0
