from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import ascg
from ascg.coloring.graphs.near_copies import near_copies
from ascg.data.cache import LabelCache
from ascg.data.module import DualDataModule
from ascg.data.sources import Folder
from tests.oracles import format_dimacs, random_graph


def without(graph, count, rng):
    return ascg.Graph(graph.n, rng.permutation(graph.edges)[count:])


def test_the_groups_are_those_of_comparing_every_two_edge_sets():
    rng = np.random.default_rng(0)
    originals = [random_graph(20 + seed % 2, 0.4, seed) for seed in range(6)]
    graphs = [without(graph, rng.integers(9), rng) for graph in originals * 6]
    links, edges = nx.empty_graph(len(graphs)), [set(map(tuple, g.edges)) for g in graphs]
    for (i, first), (j, second) in combinations(enumerate(edges), 2):
        if len(first & second) > 0.9 * len(first | second):
            links.add_edge(i, j)
    found = near_copies(graphs)
    groups = {frozenset(np.flatnonzero(found == number)) for number in found}
    assert groups == set(map(frozenset, nx.connected_components(links)))
    assert 6 < len(groups) < len(graphs)


def test_unrelated_dense_graphs_are_no_copies_but_equal_ones_are():
    graphs = [random_graph(60, 0.97, seed) for seed in (0, 1, 0)]
    assert near_copies(graphs).tolist() == [0, 1, 0]


def test_the_papers_test_graphs_form_107_groups(shared):
    found = near_copies([*map(ascg.read_graph, (shared / "data/matilda/instances").iterdir())])
    assert (len(set(found)), (np.bincount(found)[found] > 1).sum()) == (107, 181)


def test_a_split_that_parts_near_copies_warns_and_another_keeps_them_together(tmp_path, recwarn):
    rng, root = np.random.default_rng(0), tmp_path / "graphs"
    root.mkdir()
    for number in range(24):
        graph = without(random_graph(16, 0.5, number // 4), 1, rng)
        (root / f"{number // 4}_{number}.col").write_text(format_dimacs(graph))

    def originals(**settings):
        source = Folder(name="f", root=str(root), **settings)
        (data := DualDataModule(source, LabelCache(tmp_path / "cache", workers=1))).setup()
        return [{example.name[0] for example in part} for part in data.examples.values()]

    assert sum(map(len, originals(keep_copies_together=True))) == 6
    assert not recwarn
    with pytest.warns(ascg.AscgWarning, match="near-copy in training.*keep_copies_together"):
        assert sum(map(len, originals())) > 6


def test_the_search_agrees_with_comparing_every_pair():
    rng, graphs = np.random.default_rng(0), []
    for _ in range(30):
        n = int(rng.choice([3, 12, 30]))
        matrix = np.triu(rng.random((n, n)) < rng.choice([0.1, 0.3, 0.6, 0.95]), 1)
        for _ in range(4):  # A chain, in which each step is near the limit.
            matrix = matrix ^ np.triu(rng.random((n, n)) < 0.15 * matrix.mean(), 1)
            graphs.append(ascg.Graph(n + rng.integers(2), np.argwhere(matrix)))

    def are_near(first, second):
        ours, theirs = ({*map(tuple, graph.edges.tolist())} for graph in (first, second))
        both, either = len(ours & theirs), len(ours | theirs)
        pairs = (order := max(first.n, second.n)) * (order - 1) // 2
        return both == either or (both > 0.9 * either and pairs - either > (pairs - both) / 2)

    links = np.array([[are_near(first, second) for first in graphs] for second in graphs])
    expected, found = connected_components(links)[1], near_copies(graphs)
    assert 20 < len(set(expected)) < 100
    assert ((found[:, None] == found) == (expected[:, None] == expected)).all()
