"""A built-in network from a checkpoint, by the shapes of its weights. No stored code is run."""

from collections.abc import Mapping

from torch import Tensor

from ascg.builtin import NETWORKS, part
from ascg.errors import AscgError
from ascg.models.bipartite import Bipartite
from ascg.models.gcn import LaplacianGCN
from ascg.models.networks import FFNN, GCN, Network
from ascg.prediction.model_file import Header, features_in


def network_for(header: Header, state: Mapping[str, Tensor]) -> Network:
    """An untrained network that takes `state`, a `DualRegressor`'s state dict."""

    def count(layers: str) -> int:
        return sum(k.startswith(f"network.{layers}.") and k.endswith(".weight") for k in state)

    def inputs(layer: str) -> int:
        return state[f"network.{layer}.weight"].shape[1]

    match header["architecture"]:
        case FFNN.architecture:
            return FFNN(features_in(header), count("hidden") + 1, inputs("output"))
        case LaplacianGCN.architecture:
            return LaplacianGCN(count("layers"), inputs("layers.0") // 2)
        case GCN.architecture:
            # A trained network's scaling is settled, however many batches that was meant to take.
            settled = any(".norms." in name for name in state)
            return GCN(count("convolutions"), inputs("output"), standardize=int(settled))
        case Bipartite.architecture:
            return Bipartite(features_in(header), count("shared"), inputs("output"))
        case architecture if architecture in NETWORKS:
            kind = part(NETWORKS[architecture])
            depth = count("own")
            return kind(features_in(header), depth, inputs(f"own.{depth - 1}"))
    raise AscgError("the checkpoint holds a network of your own; pass one like it as network=")
