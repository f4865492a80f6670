"""Any stock network of PyTorch Geometric, as a Network."""

import inspect
import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import torch
from torch import Tensor, nn
from torch_geometric.data import Data
from torch_geometric.nn import models

from ascg.errors import AscgError, first_line, suggestion
from ascg.models.networks import Network
from ascg.prediction.features import Features, as_features
from ascg.prediction.model_file import PYG
from ascg.prediction.sampled_columns import SampledColumns

# The classes that a model file may name. Some of PyG's others download files when they are built.
_STORABLE = ("GCN", "GraphSAGE", "GIN", "GAT", "PNA", "EdgeCNN", "GraphUNet", "MLP")


class PyGNetwork(Network):
    """A network of PyTorch Geometric, whose output joins each row's features in a small head.

    Args:
        gnn: A class such as `torch_geometric.nn.GIN` in a `functools.partial` with its settings.
            It is called with `in_channels`, and with `out_channels=width`.
        features: The input of each row. With `SampledColumns`, which suit any problem, the graph
            is that of the rows and the sampled columns. With any others it is the problem's own.
        width: Of the gnn's output and of the head.
    """

    def __init__(self, gnn: Callable[..., nn.Module], features: Features, width: int = 32) -> None:
        super().__init__()
        if isinstance(gnn, nn.Module):
            raise AscgError(
                "gnn must be a class in a partial; a config says so with _partial_: true"
            )
        self.features = features = as_features(features)
        self._of_columns = getattr(features, "column_width", 0)
        self.gnn = _built(gnn, in_channels=features.width + self._of_columns, out_channels=width)
        self.hidden, self.output = nn.Linear(features.width + width, width), nn.Linear(width, 1)
        nn.init.zeros_(self.output.weight)
        nn.init.zeros_(self.output.bias)
        self._inputs = {"edge_index", "batch"} & set(inspect.signature(self.gnn.forward).parameters)
        self.uses_edges = "edge_index" in self._inputs and not self._of_columns
        self.depth = getattr(self.gnn, "num_layers", None)
        self.layout = _layout(gnn, width)
        if type(self) is PyGNetwork and self.layout:
            self.architecture = PYG

    @classmethod
    def laid_out(cls, layout: Mapping[str, Any], features: Any) -> "PyGNetwork":
        """An untrained network from the `layout` that a model file stores."""
        if layout["class"] not in _STORABLE:
            raise AscgError(f"the model file names an unknown network, {layout['class']}")
        gnn = partial(getattr(models, layout["class"]), **layout["settings"])
        return cls(gnn, features, layout["width"])

    def forward(self, data: Data) -> Tensor:
        is_sample = isinstance(self.features, SampledColumns)
        graph = _rows_and_columns(data) if is_sample else data
        found = self.gnn(graph.x, **{name: getattr(graph, name) for name in self._inputs})
        hidden = self.hidden(torch.cat([data.x, found[: len(data.x)]], dim=1)).relu()
        output = self.output(hidden)[:, 0]
        return data.unit * (data.x[:, 0] + output) if is_sample else output


def _built(gnn: Any, **channels: int) -> nn.Module:
    kind, settings = getattr(gnn, "func", gnn), getattr(gnn, "keywords", {})
    if isinstance(settings.get("deg"), list | tuple):  # PNA's histogram, from a config or a file.
        settings = settings | {"deg": torch.tensor(settings["deg"])}
    try:
        return gnn(**settings | channels)
    except (TypeError, ValueError, ImportError) as error:
        known = inspect.signature(kind).parameters
        hint = "".join(suggestion(name, known) for name in settings if name not in known)
        cause = f"{kind.__name__} cannot be built as set: {first_line(error)}{hint}"
        raise AscgError(f"model.network.gnn: {cause}") from error


def _layout(gnn: Any, width: int) -> dict[str, Any] | None:
    """The class by its name and its settings as plain data, or None if they are not that simple."""
    kind, settings = getattr(gnn, "func", gnn), getattr(gnn, "keywords", {})
    if getattr(gnn, "args", ()) or kind not in [getattr(models, name) for name in _STORABLE]:
        return None
    try:
        return {
            "class": kind.__name__,
            "settings": json.loads(json.dumps(settings, default=Tensor.tolist)),
            "width": width,
        }
    except TypeError:
        return None


def _rows_and_columns(data: Data) -> Data:
    """One graph whose vertices are the rows and then the columns, with an edge for each entry."""
    rows, columns = data.entry_index
    edges = torch.stack([rows, columns + len(data.x)])
    x = torch.block_diag(data.x, data.of_columns.to(data.x.dtype))
    graph = Data(x, torch.cat([edges, edges.flip(0)], dim=1))
    if data.batch is not None:
        owners = data.batch.new_zeros(len(data.of_columns)).scatter_(0, columns, data.batch[rows])
        graph.batch = torch.cat([data.batch, owners])
    return graph
