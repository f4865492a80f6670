"""A researcher's own network, features, loss and optimizer, from Python."""

import json
import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
import torch_geometric.nn as pyg
from safetensors.numpy import save_file
from torch.optim.lr_scheduler import ReduceLROnPlateau, StepLR
from torch_geometric.data import Batch

import ascg
from ascg.colgen.clock import Clock
from ascg.coloring.datasets.generated import MatildaLike
from ascg.coloring.learning.dualnet import DualNet
from ascg.coloring.learning.features import PaperFeatures
from ascg.coloring.learning.sampled_features import SampledFeatures
from ascg.data.cache import LabelCache
from ascg.data.module import DualDataModule, as_data
from ascg.evaluation.callback import SolverEvaluation
from ascg.models.baselines import Baseline
from ascg.models.module import DualRegressor
from ascg.models.networks import FFNN, LaplacianGCN
from ascg.models.pyg import PyGNetwork
from ascg.prediction.model_file import model_path, read_model
from ascg.prediction.sampled_columns import SampledColumns
from ascg.training import train
from tests.oracles import random_graph
from tests.problems import random_listed

pytestmark = pytest.mark.filterwarnings("ignore:::pytorch_lightning")
GRAPH = random_graph(15, 0.4, 0)
SMALL = {"hidden_channels": 8, "num_layers": 2}


def degrees(graph):
    return np.column_stack([graph.degrees / graph.n, np.ones(graph.n)])


def other_degrees(graph):
    return 2 * degrees(graph)


class Scaled:
    width = 2

    def __init__(self):
        self.scales = np.array([2.0, 3.0])

    def __call__(self, graph, clock):
        return degrees(graph) * self.scales


class Convolution(ascg.Network):
    """As one would write it from PyG's manual: it declares nothing, and returns a column."""

    def __init__(self, features):
        super().__init__()
        self.features, self.layer = features, pyg.SAGEConv(-1, 1)

    def forward(self, data):
        return self.layer(data.x, data.edge_index)


STOCK = {
    "gin": partial(pyg.GIN, **SMALL, norm="batch_norm"),
    "gat": partial(pyg.GAT, **SMALL, heads=2, norm="graph_norm"),
    "sage": partial(pyg.GraphSAGE, **SMALL, jk="cat"),
    "mlp": partial(pyg.MLP, **SMALL),
    "pna": partial(pyg.PNA, **SMALL, aggregators=["mean"], scalers=["linear"], deg=[0, 2, 5]),
    "pna of a tensor": partial(
        pyg.PNA, **SMALL, aggregators=["max"], scalers=["identity"], deg=torch.tensor([1, 4])
    ),
}


@pytest.mark.parametrize("name", STOCK)
def test_a_stock_networks_file_needs_no_config(name, data_with, tmp_path):
    model = DualRegressor(PyGNetwork(STOCK[name], PaperFeatures()), 0.01)
    train(model, data_with(PaperFeatures()), tmp_path, max_epochs=1)
    expected = ascg.predict(GRAPH, model)
    assert expected.std() > 0
    for file in ("best.ckpt", "model.safetensors"):
        assert ascg.predict(GRAPH, tmp_path / file) == pytest.approx(expected)
    loaded = DualRegressor.load_from_checkpoint(tmp_path / "best.ckpt")
    assert ascg.predict(GRAPH, loaded) == pytest.approx(expected)


@pytest.mark.parametrize("name", STOCK)
def test_on_sampled_columns_a_batch_gives_what_its_instances_give_alone(name):
    rng, features = np.random.default_rng(0), SampledColumns()
    problems = [random_listed(rng, rows) for rows in (4, 9, 6)]
    inputs = [as_data(one, features(one, Clock()), False) for one in problems]
    network = PyGNetwork(STOCK[name], features).eval()
    torch.nn.init.normal_(network.output.weight)
    alone = torch.cat([network(data) for data in inputs])
    assert torch.allclose(network(Batch.from_data_list(inputs)), alone, rtol=1e-4, atol=1e-4)


def test_a_model_file_cannot_name_any_class_it_likes(tmp_path):
    header, weights = read_model(model_path("ffnn"))
    header |= {"architecture": "pyg", "layout": {"class": "GLEM", "settings": {}, "width": 1}}
    save_file(weights, tmp_path / "m.safetensors", {"ascg": json.dumps(header)})
    with pytest.raises(ascg.AscgError, match="unknown network, GLEM"):
        ascg.load_model(tmp_path / "m.safetensors")


@pytest.mark.parametrize("features", [degrees, Scaled()], ids=["function", "class"])
@pytest.mark.parametrize("network", [FFNN, partial(PyGNetwork, STOCK["sage"])], ids=["ffnn", "pyg"])
def test_own_features_reach_the_solver_and_the_report(network, features, data_with, tmp_path):
    model, file = DualRegressor(network(features), 0.01), tmp_path / "model.safetensors"
    scores = train(model, data_with(features), tmp_path, max_epochs=1)
    assert ascg.load_runs(str(tmp_path)).trainings.test_mse.tolist() == [scores["test"]["mse"]]
    loaded = ascg.load_model(file, features=features)
    assert ascg.predict(GRAPH, loaded) == pytest.approx(ascg.predict(GRAPH, model), abs=1e-6)
    assert ascg.solve(GRAPH, "ascg", model=loaded).value == pytest.approx(ascg.solve(GRAPH).value)
    with pytest.raises(ascg.AscgError, match=r"your own features, .*load_model"):
        ascg.solve(GRAPH, "ascg", model=file)
    if features is degrees:
        with pytest.raises(ascg.AscgError, match=r"add features=.*\.degrees"):
            ascg.load_model(file, features=other_degrees)


def test_a_baseline_takes_a_function_too(data_with, tmp_path):
    scores = train(Baseline("logistic", degrees), data_with(None), tmp_path)
    assert scores["train"]["mse"] < 0.25


def test_an_own_network_gets_the_edges_unasked(data_with, tmp_path):
    model = DualRegressor(Convolution(PaperFeatures()), 0.01)
    train(model, data_with(PaperFeatures()), tmp_path, max_epochs=1)
    loaded = ascg.load_model(tmp_path / "best.ckpt", network=Convolution(PaperFeatures()))
    assert ascg.predict(GRAPH, loaded) == pytest.approx(ascg.predict(GRAPH, model))


class Transposed(ascg.Network):
    def __init__(self, features):
        super().__init__()
        self.features = features
        self.weight = torch.nn.Parameter(0.1 * torch.randn(3, features.width).T)

    def forward(self, data):
        return (data.x @ self.weight)[:, 0].sigmoid()


def test_a_weight_that_is_not_contiguous_is_exported_as_it_is(data_with, tmp_path):
    model = DualRegressor(Transposed(PaperFeatures()), 0.01)
    train(model, data_with(PaperFeatures()), tmp_path, max_epochs=1)
    loaded = ascg.load_model(tmp_path / "model.safetensors", network=Transposed(PaperFeatures()))
    assert torch.equal(loaded.network.weight, model.network.weight)


def test_batch_norm_on_single_graphs_gets_a_warning(data_with, tmp_path):
    model = DualRegressor(PyGNetwork(STOCK["gin"], PaperFeatures()))
    with pytest.warns(ascg.AscgWarning, match="with batch_size=1, BatchNorm"):
        train(model, data_with(PaperFeatures(), 1), tmp_path, max_epochs=1)


class Secretive(FFNN):
    def state_dict(self, **settings):
        state = super().state_dict(**settings)
        state.update({name: 0 * state[name] for name in state if name.endswith("output.bias")})
        return state

    def forward(self, data):
        return super().forward(data) + 100 * self.output.bias


class TwoOutputs(FFNN):
    def forward(self, data):
        return data.x[:, :2]


class Detached(FFNN):
    def forward(self, data):
        return super().forward(data).detach()


class Forgetful(Convolution):
    def __init__(self, features):
        super().__init__(None)
        self.layer = pyg.SAGEConv(9, 1)


class Unstorable(FFNN):
    def get_extra_state(self):
        return {"note": "no tensor"}


@pytest.mark.parametrize(
    ("network", "features", "cause"),
    [
        (TwoOutputs, PaperFeatures(), r"returned the shape \(20, 2\) for 20 rows"),
        (Detached, PaperFeatures(), "does not depend on any weight"),
        (Forgetful, None, "sets no self.features"),
        (FFNN, lambda graph: None, "returned None"),
        (Unstorable, PaperFeatures(), "could be trained, but not exported"),
        (Secretive, PaperFeatures(), "not exported .*the outputs differ"),
        (FFNN, partial(lambda lock, graph: graph.degrees, threading.Lock()), "cannot be copied"),
        (FFNN, lambda graph: np.ones(3), r"shape \(3,\)"),
        (FFNN, lambda graph: graph.degrees * np.nan, "NaN"),
        (FFNN, lambda graph: graph.adjacency(), "20 features for train0000, but .* takes 12"),
        (FFNN, lambda graph: graph.nodes, "fails on .*AttributeError"),
        (lambda _: FFNN(PaperFeatures()), degrees, "different features"),
        (lambda _: pyg.GIN(9, 8, 2), None, "use model=gin"),
        (partial(PyGNetwork, partial(pyg.GIN, **SMALL, dropuot=0)), degrees, "mean 'dropout'"),
    ],
)
def test_what_cannot_work_fails_before_any_label(network, features, cause, tmp_path):
    source = MatildaLike(name="small", train=4, validation=3, test=2, vertices=20)
    with pytest.raises(ascg.AscgError, match=cause):
        data = DualDataModule(source, LabelCache(tmp_path, workers=1), features)
        train(DualRegressor(network(features)), data, tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("loss", "weight", "expected"),
    [
        (None, 1, (1 + 4) / 2),
        (torch.nn.L1Loss(), 1, (1 + 2) / 2),
        (torch.nn.L1Loss(), 3, (3 * 1 + 2) / 2),
        (torch.nn.HuberLoss(delta=1), 1, (0.5 + 1.5) / 2),
        (lambda output, labels: (output - labels) ** 4, 2, (2 * 1 + 16) / 2),
    ],
)
def test_a_loss_is_its_closed_form(loss, weight, expected):
    module = DualRegressor(FFNN(degrees), loss=loss, shortfall_weight=weight)
    assert module._loss(torch.tensor([0.0, 3.0]), torch.ones(2)) == expected


class Interrupt(pl.Callback):
    epoch = None

    def on_train_epoch_start(self, trainer, pl_module):
        if trainer.current_epoch == Interrupt.epoch:
            raise KeyboardInterrupt


@pytest.mark.parametrize(
    "scheduler",
    [
        partial(StepLR, step_size=1, gamma=0.5),
        partial(ReduceLROnPlateau, factor=0.5, patience=0, threshold=0.99),  # Always a plateau.
    ],
    ids=["step", "plateau"],
)
def test_a_scheduler_goes_on_where_it_was_interrupted(scheduler, data_with, tmp_path):
    def run():
        parts = {"optimizer": partial(torch.optim.SGD, momentum=0.9), "scheduler": scheduler}
        model, data = DualRegressor(FFNN(degrees), 0.08, **parts), data_with(degrees)
        train(model, data, tmp_path, callbacks=[Interrupt()], max_epochs=5)

    Interrupt.epoch = 3
    with pytest.raises(KeyboardInterrupt):
        run()
    Interrupt.epoch = None
    run()
    rates = [0.08, 0.08, 0.04, 0.02, 0.01, 0.005]
    expected = rates[1:] if scheduler.func is StepLR else rates[:-1]
    assert pd.read_csv(tmp_path / "metrics.csv").learning_rate.tolist() == pytest.approx(expected)
    with pytest.raises(ascg.AscgError, match="another optimizer or scheduler"):
        model = DualRegressor(FFNN(degrees))
        train(model, data_with(degrees), tmp_path / "on", resume=tmp_path / "last.ckpt")


def test_the_monitored_iterations_pick_the_checkpoint(data_with, tmp_path):
    pl.seed_everything(1)
    model, data = DualRegressor(FFNN(degrees), 0.03), data_with(degrees)
    scores = train(model, data, tmp_path, monitor="val/iterations", max_epochs=4)
    logged = pd.read_csv(tmp_path / "metrics.csv")["val/iterations"]
    best = ascg.load_model(tmp_path / "best.ckpt", features=degrees)
    counts = [
        ascg.solve(e.graph, "ascg", model=best).iterations for e in data.examples["validation"]
    ]
    mean = np.prod(np.add(counts, 10.0)) ** (1 / 3) - 10
    assert logged.nunique() > 1
    assert [logged.min(), scores["validation"]["iterations"]] == pytest.approx([mean] * 2, rel=1e-5)
    more = {"monitor": "val/iterations", "resume": tmp_path / "last.ckpt", "max_epochs": 5}
    later = train(model, data, tmp_path / "on", callbacks=[SolverEvaluation()], **more)
    assert later["validation"]["iterations"] <= scores["validation"]["iterations"]


def test_a_training_starts_from_the_given_weights(data_with, tmp_path):
    scores = train(
        DualRegressor(LaplacianGCN(), 0), data_with(None), tmp_path, init_from="gcn", max_epochs=1
    )
    assert ascg.predict(GRAPH, tmp_path / "best.ckpt") == pytest.approx(ascg.predict(GRAPH, "gcn"))
    assert ", after 71 real" in scores["trained_on"]
    again = {"init_from": tmp_path / "last.ckpt", "max_epochs": 1}
    train(DualRegressor(LaplacianGCN()), data_with(None), tmp_path / "next", **again)
    assert torch.load(tmp_path / "next/last.ckpt")["global_step"] == 2  # Its optimizer is new.
    with pytest.raises(ascg.AscgError, match="holds another network"):
        train(DualRegressor(FFNN(degrees)), data_with(degrees), tmp_path, init_from="ffnn")


def test_dualnet_is_set_beside_its_own_input(data_with, tmp_path):
    features, solver = SampledFeatures(), SolverEvaluation("ascg-plus")
    model = DualRegressor(DualNet(features), learning_rate=0)  # So it stays its input.
    scores = train(model, data_with(features), tmp_path, callbacks=[solver], max_epochs=1)
    rows = {row["role"]: row["iterations"] for row in scores["comparison"]["rows"]}
    assert rows["Its unlearned input"] == rows["The model"]
