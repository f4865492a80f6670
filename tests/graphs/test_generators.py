import networkx as nx
import numpy as np

from ascg import read_graph
from ascg.coloring.datasets.generated import Diverse, ForTrees, MatildaLike
from ascg.coloring.graphs.generators.named import DEFINITIONS, SUBSETS, insertions, mycielski
from ascg.coloring.graphs.generators.random_graphs import HELD_OUT, kind_of
from tests.oracles import as_networkx, reference


def test_families_match_their_definitions():
    assert nx.is_isomorphic(as_networkx(mycielski(4)), nx.mycielski_graph(5))
    assert nx.is_isomorphic(as_networkx(insertions(2, 2)), nx.cycle_graph(9))


def test_built_benchmarks_equal_the_published_files(shared):
    for name, build in DEFINITIONS.items():
        assert build().fingerprint == read_graph(shared / f"data/gcb/{name}.col").fingerprint, name


def test_the_subsets_are_the_papers(shared):
    rows = reference(shared, "gcb").values()
    for size in (30, 42):
        assert set(SUBSETS[f"paper{size}"]) == {
            r["graph"] for r in rows if r[f"in_paper_{size}"] == "1"
        }
    assert len(SUBSETS["all"]) == 73


def test_matilda_like_graphs_have_the_features_that_matter():
    graphs = [entry.load() for entry in MatildaLike(name="").splits(None).test]
    assert np.mean([0.2 <= graph.density <= 0.6 for graph in graphs]) > 0.8
    assert (
        0.25 < np.mean([graph.degrees.min() < 0.4 * graph.degrees.mean() for graph in graphs]) < 0.8
    )
    spread = [g.degrees.std() / np.sqrt(99 * g.density * (1 - g.density)) for g in graphs]
    assert min(spread) < 0.6 and max(spread) > 2.5


def test_more_graphs_leave_the_first_ones_alone():
    few, many = (MatildaLike(name="", train=size).splits(None).train[2].load() for size in (3, 9))
    assert few.fingerprint == many.fingerprint


def test_held_out_kinds_occur_in_the_test_split_only():
    splits = Diverse(name="").splits(None)
    assert {kind_of(entry.name) for entry in splits.test} >= set(HELD_OUT)
    assert not {kind_of(entry.name) for entry in splits.train + splits.validation} & set(HELD_OUT)


def test_no_training_graph_has_the_degrees_of_a_test_or_benchmark_graph(shared):
    files = [*(shared / "data/gcb").iterdir(), *(shared / "data/matilda/instances").iterdir()]
    forbidden = {tuple(np.sort(read_graph(path).degrees)) for path in files}
    for source in (
        Diverse(name="", train=1350, validation=135, seed=1),
        MatildaLike(name="", train=2400),
        ForTrees(name="", train=1500, validation=80, seed=2),
    ):
        splits = source.splits(None)
        for entry in splits.train + splits.validation:
            assert tuple(np.sort(entry.load().degrees)) not in forbidden, entry.name
