"""A trained network as a predictor, for networks that have no NumPy forward pass."""

import copy
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ascg.builtin import adapter_of
from ascg.data.module import as_data
from ascg.errors import AscgError
from ascg.models.networks import Network
from ascg.prediction.forward import FORWARD
from ascg.prediction.model_file import as_arrays, load_predictor, origin_in, read_model
from ascg.prediction.predictor import LearnedPredictor, Predictor


class TorchPredictor(LearnedPredictor):
    """A frozen copy of a network, on the CPU and in float32 wherever the network is."""

    def __init__(self, network: Network) -> None:
        self.network = copy.deepcopy(network).cpu().float().eval()
        super().__init__(network.features, as_arrays(self.network.state_dict()))

    def forward(self, features: Any, graph: Any) -> np.ndarray:
        if self.network.uses_edges:
            adapter_of(graph).require_edges()
        with torch.no_grad(), torch.device("cpu"):
            return self.network(as_data(graph, features, self.network.uses_edges)).numpy()


def predictor_from(checkpoint: Path, network: Network) -> Predictor:
    """The checkpoint's predictor. `network` supplies the code where the package has none."""
    header, weights = read_model(checkpoint)
    if header["architecture"] in FORWARD:
        return load_predictor(checkpoint)
    trained = copy.deepcopy(network)
    try:
        trained.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
    except RuntimeError as error:
        raise AscgError(
            f"{checkpoint} does not fit the network {type(network).__name__}; use the model= "
            "settings that trained it"
        ) from error
    predictor = TorchPredictor(trained)
    predictor.origin = origin_in(header)
    return predictor
