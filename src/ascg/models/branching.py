"""The LightningModule that trains a network as a branching rule."""

from torch import Tensor
from torch_geometric.data import Data
from torch_geometric.utils import scatter

from ascg.models.module import DualRegressor
from ascg.models.networks import graph_of_vertex
from ascg.prediction.features import BRANCHING


class BranchingRegressor(DualRegressor):
    """Trains a network to score a node's pairs as strong branching does.

    It takes the arguments of `DualRegressor`, and a network with features for branching, which
    gives one number for each pair. Only the differences within a node count, so the output's mean
    over each node is taken off before the loss.
    """

    task = BRANCHING

    def _output(self, data: Data) -> Tensor:
        output, node = super()._output(data), graph_of_vertex(data)
        return output - scatter(output, node, reduce="mean").index_select(0, node)
