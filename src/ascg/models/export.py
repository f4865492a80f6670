"""From a model file to a torch network, and from a network to a predictor."""

import copy
import warnings
from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
import torch

from ascg.data.module import as_data
from ascg.errors import AscgError, AscgWarning
from ascg.models.bipartite import Bipartite
from ascg.models.networks import FFNN, Network
from ascg.prediction.features import check_fit
from ascg.prediction.forward import forward_passes
from ascg.prediction.model_file import (
    Header,
    as_arrays,
    features_in,
    load_predictor,
    origin_in,
    read_model,
)
from ascg.prediction.predictor import LearnedPredictor, Predictor
from ascg.problem.family import as_problem, families
from ascg.user_code import code_of


class TorchPredictor(LearnedPredictor):
    """A frozen copy of a network, on the CPU and in float32 wherever the network is."""

    def __init__(self, network: Network) -> None:
        self.network = copy.deepcopy(network).cpu().float().eval()
        super().__init__(network.features, as_arrays(self.network.state_dict()))

    def forward(self, features: Any, graph: Any) -> np.ndarray:
        check_fit(as_problem(graph), None, self.network.uses_edges)
        with torch.no_grad(), torch.device("cpu"):
            return self.network(as_data(graph, features, self.network.uses_edges)).numpy()


def network_for(header: Header, weights: Mapping[str, Any]) -> Network:
    """An untrained network of the file's architecture and sizes. No stored code is run."""
    named = {word: pair[1] for family in families() for word, pair in family.networks.items()}
    word, common = header["architecture"], {"ffnn": FFNN, "bipartite": Bipartite}
    kind = resolve_name(named[word]) if word in named else common.get(word, Network)
    return kind.fitting(None if kind is Network else features_in(header), weights)


def warn_of_other_code(checkpoint: Path, header: Header, network: Network) -> None:
    if header.get("code", code := code_of(network)) != code:
        cause = f"the code of {type(network).__name__} has changed since it trained {checkpoint}"
        warnings.warn(cause, AscgWarning, stacklevel=1)


def predictor_from(checkpoint: Path, network: Network) -> Predictor:
    """The checkpoint's predictor. `network` supplies the code where the package has none."""
    header, weights = read_model(checkpoint)
    if header["architecture"] in forward_passes():
        return load_predictor(checkpoint)
    trained = copy.deepcopy(network)
    try:
        trained.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
    except RuntimeError as error:
        raise AscgError(
            f"{checkpoint} does not fit the network {type(network).__name__}; use the model= "
            "settings that trained it"
        ) from error
    warn_of_other_code(checkpoint, header, network)
    predictor = TorchPredictor(trained)
    predictor.origin = origin_in(header)
    return predictor
