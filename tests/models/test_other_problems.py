"""The networks for problems other than colouring."""

import numpy as np
import pytest
import pytorch_lightning as pl
import torch
from torch_geometric.data import Batch

import ascg
from ascg.colgen.clock import Clock
from ascg.cutting_stock.generator import random_order
from ascg.cutting_stock.learning.features import OrderFeatures
from ascg.cutting_stock.learning.network import OrderNet
from ascg.data.module import as_data
from ascg.models.bipartite import Bipartite
from ascg.models.export import TorchPredictor
from ascg.models.module import DualRegressor
from ascg.models.networks import FFNN
from ascg.prediction.features import OwnFeatures, features_of
from ascg.prediction.model_file import load_predictor
from ascg.prediction.sampled_columns import SampledColumns
from tests.problems import Listed, random_listed

pytestmark = pytest.mark.filterwarnings("ignore:::pytorch_lightning")


class Described(Listed):
    def features(self):
        return np.column_stack([self.demands, self.entries.mean(axis=0)])


def described(rng, rows):
    plain = random_listed(rng, rows)
    return Described(plain.entries, plain.costs, plain.demands)


CASES = {
    "bipartite": (lambda: Bipartite(SampledColumns(), 2, 8), random_listed),
    "bipartite with features": (lambda: Bipartite(SampledColumns(own=2), 2, 8), described),
    "own features": (lambda: FFNN(OwnFeatures(2), 3, 8), described),
    "ordernet": (lambda: OrderNet(OrderFeatures(), 3, 8), random_order),
}


@pytest.fixture(params=CASES)
def case(request):
    """A network with no weight left at 0, and problems of three sizes."""
    build, generate = CASES[request.param]
    torch.manual_seed(0)
    network, rng = build().eval(), np.random.default_rng(0)
    for weight in network.parameters():
        torch.nn.init.normal_(weight, std=0.3)
    return network, [generate(rng, rows) for rows in (1, 9, 30)]


def test_a_checkpoint_gives_the_same_prediction_in_numpy_and_in_torch(case, tmp_path):
    network, problems = case
    trainer = pl.Trainer(logger=False, accelerator="cpu")
    trainer.strategy.connect(DualRegressor(network))
    trainer.save_checkpoint(path := tmp_path / "model.ckpt")
    loaded = TorchPredictor(DualRegressor.load_from_checkpoint(path).network)
    for problem in problems:
        expected = TorchPredictor(network).predict(problem, Clock())
        assert np.abs(expected).max() > 0
        for predictor in (load_predictor(path), loaded):
            assert predictor.predict(problem, Clock()) == pytest.approx(expected, 1e-4, 1e-5)


def test_problems_in_a_batch_do_not_see_each_other(case):
    network, problems = case
    inputs = [as_data(p, features_of(p, network.features, Clock()), False) for p in problems]
    together, apart = network(Batch.from_data_list(inputs)), torch.cat([*map(network, inputs)])
    assert torch.allclose(together, apart, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize(
    ("generate", "sentence"),
    [(random_listed, "has no method features"), (described, "features.width=2")],
)
def test_features_that_do_not_fit_the_network_get_one_sentence(generate, sentence):
    with pytest.raises(ascg.AscgError, match=sentence):
        ascg.predict(generate(np.random.default_rng(0), 5), TorchPredictor(FFNN(OwnFeatures(3))))
