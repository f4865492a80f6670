"""From a model file to a torch network, and from a network to a predictor."""

import copy
from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
import torch

from ascg.data.module import as_data
from ascg.errors import AscgError
from ascg.models.bipartite import Bipartite, PairBipartite
from ascg.models.networks import FFNN, Network, architecture_of, output_of, wants_edges
from ascg.models.pyg import PyGNetwork
from ascg.prediction.features import as_instance, check_fit
from ascg.prediction.forward import forward_passes
from ascg.prediction.model_file import (
    PYG,
    Header,
    NumpyPredictor,
    as_arrays,
    features_in,
    is_own_network,
    load_predictor,
    origin_in,
)
from ascg.prediction.predictor import LearnedPredictor, Predictor
from ascg.solving.family import families
from ascg.storage import describe


class TorchPredictor(LearnedPredictor):
    """A frozen copy of a network, on the CPU and in float32 wherever the network is."""

    def __init__(self, network: Network) -> None:
        self.network = copy.deepcopy(network).cpu().float().eval()
        super().__init__(network.features, as_arrays(self.network.state_dict()))

    def forward(self, features: Any, graph: Any) -> np.ndarray:
        check_fit(as_instance(graph), None, self.network.uses_edges)
        with torch.no_grad(), torch.device("cpu"):
            data = as_data(graph, features, wants_edges(self.network))
            return output_of(self.network, data).numpy()


def frozen(network: Network) -> Predictor:
    """Predicts as the network's exported file would, to the last digit, which a solve can feel."""
    if (architecture := architecture_of(network)) not in forward_passes():
        return TorchPredictor(network)
    header = {"architecture": architecture, "features": describe(network.features)}
    return NumpyPredictor(header, copy.deepcopy(as_arrays(network.state_dict())), network.features)


def network_for(header: Header, weights: Mapping[str, Any], features: Any = None) -> Network:
    """An untrained network of the file's architecture and sizes. No stored code is run."""
    named = {word: pair[1] for family in families() for word, pair in family.networks.items()}
    common = {kind.architecture: kind for kind in (FFNN, Bipartite, PairBipartite)}
    word = header["architecture"]
    if word == PYG:
        return PyGNetwork.laid_out(header["layout"], features_in(header, features))
    kind = resolve_name(named[word]) if word in named else common.get(word, Network)
    return kind.fitting(None if kind is Network else features_in(header, features), weights)


def restored(
    header: Header, weights: Mapping[str, np.ndarray], network: Any, features: Any
) -> TorchPredictor:
    """A file's predictor. `network` and `features` supply the code that the package lacks."""
    with torch.random.fork_rng([]):  # Building a network draws random numbers.
        is_own = is_own_network(header)
        trained = copy.deepcopy(network) if is_own else network_for(header, weights, features)
    try:
        trained.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
    except RuntimeError as error:
        raise AscgError(
            f"it does not fit the network {type(trained).__name__}; use the model= settings that "
            "trained it"
        ) from error
    features_in(header, trained.features)  # Raises if it was trained on others of the user's.
    predictor = TorchPredictor(trained)
    predictor.origin = origin_in(header)
    return predictor


def predictor_from(checkpoint: Path, network: Network) -> Predictor:
    """The checkpoint's predictor. `network` supplies the code where the package has none."""
    return load_predictor(checkpoint, network=network)
