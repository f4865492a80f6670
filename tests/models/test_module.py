"""Habits from Lightning's manual, in Python."""

from pathlib import Path

import numpy as np
import pytest
import pytorch_lightning as pl
import torch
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
from ascg.models.export import TorchPredictor, predictor_from
from ascg.models.module import DualRegressor
from ascg.models.networks import FFNN, GCN, LaplacianGCN
from ascg.prediction.model_file import export_model
from ascg.prediction.predictor import features_of
from tests.models.test_networks import Trap
from tests.oracles import random_graph

pytestmark = pytest.mark.filterwarnings("ignore:::pytorch_lightning")
V1 = Path(__file__).parents[1] / "fixtures/v1"
NETWORKS = {
    "ffnn": lambda: FFNN(PaperFeatures(), 4, 8),
    "linear": lambda: FFNN(PaperFeatures(), 1),
    "gcn": lambda: LaplacianGCN(3, 8),
    "equation": lambda: GCN(3, 8, standardize=0),
    "standardized": lambda: GCN(3, 8, standardize=2),
    "dualnet": lambda: DualNet(SampledFeatures(), 2, 8),
}


class Mine(LaplacianGCN):
    """A subclass counts as the user's own network."""


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return LabelCache(tmp_path_factory.mktemp("cache"), workers=1)


def fitted(network, cache, folder, *callbacks):
    source = MatildaLike(name="small", train=6, validation=2, test=3, vertices=20)
    data = DualDataModule(source, cache, network.features, batch_size=2)
    quiet = dict.fromkeys(["logger", "enable_progress_bar", "enable_model_summary"], False)
    trainer = pl.Trainer(max_epochs=2, default_root_dir=folder, callbacks=[*callbacks], **quiet)
    trainer.fit(DualRegressor(network, 0.02, shortfall_weight=2), data)
    return trainer, data, Path(trainer.checkpoint_callback.best_model_path)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_checkpoint_loads_tests_and_predicts_as_the_solver_would(name, cache, tmp_path):
    trainer, data, path = fitted(NETWORKS[name](), cache, tmp_path)
    module = DualRegressor.load_from_checkpoint(path)
    assert (module.learning_rate, module.hparams.shortfall_weight) == (0.02, 2)
    examples = data.examples["test"]
    expected = np.concatenate([ascg.predict(example.graph, path) for example in examples])
    assert torch.cat(trainer.predict(module, data)).numpy() == pytest.approx(expected, abs=1e-4)
    error = np.mean((expected - np.concatenate([example.duals for example in examples])) ** 2)
    (metrics,) = trainer.test(module, data, verbose=False)
    assert metrics["test/mse"] == pytest.approx(error, rel=1e-3)


def test_a_checkpoint_of_the_first_release_loads():
    module, graph = DualRegressor.load_from_checkpoint(V1 / "ffnn.ckpt"), random_graph(12, 0.5, 0)
    ours = ascg.predict(graph, TorchPredictor(module.network))
    assert ours == pytest.approx(ascg.predict(graph, V1 / "ffnn.ckpt"), abs=1e-5)


def test_loading_runs_no_code_and_asks_for_a_network_of_the_users(cache, tmp_path):
    path = fitted(Mine(2, 4), cache, tmp_path)[2]
    with pytest.raises(ascg.AscgError, match="network="):
        DualRegressor.load_from_checkpoint(path)
    assert DualRegressor.load_from_checkpoint(path, network=Mine(2, 4), l2=0.5).l2 == 0.5
    torch.save(torch.load(path) | {"hyper_parameters": Trap(tmp_path / "sprung")}, path)
    with pytest.raises(ascg.AscgError, match="not an ascg checkpoint"):
        DualRegressor.load_from_checkpoint(path, weights_only=False)
    assert not (tmp_path / "sprung").exists()


# No GPU is needed to find a tensor that is made without a device: it lands on the default one.
@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("sizes", [[12], [12, 12], [12, 9], [12, 410]], ids=str)
def test_a_network_makes_its_tensors_where_its_data_is(name, sizes):
    module = DualRegressor(NETWORKS[name]()).eval()
    graphs = [random_graph(n, 3 / n, 0) for n in sizes]
    inputs = [as_data(g, features_of(g, module.network.features, Clock()), True) for g in graphs]
    data = inputs[0] if len(inputs) == 1 else Batch.from_data_list(inputs)
    expected = module.predict_step(data)
    with torch.device("meta"):
        output = module.predict_step(data)
        output.sum().backward()
    assert torch.equal(output, expected)
    assert torch.allclose(module.double().predict_step(data), expected.double(), atol=1e-3)


@pytest.mark.parametrize("kind", [LaplacianGCN, Mine])
def test_the_callback_and_the_export_ignore_the_default_device(kind, cache, tmp_path):
    callback = SolverEvaluation(graphs=1, every_n_epochs=1)
    trainer, _, path = fitted(kind(2, 4), cache, tmp_path, callback)
    module, expected = trainer.lightning_module.double(), callback.summary["iterations"]
    with torch.device("meta"):
        callback.on_train_epoch_end(trainer, module)
        callback.on_fit_end(trainer, module)
        export_model(path, tmp_path / "model.safetensors")
        exported = predictor_from(tmp_path / "model.safetensors", module.network)
        assert ascg.predict(random_graph(9, 0.5, 0), exported).shape == (9,)
    assert callback.summary["iterations"] == expected
