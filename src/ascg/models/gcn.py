"""The GCN that the paper's authors trained, and the choice between it and their equation's."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Self

import torch
from torch import Tensor, nn
from torch_geometric.data import Data
from torch_geometric.nn.conv.gcn_conv import gcn_norm
from torch_geometric.utils import scatter

from ascg.errors import AscgError, unknown
from ascg.models.networks import (
    GCN,
    Network,
    check_shape,
    dense_adjacency,
    dense_product,
    layer_shapes,
)

_SMALL = 0.1  # Times the Glorot scale.


def build_gcn(
    layers: int = 20, width: int = 32, layer: str | None = None, standardize: int | None = None
) -> Network:
    """A GCN with the "authors" layer or that of the paper's "equation".

    `standardize` belongs to the equation's layer, and chooses it if `layer` is None.
    """
    if layer not in (None, "authors", "equation"):
        raise unknown("model.network.layer", layer, ("authors", "equation"))
    if standardize is None:
        return GCN(layers, width) if layer == "equation" else LaplacianGCN(layers, width)
    if layer == "authors":
        raise AscgError("model.network.standardize is a setting of layer=equation; leave it null")
    return GCN(layers, width, standardize)


class LaplacianGCN(Network):
    """H ← ReLU(H·W₀ + L·H·W₁) from an input of ones, with L = I − D^(-1/2)·A·D^(-1/2).

    There is no bias, and the last of the `layers` maps to one number without a ReLU. The authors
    start from Glorot weights, where training stalls for dozens of epochs. Here each layer starts
    as a residual: W₀ is the identity plus small weights, and W₁ is small.
    """

    architecture = "laplacian_gcn"
    uses_edges = True

    def __init__(self, layers: int = 20, width: int = 32) -> None:
        super().__init__()
        check_shape(layers, width)
        self.depth, self.width = layers, width
        # Each weight is W₀ and W₁ side by side, applied to H and L·H side by side.
        sizes = [width] * (layers - 1) + [1]
        self.layers = nn.ModuleList(nn.Linear(2 * width, size, bias=False) for size in sizes)
        with torch.no_grad():
            for weight in self.layers.parameters():
                for half in weight.split(width, dim=1):
                    nn.init.xavier_uniform_(half, gain=_SMALL)
            for weight in self.layers[:-1].parameters():
                weight.diagonal().add_(1.0)

    @classmethod
    def fitting(cls, features: Any, weights: Mapping[str, Any]) -> Self:
        shapes = layer_shapes(weights, "layers")
        return cls(len(shapes), shapes[0][1] // 2)

    def forward(self, data: Data) -> Tensor:
        hidden = data.x.new_ones(len(data.x), self.width)
        laplacian = _laplacian(data)
        for i, layer in enumerate(self.layers):
            hidden = hidden.relu_() if i else hidden
            hidden = layer(torch.cat([hidden, laplacian(hidden)], dim=1))
        return hidden[:, 0]


def _laplacian(data: Data) -> Callable[[Tensor], Tensor]:
    """The product with L. An isolated vertex's D^(-1/2) is 0."""
    if dense := dense_adjacency(data):
        adjacency, slots = dense
        scale = adjacency.sum(dim=2, keepdim=True).clamp(min=1).rsqrt()
        matrix = -scale * adjacency * scale.mT
        matrix.diagonal(dim1=1, dim2=2).fill_(1.0)
        return matrix[0].mm if len(matrix) == 1 else partial(dense_product, matrix, slots)
    size, dtype = len(data.x), data.x.dtype
    edges, weights = gcn_norm(data.edge_index.long(), None, size, add_self_loops=False, dtype=dtype)
    return lambda values: values - scatter(weights[:, None] * values[edges[0]], edges[1], 0, size)
