"""Whatever a library's writer makes of a graph comes back as that graph or a refusal."""

import json
import os
import random
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import torch
from torch_geometric.data import Data

import ascg
from ascg import AscgError
from ascg.coloring.graphs.convert import as_graph

pytestmark = pytest.mark.filterwarnings("ignore")
_TREES = "ash birch cedar elm fir gum holly ivy juniper larch maple oak pine rowan teak yew"
WORDS = _TREES.split()
NAMINGS = [int, int, (1).__add__, WORDS.__getitem__, "n{}".format, lambda v: f"Room {WORDS[v]}"]


def text(make):
    return lambda graph, path: path.write_text(make(graph))


def as_json(make):
    return text(lambda graph: json.dumps(make(graph)))


def frame(make, method, **options):
    if method in ("to_string", "to_html"):
        return text(lambda graph: getattr(make(graph), method)(**options))
    return lambda graph, path: getattr(make(graph), method)(path, **options)


def array(make, **options):
    return lambda graph, path: np.savetxt(path, make(graph), **options)


def ends(graph):
    return np.array(nx.convert_node_labels_to_integers(graph).edges).reshape(-1, 2)


def weighted_ends(graph):
    numbered = nx.convert_node_labels_to_integers(graph)
    return np.array(list(numbered.edges(data="weight", default=1))).reshape(-1, 3)


def to_open_file(save, make):
    def write(graph, path):
        with path.open("wb") as file:
            save(file, make(graph))

    return write


# By a name whose suffix is the usual one. "edges" in it says that vertices without one are lost.
WRITERS = {
    "nx.adjlist": nx.write_adjlist,
    "nx-commas.adjlist": partial(nx.write_adjlist, delimiter=","),
    "nx-multiline.adjlist": nx.write_multiline_adjlist,
    "nx-edges.edgelist": nx.write_edgelist,
    "nx-edges-bare.edgelist": partial(nx.write_edgelist, data=False),
    "nx-edges-commas.csv": partial(nx.write_edgelist, delimiter=","),
    "nx-edges-tabs.tsv": partial(nx.write_edgelist, delimiter="\t", data=False),
    "nx-edges-weighted.edgelist": nx.write_weighted_edgelist,
    "nx.gml": nx.write_gml,
    "nx.graphml": nx.write_graphml,
    "nx.gexf": nx.write_gexf,
    "nx.net": nx.write_pajek,
    "nx.g6": lambda g, path: nx.write_graph6(nx.convert_node_labels_to_integers(g), path),
    "nx.s6": nx.write_sparse6,
    "nx.tex": lambda graph, path: nx.write_latex(graph, path),
    "nx-drawing.txt": nx.write_network_text,
    "nx-links.json": as_json(nx.node_link_data),
    "nx-adjacency.json": as_json(nx.adjacency_data),
    "nx-cytoscape.json": as_json(nx.cytoscape_data),
    "nx-lists.json": as_json(nx.to_dict_of_lists),
    "nx-dicts.json": as_json(nx.to_dict_of_dicts),
    "nx-edges.json": as_json(lambda graph: list(graph.edges)),
    "nx-edges-printed.txt": text(lambda graph: str(graph.edges(data=True))),
    "np.txt": array(nx.to_numpy_array),
    "np.csv": array(nx.to_numpy_array, fmt="%g", delimiter=","),
    "np-upper.txt": array(lambda graph: np.triu(nx.to_numpy_array(graph)), fmt="%g"),
    "np-edges.txt": array(ends),
    "np-edges.csv": array(ends, fmt="%d", delimiter=",", header="u,v"),
    "np-edges-weighted.txt": array(weighted_ends, fmt="%g"),
    "np-edges-index.txt": array(lambda graph: ends(graph).T, fmt="%d"),
    "np-incidence.txt": array(lambda graph: nx.incidence_matrix(graph).toarray(), fmt="%d"),
    "np-printed.txt": text(lambda graph: str(nx.to_numpy_array(graph))),
    "np.json": as_json(lambda graph: nx.to_numpy_array(graph).tolist()),
    "np.npy": to_open_file(np.save, nx.to_numpy_array),
    "sp.npz": to_open_file(scipy.sparse.save_npz, nx.to_scipy_sparse_array),
    "sp.mtx": to_open_file(scipy.io.mmwrite, nx.to_scipy_sparse_array),
    "sp-dense.mtx": to_open_file(scipy.io.mmwrite, nx.to_numpy_array),
    "sp.mat": to_open_file(scipy.io.savemat, lambda graph: {"A": nx.to_numpy_array(graph)}),
    "sp.hb": lambda g, path: scipy.io.hb_write(path, nx.to_scipy_sparse_array(g, format="csc")),
}
for kind, make in (("edges", nx.to_pandas_edgelist), ("matrix", nx.to_pandas_adjacency)):
    for index in (True, False):
        for header in (True, False):
            for sep in (",", "\t"):
                name = f"pd-{kind}-{index}-{header}-{ord(sep)}.csv"
                WRITERS[name] = frame(make, "to_csv", index=index, header=header, sep=sep)
    for orient in ("columns", "records", "split", "index", "values", "table"):
        WRITERS[f"pd-{kind}-{orient}.json"] = frame(make, "to_json", orient=orient)
    WRITERS[f"pd-{kind}-german.csv"] = frame(make, "to_csv", sep=";", decimal=",")
    WRITERS[f"pd-{kind}-printed.txt"] = frame(make, "to_string")
    WRITERS[f"pd-{kind}.html"] = frame(make, "to_html")
    WRITERS[f"pd-{kind}.pkl"] = frame(make, "to_pickle")
NEVER_READ = (
    ".tex",
    "drawing.txt",
    ".npy",
    ".npz",
    ".mat",
    ".hb",
    ".html",
    ".pkl",
    "incidence.txt",
)
NEVER_READ += ("edges-index.txt", "np-printed.txt", "index.json", "table.json", "True-False-44.csv")
NEVER_READ += ("True-False-9.csv",)


def random_graph(seed):
    rng = random.Random(seed)
    n = rng.choice([4, 5, 6, 8, 12, 16])
    makers = [nx.cycle_graph, nx.complete_graph, lambda n: nx.star_graph(n - 1)]
    makers += [partial(nx.gnp_random_graph, p=p, seed=seed) for p in (0.2, 0.3, 0.5, 0.5, 0.8)]
    graph = rng.choice(makers)(n)
    graph.add_edge(0, 1)
    weigh = rng.choice(
        [None, None, lambda: rng.randint(1, 9), lambda: round(rng.random(), 3) + 0.1]
    )
    for edge in graph.edges if weigh else ():
        graph.edges[edge]["weight"] = weigh()
    return nx.relabel_nodes(graph, rng.choice(NAMINGS))


def is_same(ours, theirs):
    copy = nx.empty_graph(ours.n)
    copy.add_edges_from(ours.edges.tolist())
    return nx.vf2pp_is_isomorphic(copy, nx.Graph(theirs))


@pytest.mark.parametrize("name", WRITERS)
def test_a_written_graph_is_never_read_as_another(name, tmp_path):
    """ASCG_FUZZ=1000 makes it a long run."""
    trials, read = int(os.environ.get("ASCG_FUZZ", "25")), 0
    for seed in range(trials):
        graph, path = random_graph(seed), tmp_path / (name if seed % 2 else "graph.txt")
        if "edges" in name:
            graph.remove_nodes_from(list(nx.isolates(graph)))
        if name.endswith(("adjlist", "edgelist", "printed.txt")):  # Their writers quote nothing.
            graph = nx.relabel_nodes(
                graph, lambda v: v if isinstance(v, int) else v.replace(" ", "_")
            )
        WRITERS[name](graph, path)
        try:
            found = ascg.read_graph(path)
        except AscgError:
            continue
        assert is_same(found, graph), f"seed {seed}:\n{path.read_text()}"
        read += 1
    assert name.endswith(NEVER_READ) or read >= 0.8 * trials


@pytest.mark.parametrize("seed", range(8))
def test_what_python_holds_is_the_same_graph(seed):
    graph = random_graph(seed)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    table = nx.to_pandas_adjacency(graph)
    data = Data(edge_index=torch.from_numpy(ends(graph).T), num_nodes=len(graph))
    held = [table, table[::-1], table.reset_index(drop=True), list(graph.edges), graph.edges, data]
    assert all(is_same(as_graph(value), graph) for value in held)
    assert set(as_graph(table).vertices) == set(as_graph(set(graph.edges)).vertices) == set(graph)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ascg.Graph(5, np.array([[0, 1, 2, 3], [1, 2, 3, 4]])), "transpose an edge_index"),
        (lambda: ascg.Graph(6, [(0, 1, 5), (1, 2, 3), (2, 3, 1), (3, 0, 2)]), "without weights"),
        (lambda: ascg.Graph(3, [(0, 1), (1,)]), "all of length 2"),
        (lambda: ascg.Graph(3, [(0, 1.5)]), "whole numbers"),
        (lambda: ascg.Graph(3, [("a", "b")]), "whole numbers"),
        (lambda: ascg.Graph(2.5), "number of vertices"),
        (lambda: as_graph([[0, 1, 1], [1, 0, 1], [1, 1, 0]]), "holds pairs"),
        (lambda: as_graph(pd.DataFrame({"source": [1, 2], "target": [2, 3]})), "frame of edges"),
        (lambda: as_graph(pd.DataFrame(np.eye(2), ["a", "b"], ["x", "y"])), "same vertices"),
        (lambda: as_graph(Data(num_nodes=3)), "edge_index"),
    ],
)
def test_a_shape_that_would_give_another_graph_is_refused(make, cause):
    with pytest.raises(AscgError, match=cause):
        make()
