import networkx as nx
import pytest

import ascg
from ascg import AscgError, AscgWarning
from ascg.data.sources import Folder
from ascg.reproduction.report import build_report

GRAPHS = [nx.cycle_graph(5), nx.empty_graph(2), nx.petersen_graph(), nx.empty_graph(3)]


def write_tudataset(folder, with_labels=False):
    whole = nx.disjoint_union_all(GRAPHS).to_directed()
    parts = {
        "A": [f"{u + 1}, {v + 1}" for u, v in whole.edges],
        "graph_indicator": [k for k, graph in enumerate(GRAPHS, 1) for _ in graph],
        "graph_labels": [k % 2 for k in range(len(GRAPHS))],
    }
    folder.mkdir(parents=True)
    for part, lines in (parts | ({"node_labels": list(whole)} if with_labels else {})).items():
        (folder / f"TOY_{part}.txt").write_text("".join(f"{line}\n" for line in lines))


@pytest.mark.parametrize("with_labels", [False, True])
def test_a_tudataset_gives_each_of_its_graphs(tmp_path, with_labels):
    write_tudataset(tmp_path / "raw", with_labels)
    (tmp_path / "notes.txt").write_text("1 2\n")
    with pytest.warns(AscgWarning, match="notes.txt: it is no part of a TUDataset"):
        entries = Folder(name="toy", root=str(tmp_path)).entries(None)
    assert [entry.name for entry in entries] == [f"raw/TOY-{k}" for k in (1, 2, 3, 4)]
    for entry, graph in zip(entries, GRAPHS, strict=True):
        assert (entry.problem().adjacency() == nx.to_numpy_array(graph)).all()


@pytest.mark.parametrize(
    "line, cause",
    [
        ("0, 1\n", "vertices from 1"),
        ("1, 6\n", "an edge joins two graphs"),
        ("1, x\n", "PyG cannot read"),
        ("1, 3", "line break"),
    ],
)
def test_a_damaged_tudataset_is_refused(tmp_path, line, cause):
    write_tudataset(tmp_path / "TOY")
    with (tmp_path / "TOY/TOY_A.txt").open("a") as file:
        file.write(line)
    with pytest.raises(AscgError, match=cause):
        Folder(name="toy", root=str(tmp_path)).entries(None)


def test_a_tudataset_without_its_index_is_refused(tmp_path):
    write_tudataset(tmp_path / "TOY")
    (tmp_path / "TOY/TOY_graph_indicator.txt").unlink()
    with pytest.raises(AscgError, match=r"TOY_graph_indicator\.txt is missing"):
        Folder(name="toy", root=str(tmp_path)).entries(None)


def test_a_data_set_of_pyg_is_named_in_the_config(shell):
    command = ["evaluate", "method=fast", "logger=csv", "data=pyg"]
    karate = "data.instances._target_=torch_geometric.datasets.KarateClub"
    shell.run(*command, karate, "hydra.run.dir=runs")
    assert ascg.load_runs(shell.folder / "runs").results.value.tolist() == pytest.approx([5])
    assert "data.instances._target_" in shell.error(*command)


def test_a_sweep_over_a_number_of_the_data_gets_one_figure(shell):
    swept = ["method=cg,fast", "data.vertices=30,12,20", "data.test=2"]
    shell.run("evaluate", "-m", *swept, "logger=csv", "workers=1", "hydra.sweep.dir=runs")
    (items,) = build_report(shell.folder / "runs").values()
    (figure,) = [item for item in items if item.name.endswith("by_data.vertices")]
    lines = {one.get_label(): one.lines[0] for one in figure.canvas.axes[0].containers}
    assert list(lines) == ["method=cg", "method=fast"]
    assert lines["method=cg"].get_xdata().tolist() == [12, 20, 30]
    table = next(item for item in items if item.title.startswith("Methods") and "=30" in item.title)
    mean = table.frame.set_index("Method").Iterations["cg"]
    assert lines["method=cg"].get_ydata()[-1] == pytest.approx(mean)
