import os
import pickle

import networkx as nx
import numpy as np
import pytest
import torch
from safetensors.numpy import save_file
from torch_geometric.data import Batch
from torch_geometric.nn import GCNConv

import ascg
from ascg.colgen.clock import Clock
from ascg.coloring.learning.dualnet import DualNet
from ascg.coloring.learning.features import PaperFeatures
from ascg.coloring.learning.sampled_features import SampledFeatures
from ascg.data.module import as_data
from ascg.models.export import TorchPredictor
from ascg.models.networks import FFNN, GCN, LaplacianGCN, build_gcn
from ascg.prediction.model_file import SHIPPED, NumpyPredictor, load_predictor, read_model
from ascg.prediction.predictor import features_of
from tests.oracles import as_networkx, random_graph

NETWORKS = {
    "ffnn": lambda: FFNN(PaperFeatures()),
    "gcn": LaplacianGCN,
    "dualnet": lambda: DualNet(SampledFeatures()),
}


def shipped(name):
    network, (header, weights) = NETWORKS[name](), read_model(SHIPPED / f"{name}.safetensors")
    assert header["command"].startswith("ascg train")
    network.load_state_dict({key: torch.tensor(value) for key, value in weights.items()})
    return network.eval()


def inputs(graph, network):
    return as_data(graph, features_of(graph, network.features, Clock()), True)


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize(("n", "density"), [(1, 0), (60, 0.4), (450, 0.1)])
def test_the_numpy_forward_pass_equals_torchs(name, n, density):
    graph = random_graph(n, density, 0)
    ours, theirs = (
        p.predict(graph, Clock()) for p in (load_predictor(name), TorchPredictor(shipped(name)))
    )
    assert ours == pytest.approx(theirs, abs=2e-4, rel=1e-3)


@pytest.mark.parametrize("name", NETWORKS)
def test_graphs_of_mixed_sizes_in_a_batch_do_not_see_each_other(name):
    network = shipped(name)
    graphs = [inputs(random_graph(n, 0.4, n), network) for n in (30, 55, 41)]
    together, apart = network(Batch.from_data_list(graphs)), torch.cat([network(g) for g in graphs])
    assert torch.allclose(together, apart, atol=2e-4)


def test_the_papers_gcn_is_pygs_convolution_with_residuals():
    torch.manual_seed(0)
    network = GCN(layers=20, standardize=0)
    data, hidden = inputs(random_graph(30, 0.3, 0), network), torch.ones(30, 32)
    for layer in network.convolutions:
        plain = GCNConv(32, 32, bias=False)
        plain.lin = layer.lin
        hidden = (plain(hidden, data.edge_index.long()) + hidden).relu()
    assert torch.allclose(network(data), network.output(hidden)[:, 0], atol=1e-5)


@pytest.mark.parametrize("n", [30, 450])
def test_the_equations_gcn_predicts_the_same_in_numpy(n):
    torch.manual_seed(0)
    frozen, graph = TorchPredictor(GCN(layers=4)), random_graph(n, 0.1, 0)
    twin = NumpyPredictor({"architecture": "gcn", "features": None}, frozen.weights)
    assert twin.predict(graph, Clock()) == pytest.approx(frozen.predict(graph, Clock()), abs=1e-4)


@pytest.mark.parametrize(("n", "density"), [(30, 0.05), (450, 0.005)])
def test_the_authors_gcn_has_two_matrices_and_the_normalized_laplacian(n, density):
    torch.manual_seed(0)
    network, graph = LaplacianGCN(layers=5), random_graph(n, density, 0)
    assert graph.degrees.min() == 0
    laplacian = nx.normalized_laplacian_matrix(as_networkx(graph)).toarray()
    np.fill_diagonal(laplacian, 1)  # networkx has 0 there for an isolated vertex.
    hidden = np.ones((n, 32))
    for weight in network.parameters():
        own, spread = np.split(weight.detach().numpy().T, 2)
        hidden = np.maximum(hidden, 0)
        hidden = hidden @ own + laplacian @ hidden @ spread
    assert network(inputs(graph, network)).tolist() == pytest.approx(hidden[:, 0], abs=1e-4)


def test_the_authors_gcn_starts_as_a_residual():
    *hidden, last = LaplacianGCN().parameters()
    assert (len(hidden), last.shape) == (19, (1, 64))
    assert all((weight - torch.eye(32, 64)).abs().max() < 0.05 for weight in hidden)


def test_a_setting_of_the_equations_layer_chooses_that_layer():
    assert type(build_gcn()) is LaplacianGCN
    assert type(build_gcn(standardize=0)) is type(build_gcn(layer="equation")) is GCN
    with pytest.raises(ascg.AscgError, match="setting of layer=equation"):
        build_gcn(layer="authors", standardize=0)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.filterwarnings("ignore:Detected pickle protocol")
def test_loading_a_checkpoint_runs_no_code_from_it(tmp_path):
    torch.save({"state_dict": Trap(tmp_path / "sprung")}, tmp_path / "a.ckpt")
    (tmp_path / "b.ckpt").write_bytes(pickle.dumps(Trap(tmp_path / "sprung")))
    for name in ("a.ckpt", "b.ckpt"):
        with pytest.raises(ascg.AscgError, match="not an ascg checkpoint"):
            load_predictor(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def test_a_checkpoint_of_another_kind_is_refused(tmp_path):
    torch.save({"state_dict": {"w": torch.ones(2)}}, tmp_path / "other.ckpt")
    save_file({"w": np.ones(2)}, tmp_path / "other.safetensors")
    (tmp_path / "cut.safetensors").write_bytes((SHIPPED / "ffnn.safetensors").read_bytes()[:-9])
    for path in tmp_path.iterdir():
        with pytest.raises(ascg.AscgError, match="not an ascg model"):
            load_predictor(path)
