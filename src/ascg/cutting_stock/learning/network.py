"""The network behind the shipped model."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, Self

from torch import Tensor, nn
from torch_geometric.data import Data

from ascg.cutting_stock.learning.features import ESTIMATES, OF_ORDER, OrderFeatures
from ascg.models.networks import Network, check_shape, layer_shapes


class OrderNet(Network):
    """Mixes an order's estimates with the same weights for all items, and adds a gated correction.

    A mixture of dual feasible functions keeps their ties between patterns, which a plain network's
    small errors break. The gate stays shut where the mixture is exact.
    """

    architecture = "ordernet"

    def __init__(self, features: OrderFeatures, layers: int = 4, width: int = 64) -> None:
        super().__init__()
        check_shape(layers, width)
        self.features, hidden = features, [width] * (layers - 1)
        self.shared = _layers([OF_ORDER.stop - OF_ORDER.start, *hidden, 1 + ESTIMATES.stop])
        self.own = _layers([features.width, *hidden, 1])

    @classmethod
    def fitting(cls, features: Any, weights: Mapping[str, Any]) -> Self:
        shapes = layer_shapes(weights, "own")
        return cls(features, len(shapes), weights["own.0.weight"].shape[0])

    def forward(self, data: Data) -> Tensor:
        gates = _through(self.shared, data.x[:, OF_ORDER])
        mixture = (gates[:, 1:].softmax(dim=1) * data.x[:, ESTIMATES]).sum(dim=1)
        return mixture + gates[:, 0].sigmoid() * _through(self.own, data.x)[:, 0]


def _layers(sizes: list[int]) -> nn.ModuleList:
    return nn.ModuleList(nn.Linear(*pair) for pair in pairwise(sizes))


def _through(layers: nn.ModuleList, hidden: Tensor) -> Tensor:
    for i, layer in enumerate(layers):
        hidden = layer(hidden.relu() if i else hidden)
    return hidden
