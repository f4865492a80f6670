import json

import networkx as nx
import numpy as np
import pytest
from torch_geometric.utils import from_networkx

import ascg
from ascg import AscgError
from ascg.coloring.datasets.generated import MatildaLike
from ascg.coloring.learning.features import PaperFeatures
from ascg.data.cache import LabelCache
from ascg.data.module import DualDataModule
from ascg.evaluation.callback import SolverEvaluation
from ascg.models.baselines import Baseline
from ascg.models.module import DualRegressor
from ascg.models.networks import FFNN
from ascg.reproduction.report import build_report
from ascg.reproduction.reproduce import reproduce
from ascg.training import train


def test_trainings_from_python_leave_folders_that_the_report_ranks(tmp_path):
    source = MatildaLike(name="small", train=4, validation=2, test=2, vertices=20)
    data = DualDataModule(source, LabelCache(tmp_path / "cache", workers=1), PaperFeatures())
    errors = {}
    for rate in (1e-5, 1e-2):
        model, folder = DualRegressor(FFNN(PaperFeatures()), rate), tmp_path / f"runs/{rate}"
        scores = train(model, data, folder, callbacks=[SolverEvaluation()], max_epochs=2)
        assert (scores["epochs"], scores["solver"]["graphs"]) == (2, 2)
        assert (folder / "model.safetensors").exists()
        errors[rate] = scores["validation"]["mse"]
    ranking = build_report(tmp_path / "runs")["training"][0].frame
    assert ranking["model.learning_rate"].map(float).tolist() == sorted(errors, key=errors.get)
    degree = train(Baseline("degree"), data, tmp_path / "degree")
    labels = np.concatenate([example.duals for example in data.examples["train"]])
    assert degree["train"]["mse"] < labels.var()  # A cubic fits better than a constant.


CYCLES = [nx.cycle_graph(n) for n in range(5, 25, 2)]


@pytest.mark.parametrize("form", [list, iter, lambda graphs: [*map(from_networkx, graphs)]])
def test_a_list_of_graphs_is_split_and_labelled(tmp_path, form):
    data = DualDataModule(form(CYCLES), LabelCache(tmp_path, workers=1), PaperFeatures())
    data.setup()
    examples = [example for split in data.examples.values() for example in split]
    assert sorted(example.graph.n for example in examples) == [len(cycle) for cycle in CYCLES]
    for example in examples:  # The dual of an odd cycle is unique.
        assert example.duals == pytest.approx(2 / (example.graph.n - 1))


def test_train_takes_a_list_and_tells_it_from_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, graphs in (("all", CYCLES), ("fewer", CYCLES[1:])):
        scores = train(DualRegressor(FFNN(PaperFeatures())), graphs, f"runs/{folder}", max_epochs=2)
        assert sum(scores[split]["graphs"] for split in ("train", "validation", "test")) == len(
            graphs
        )
    assert len(build_report("runs")["training"][0].frame) == 2
    (curves,) = [item for item in build_report("runs/fewer")["training"] if "curves" in item.name]
    (line,) = [line for line in curves.canvas.axes[1].lines if line.get_label() == "The free guess"]
    assert line.get_ydata()[0] == scores["validation"]["guess_mse"] > 0


def test_train_takes_a_list_of_problems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    orders = [ascg.CuttingStock([5, 4, 3], [k, 2, 7], 11) for k in range(1, 7)]
    model = DualRegressor(FFNN(ascg.FunctionFeatures(shares_of_stock, 1)))
    scores = train(model, orders, "run", callbacks=[SolverEvaluation()], max_epochs=1)
    assert (scores["problem"], scores["solver"]["graphs"]) == ("cutting_stock", 1)


def shares_of_stock(order):
    return order.lengths[:, None] / order.stock_length


@pytest.mark.parametrize(
    "given, cause",
    [
        ([], "holds no instances"),
        (CYCLES[0], "not a Graph"),
        ("my_graphs", "not a str"),
        ([CYCLES[0], 7], "instance 1 of the data: cannot take a int"),
        ([CYCLES[0], ascg.CuttingStock([5], [2], 11)], "mixes different kinds"),
    ],
)
def test_what_is_no_list_of_instances_is_refused(tmp_path, given, cause):
    with pytest.raises(AscgError, match=cause):
        DualDataModule(given, LabelCache(tmp_path))


def test_a_step_of_the_reproduction_runs_from_python(tmp_path):
    run = "evaluate experiment=statistics data=gcb data.only=[myciel3]"
    settings = {"download": False, "launcher": "basic", "evaluate": ["logger=csv"]}
    paths = {"outputs": str(tmp_path), "data": str(tmp_path)}
    plan = {"statistics": {"run": [run]}}
    page = reproduce("quick", steps=["statistics"], plan=plan, paths=paths, **settings)
    assert "Table 6" in page.read_text()
    assert json.loads(next(tmp_path.glob("*/results/*.json")).read_text())["vertices"] == 11
    with pytest.raises(AscgError, match="did you mean 'steps'"):
        reproduce("quick", step=["statistics"])
