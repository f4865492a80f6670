"""Networks for any problem, on the bipartite graph of rows and columns."""

from collections.abc import Mapping
from typing import Any, Self

from torch import Tensor, nn
from torch_geometric.data import Data
from torch_geometric.nn import GraphConv
from torch_geometric.utils import scatter

from ascg.errors import AscgError
from ascg.models.networks import Network, check_shape, graph_of_vertex, layer_shapes
from ascg.prediction.pair_features import PairGraph
from ascg.prediction.sampled_columns import SampledColumns


class Bipartite(Network):
    """In each residual layer the columns gather from their rows, and spread back to them.

    The output corrects the sample's estimate in the sample's unit, so it has the scale of the
    problem's costs before any training.
    """

    architecture = "bipartite"

    def __init__(self, features: SampledColumns, layers: int = 3, width: int = 32) -> None:
        super().__init__()
        check_shape(layers, width)
        if not hasattr(features, "column_width"):
            raise AscgError("model=bipartite samples its features; model=ffnn takes your own")
        self.features = features
        self.row_input = nn.Linear(features.width, width)
        self.column_input = nn.Linear(features.column_width, width)
        self.gather = nn.ModuleList(GraphConv(width, width) for _ in range(layers))
        self.spread = nn.ModuleList(GraphConv(width, width) for _ in range(layers))
        self.shared = nn.ModuleList(nn.Linear(width, width, bias=False) for _ in range(layers))
        self.output = nn.Linear(width, 1)
        nn.init.zeros_(self.output.weight)
        nn.init.zeros_(self.output.bias)

    @classmethod
    def fitting(cls, features: Any, weights: Mapping[str, Any]) -> Self:
        shapes = layer_shapes(weights, "shared")
        return cls(features, len(shapes), shapes[0][1])

    def forward(self, data: Data) -> Tensor:
        owner, edges, shares = graph_of_vertex(data), data.entry_index, data.shares.to(data.x.dtype)
        rows = self.row_input(data.x).relu()
        columns = self.column_input(data.of_columns.to(data.x.dtype)).relu()
        for gather, spread, shared in zip(self.gather, self.spread, self.shared, strict=True):
            columns = columns + gather((rows, columns), edges, shares[:, 0]).relu()
            context = shared(scatter(rows, owner, reduce="mean")).index_select(0, owner)
            rows = rows + (spread((columns, rows), edges.flip(0), shares[:, 1]) + context).relu()
        return data.unit * (data.x[:, 0] + self.output(rows)[:, 0])


class PairBipartite(Network):
    """Passes messages between a node's rows and columns, and then scores each pair.

    The score is an MLP's, on the pair's own features and the states of its two rows.
    """

    architecture = "pair_bipartite"

    def __init__(self, features: PairGraph, layers: int = 2, width: int = 32) -> None:
        super().__init__()
        check_shape(layers, width)
        if not isinstance(features, PairGraph):
            raise AscgError("model=pair_gnn has its own features; model=pair_mlp takes yours")
        self.features = features
        self.row_input = nn.Linear(features.row_width, width)
        self.column_input = nn.Linear(features.column_width, width)
        self.gather = nn.ModuleList(GraphConv(width, width) for _ in range(layers))
        self.spread = nn.ModuleList(GraphConv(width, width) for _ in range(layers))
        self.pair_input = nn.Linear(features.width, width)
        self.of_sum, self.of_product = (nn.Linear(width, width, bias=False) for _ in range(2))
        self.hidden, self.output = nn.Linear(width, width), nn.Linear(width, 1)

    @classmethod
    def fitting(cls, features: Any, weights: Mapping[str, Any]) -> Self:
        layers = len(layer_shapes(weights, "gather")) // 2  # A convolution has two matrices.
        return cls(features, layers, weights["output.weight"].shape[1])

    def forward(self, data: Data) -> Tensor:
        edges, shares = data.entry_index, data.shares.to(data.x.dtype)
        rows = self.row_input(data.of_rows.to(data.x.dtype)).relu()
        columns = self.column_input(data.of_columns.to(data.x.dtype)).relu()
        for gather, spread in zip(self.gather, self.spread, strict=True):
            columns = columns + gather((rows, columns), edges, shares[:, 0]).relu()
            rows = rows + spread((columns, rows), edges.flip(0), shares[:, 1]).relu()
        first, second = (rows.index_select(0, ends) for ends in data.pair_index)
        pairs = self.pair_input(data.x) + self.of_sum(first + second)
        pairs = (pairs + self.of_product(first * second)).relu()
        return self.output(self.hidden(pairs).relu())[:, 0]
