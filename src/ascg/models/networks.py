"""The base of every network, and the paper's FFNN and GCN. They know nothing of Lightning."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any, Self

import torch
from torch import Tensor, nn
from torch_geometric.data import Data
from torch_geometric.nn import GCNConv
from torch_geometric.nn.conv.gcn_conv import gcn_norm
from torch_geometric.utils import scatter

from ascg.errors import AscgError, require_whole, unknown
from ascg.prediction.features import Features, as_features
from ascg.prediction.forward import DENSE_UP_TO, NORM_EPSILON

_SMALL = 0.1  # Times the Glorot scale.


class Network(nn.Module):
    """Maps a batch of instances to one predicted dual per row, shape (rows,). A vertex is a row.

    `forward` gets a PyTorch Geometric `Data`. Its `x` holds the output of `self.features`, shape
    (rows, features.width). For graphs, its `edge_index` holds each edge in both directions.
    `uses_edges` makes any other problem a clear error.
    """

    architecture = "custom"  # Built-in ones name their twin in `prediction.forward`.
    features: Features | None = None
    uses_edges = False
    depth: int | None = None  # The number of layers, where the paper's model table counts them.

    @classmethod
    def fitting(cls, features: Any, weights: Mapping[str, Any]) -> Self:
        """An untrained network that takes these weights, so that a file needs to name no code."""
        raise AscgError("the checkpoint holds a network of your own; pass one like it as network=")


def layer_shapes(weights: Mapping[str, Any], layers: str) -> list[tuple[int, int]]:
    """The outputs and inputs of each linear layer whose name starts with `layers`."""
    return [w.shape for k, w in weights.items() if k.startswith(layers) and k.endswith(".weight")]


def architecture_of(network: Network) -> str:
    """A subclass of a built-in network has code of its own, so it is "custom"."""
    return vars(network).get("architecture") or vars(type(network)).get("architecture", "custom")


def wants_edges(network: Network) -> bool:
    """A network of the user's gets a graph's edges without asking for them."""
    return getattr(network, "uses_edges", False) or architecture_of(network) == "custom"


def output_of(network: Network, data: Data) -> Tensor:
    """Shape (rows,). Raises AscgError if the network gives anything but one number per row."""
    output, rows = network(data), len(data.x)
    if (shape := getattr(output, "shape", None)) not in ((rows,), (rows, 1)):
        found = type(output).__name__ if shape is None else f"the shape {tuple(shape)}"
        raise AscgError(
            f"{type(network).__name__} returned {found} for {rows} rows; a network returns a "
            "tensor with one number per row"
        )
    return output if output.dim() == 1 else output[:, 0]


def graph_of_vertex(data: Data) -> Tensor:
    return data.x.new_zeros(len(data.x), dtype=torch.long) if data.batch is None else data.batch


def dense_adjacency(data: Data) -> tuple[Tensor, Tensor] | None:
    """The batch's adjacency matrices and each vertex's row in them; None if a graph is large."""
    x, owner, (tails, heads) = data.x, data.batch, data.edge_index
    graphs, size = (1, len(x)) if owner is None else (len(n := owner.bincount()), int(n.max()))
    if size > DENSE_UP_TO:
        return None
    if owner is None:
        slots = torch.arange(size, device=x.device)
    else:
        starts = (n.cumsum(0) - n)[owner]
        slots = owner * size + torch.arange(len(x), device=x.device) - starts
        tails, heads = slots[tails], (slots % size)[heads]
    adjacency = x.new_zeros(graphs * size * size).index_fill_(0, tails.long() * size + heads, 1.0)
    return adjacency.view(graphs, size, size), slots


def dense_product(adjacency: Tensor, slots: Tensor, values: Tensor) -> Tensor:
    """Each graph's matrix times its vertices' rows of `values`."""
    graphs, size, _ = adjacency.shape
    if graphs == 1:
        return adjacency[0].mm(values)
    if len(slots) == graphs * size:  # Graphs of one size need no padding.
        return torch.bmm(adjacency, values.view(graphs, size, -1)).flatten(0, 1)
    padded = values.new_zeros(graphs * size, values.shape[1]).index_copy_(0, slots, values)
    return torch.bmm(adjacency, padded.view(graphs, size, -1)).flatten(0, 1).index_select(0, slots)


def check_shape(layers: int, width: int) -> None:
    require_whole("model.network.layers", layers, 1)
    require_whole("model.network.width", width, 1)


class FFNN(Network):
    """`layers` linear layers, the output included, on each vertex's features alone."""

    architecture = "ffnn"

    def __init__(self, features: Features, layers: int = 3, width: int = 32) -> None:
        super().__init__()
        check_shape(layers, width)
        self.features, self.depth = (features := as_features(features)), layers
        sizes = [features.width] + [width] * (layers - 1)
        self.hidden = nn.ModuleList(nn.Linear(*pair) for pair in pairwise(sizes))
        self.output = nn.Linear(sizes[-1], 1)

    @classmethod
    def fitting(cls, features: Any, weights: Mapping[str, Any]) -> Self:
        return cls(features, len(layer_shapes(weights, "")), weights["output.weight"].shape[1])

    def forward(self, data: Data) -> Tensor:
        hidden = data.x
        for layer in self.hidden:
            hidden = layer(hidden).relu()
        return self.output(hidden)[:, 0]


class _Standardize(nn.BatchNorm1d):
    """Batch normalization for the first `batches` batches, and a fixed affine map from then on."""

    def __init__(self, width: int, batches: int) -> None:
        super().__init__(width, eps=NORM_EPSILON, affine=False)
        self.batches = batches

    def forward(self, hidden: Tensor) -> Tensor:
        mean, variance, seen = self.running_mean, self.running_var, self.num_batches_tracked
        if mean is None or variance is None or (self.training and seen < self.batches):  # type: ignore[operator]
            return super().forward(hidden)
        return (hidden - mean) * (variance + self.eps).rsqrt()


class GCN(Network):
    """The paper's equation: H ← ReLU(ÂHW + H), `layers` times, from a constant input of ones.

    What tells one graph from another is then a ripple of a few per cent on a constant, which
    gradient descent is slow to find. So each W sees its input standardized, by statistics that
    the first `standardize` batches settle. That is a fixed affine map, which a channel of ones
    would absorb into W.
    """

    architecture = "gcn"
    uses_edges = True

    def __init__(self, layers: int = 20, width: int = 32, standardize: int = 100) -> None:
        super().__init__()
        check_shape(layers, width)
        self.depth = layers
        self.convolutions: Any = nn.ModuleList(
            GCNConv(width, width, normalize=False, bias=False) for _ in range(layers)
        )
        self.norms = nn.ModuleList(
            _Standardize(width, standardize) if standardize and i else nn.Identity()
            for i in range(layers + 1)
        )
        self.output = nn.Linear(width, 1)
        with torch.no_grad():
            for weight in self.convolutions.parameters():
                weight.mul_(0.3)  # At full size, each layer may double the signal.
            self.output.weight *= 0.1
            self.output.bias.fill_(0.1)
            if standardize:
                # The first layer cancels the constant, which puts the ripple on ReLU's kink. It
                # stays fixed: one step of Adam would shift its output by many standard deviations.
                first = next(self.convolutions.parameters()).requires_grad_(False)
                first.copy_(-torch.linspace(0.8, 1.02, width)[:, None].expand_as(first) / width)

    @classmethod
    def fitting(cls, features: Any, weights: Mapping[str, Any]) -> Self:
        """A trained network's scaling is settled, however many batches that was meant to take."""
        shapes = layer_shapes(weights, "convolutions")
        return cls(len(shapes), shapes[0][1], int(any(k.startswith("norms") for k in weights)))

    def forward(self, data: Data) -> Tensor:
        hidden = data.x.new_ones(len(data.x), self.output.in_features)
        if dense := dense_adjacency(data):
            adjacency, slots = dense
            adjacency.diagonal(dim1=1, dim2=2).fill_(1.0)
            scale = adjacency.sum(dim=2, keepdim=True).rsqrt()
            adjacency = scale * adjacency * scale.mT
            for convolution, norm in zip(self.convolutions, self.norms, strict=False):
                message = dense_product(adjacency, slots, convolution.lin(norm(hidden)))
                hidden = (message + hidden).relu_()
        else:
            edges, weights = gcn_norm(data.edge_index.long(), None, len(hidden), dtype=hidden.dtype)
            for convolution, norm in zip(self.convolutions, self.norms, strict=False):
                hidden = (convolution(norm(hidden), edges, weights) + hidden).relu()
        return self.output(self.norms[-1](hidden))[:, 0]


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
