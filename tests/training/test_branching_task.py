"""`task=branching` from Python: the data, the module, the callback and the exported rule."""

import numpy as np
import pandas as pd
import pytest
import torch
from torch_geometric.data import Batch

import ascg
from ascg.colgen.clock import Clock
from ascg.coloring.datasets.generated import ForTrees
from ascg.coloring.learning.features import PaperFeatures
from ascg.data.branching import BranchingDataModule
from ascg.data.cache import LabelCache
from ascg.data.module import DualDataModule
from ascg.data.records import Recorder
from ascg.evaluation.callback import SolverEvaluation
from ascg.evaluation.trees import TreeEvaluation
from ascg.models.bipartite import PairBipartite
from ascg.models.branching import BranchingRegressor
from ascg.models.export import frozen
from ascg.models.module import DualRegressor
from ascg.models.networks import FFNN
from ascg.prediction.pair_features import PairFeatures, PairGraph
from ascg.training import train
from tests.solving.test_branching import GROETZSCH

SOURCE = ForTrees(name="small", train=14, validation=2, test=2, vertices=32)


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return LabelCache(tmp_path_factory.mktemp("cache"), Recorder(pairs=8), workers=1)


def weights_of_pairs(node):
    return np.column_stack([node.with_both, node.with_one])


def test_a_training_beats_the_mean_and_its_file_is_a_rule(cache, tmp_path):
    torch.manual_seed(0)
    model = BranchingRegressor(FFNN(PairFeatures(), width=16), learning_rate=1e-2)
    data = BranchingDataModule(SOURCE, cache, PairFeatures(), batch_size=4)
    scores = train(model, data, tmp_path, callbacks=[TreeEvaluation()], max_epochs=15)
    labels = torch.cat([node.y for node in data.dataset("train")])
    assert scores["train"]["mse"] < 0.8 * labels.square().mean()
    logged = pd.read_csv(tmp_path / "metrics.csv")["val/mse"].min()
    assert scores["validation"]["mse"] == pytest.approx(logged, rel=1e-3)
    table = pd.read_csv(tmp_path / "evaluation/test.csv")
    assert (table[["status", "baseline_status", "strong_status"]] == "optimal").all(axis=None)
    assert scores["solver"]["nodes"] == pytest.approx(np.exp(np.log(table.nodes + 10).mean()) - 10)
    rules = [tmp_path / "best.ckpt", str(tmp_path / "model.safetensors")]
    rules += [ascg.load_model(rules[0]), BranchingRegressor.load_from_checkpoint(rules[0])]
    runs = [ascg.solve(GROETZSCH, target="coloring", branching=one, max_nodes=999) for one in rules]
    assert len({run.nodes for run in runs}) == 1 and runs[0].chromatic_bound == 4


def test_a_batch_gives_each_node_what_the_exported_network_does(cache):
    data = BranchingDataModule(SOURCE, cache, PairGraph())
    data.setup()
    model, cases = BranchingRegressor(PairBipartite(PairGraph())), data.examples["test"][0].cases
    batch, predictor = (
        Batch.from_data_list(data.dataset("test")[: len(cases)]),
        frozen(model.network),
    )
    alone = [predictor.predict(node, Clock()) for node, _ in cases]
    assert len(cases) > 1 and np.std(alone[0]) > 1e-3
    wanted = np.concatenate([one - one.mean() for one in alone])
    assert model.predict_step(batch).detach().numpy() == pytest.approx(wanted, abs=1e-4)


def test_own_features_are_trained_on_and_named_again_to_load(cache, tmp_path):
    features = ascg.FunctionFeatures(weights_of_pairs, task="branching")
    data = BranchingDataModule(SOURCE, cache, features)
    scores = train(
        BranchingRegressor(FFNN(features)), data, tmp_path, monitor="val/nodes", max_epochs=2
    )
    assert scores["validation"]["nodes"] >= 1
    with pytest.raises(ascg.AscgError, match="trained on your own features"):
        ascg.solve(GROETZSCH, target="coloring", branching=tmp_path / "best.ckpt")
    rule = ascg.load_model(tmp_path / "best.ckpt", features=weights_of_pairs)
    assert ascg.solve(GROETZSCH, target="coloring", branching=rule).chromatic_bound == 4


@pytest.mark.parametrize(
    ("module", "features", "more", "cause"),
    [
        (DualRegressor, PairFeatures(), {}, "the model is for duals"),
        (BranchingRegressor, PaperFeatures(), {}, "the network's input is for duals"),
        (BranchingRegressor, PairFeatures(), {"callbacks": [SolverEvaluation()]}, "the callback"),
        (BranchingRegressor, PairFeatures(), {"monitor": "val/iterations"}, "val/nodes"),
    ],
)
def test_a_part_of_the_other_task_is_refused_before_any_work(
    module, features, more, cause, tmp_path
):
    data = BranchingDataModule(SOURCE, LabelCache(tmp_path, Recorder()), features)
    with pytest.raises(ascg.AscgError, match=cause):
        train(module(FFNN(features)), data, tmp_path, **more)
    assert not list(tmp_path.glob("records/*"))


def test_each_data_module_needs_the_labels_of_its_task(cache, tmp_path):
    with pytest.raises(ascg.AscgError, match="labels for duals"):
        DualDataModule(SOURCE, cache)
    with pytest.raises(ascg.AscgError, match="labels for branching"):
        BranchingDataModule(SOURCE, LabelCache(tmp_path))
