"""A network that corrects the sampled estimates of `SampledFeatures`."""

from collections.abc import Mapping
from typing import Any, Self

import torch
from torch import Tensor, nn
from torch_geometric.data import Data
from torch_geometric.utils import scatter

from ascg.coloring.learning.sampled_features import ROUNDS, SampledFeatures
from ascg.models.networks import Network, check_shape, graph_of_vertex, layer_shapes


class DualNet(Network):
    """Residual layers that see each vertex and two averages over its graph.

    The output is the last estimate plus a learned mixture of all of them, so it has the right
    scale on a graph of any kind, and before any training.
    """

    architecture = "dualnet"

    def __init__(self, features: SampledFeatures, layers: int = 3, width: int = 48) -> None:
        super().__init__()
        check_shape(layers, width)
        self.features = features
        self.input = nn.Linear(features.width, width)
        self.own = nn.ModuleList(nn.Linear(width, width) for _ in range(layers))
        self.shared = nn.ModuleList(nn.Linear(2 * width, width, bias=False) for _ in range(layers))
        self.output = nn.Linear(width, 1 + ROUNDS)
        nn.init.zeros_(self.output.weight)
        nn.init.zeros_(self.output.bias)

    @classmethod
    def fitting(cls, features: Any, weights: Mapping[str, Any]) -> Self:
        shapes = layer_shapes(weights, "own")
        return cls(features, len(shapes), shapes[0][1])

    def forward(self, data: Data) -> Tensor:
        owner, estimate = graph_of_vertex(data), data.x[:, ROUNDS - 1]
        share = (estimate / scatter(estimate, owner)[owner])[:, None]
        hidden = self.input(data.x).relu()
        for own, shared in zip(self.own, self.shared, strict=True):
            averages = [scatter(hidden, owner, reduce="mean"), scatter(share * hidden, owner)]
            context = shared(torch.cat(averages, dim=1)).index_select(0, owner)
            hidden = hidden + (own(hidden) + context).relu()
        gates = self.output(hidden)
        return estimate + (gates[:, 1:] * data.x[:, :ROUNDS]).sum(dim=1) + 0.1 * gates[:, 0]
