"""Before the first epoch: the weights to start from, and a trial of all that follows the last."""

import copy
import tempfile
from pathlib import Path
from typing import Any

import torch
from torch import Tensor
from torch.nn.parameter import is_lazy
from torch_geometric.data import Data

from ascg.colgen.clock import Clock
from ascg.data.module import DualDataModule, as_data
from ascg.errors import AscgError, first_line, warn
from ascg.models.export import predictor_from
from ascg.models.module import DualRegressor
from ascg.models.networks import GCN, Network, architecture_of, output_of, wants_edges
from ascg.prediction.features import check_fit, features_of
from ascg.prediction.model_file import (
    export_model,
    model_path,
    origin_in,
    read_model,
    write_checkpoint,
)
from ascg.problem.protocol import Problem
from ascg.storage import StrPath, describe, is_failed_write

_ROUNDING = 1e-3  # How far the outputs of NumPy and torch may be apart, as a share.


def load_weights(module: DualRegressor, source: StrPath) -> str:
    """Gives the network a model's weights, and returns in words what those were trained on."""
    network, (header, weights) = module.network, read_model(model_path(source))
    try:
        if header["architecture"] != architecture_of(network):
            raise RuntimeError("another architecture")
        network.load_state_dict({name: torch.from_numpy(array) for name, array in weights.items()})
    except RuntimeError as error:
        command = f", which was `{header['command']}`" if header.get("command") else ""
        raise AscgError(
            f"init_from={source} holds another network; use the model= settings of its "
            f"training{command}"
        ) from error
    stored, own = (
        (one or {}) | {"code": None} for one in (header["features"], describe(network.features))
    )
    if stored != own:
        warn(f"init_from={source} was trained on other features")
    return origin_in(header).trained_on or str(source)


def try_out(module: DualRegressor, data: DualDataModule, example: Problem) -> None:
    """Runs, exports and loads the untrained network. Raises AscgError where that fails.

    Any lazy layers of the network get their sizes here.
    """
    live, name, problem = module.network, type(module.network).__name__, data.trial_input(example)
    if live.features and not _are_same(live.features, data.features):
        raise AscgError(f"{name} and the data have different features; give both the same")
    check_fit(problem, live.features, live.uses_edges)
    inputs = features_of(problem, data.features, Clock())
    batch = as_data(problem, inputs, data.with_edges and wants_edges(live))
    if any(map(is_lazy, live.state_dict().values())):
        was_training = live.training
        _first_output(live.eval(), copy.copy(batch).to(module.device))
        live.train(was_training)
    try:
        network = copy.deepcopy(live).cpu().float().eval()
    except TypeError as error:
        raise AscgError(
            f"{name} cannot be copied ({first_line(error)}); give the class that holds that object "
            "a method __getstate__ which leaves it out"
        ) from error
    with torch.enable_grad(), torch.random.fork_rng([]), torch.device("cpu"):
        if not _first_output(network, batch).requires_grad:
            raise AscgError(f"{name}'s output does not depend on any weight that can be trained")
        try:
            _compare_with_export(network, problem, inputs)
        except Exception as error:
            if is_failed_write(error):
                raise
            raise AscgError(
                f"{name} could be trained, but not exported and loaded again ({_in_words(error)})"
            ) from error


def _are_same(first: Any, second: Any) -> bool:
    return first is second or describe(first) == describe(second)


def _first_output(network: Network, batch: Data) -> Tensor:
    try:
        return output_of(network, batch)
    except AscgError:
        raise
    except Exception as error:  # The user's code may fail in any way.
        hint = "it sets no self.features, so data.x is empty; " if network.features is None else ""
        raise AscgError(
            f"{type(network).__name__} fails on the first instance ({_in_words(error)}); "
            f"{hint}ASCG_DEBUG=1 shows where"
        ) from error


def _in_words(error: Exception) -> str:
    return f"{type(error).__name__}: {first_line(error)}"


@torch.no_grad()
def _compare_with_export(network: Network, problem: Any, inputs: Any) -> None:
    """Raises ValueError unless the network's model file gives the network's own outputs."""
    template = copy.deepcopy(network)
    for (
        weight
    ) in network.parameters():  # As training would, so that no layer of zeros hides others.
        if weight.requires_grad:
            weight.add_(torch.randn_like(weight), alpha=0.01)
    exported = _exported(DualRegressor(network), template)
    torch.default_generator.manual_seed(0)  # A network may draw random numbers.
    wanted = output_of(network, as_data(problem, inputs, wants_edges(network))).numpy()
    torch.default_generator.manual_seed(0)
    gap = abs(exported.forward(inputs, problem) - wanted).max()
    if gap > _ROUNDING * max(abs(wanted).max(), 1e-2):
        raise ValueError(
            f"the outputs differ by {gap:.2g}; all that it learns must be in its state_dict"
        )


def _exported(module: DualRegressor, template: Network) -> Any:
    """The predictor of the module's network, after its way through both kinds of model file."""
    checkpoint: dict[str, Any] = {"state_dict": module.state_dict()}
    module.on_save_checkpoint(checkpoint)
    with tempfile.TemporaryDirectory() as folder:
        stored, exported = Path(folder, "best.ckpt"), Path(folder, "model.safetensors")
        write_checkpoint(checkpoint, stored)
        export_model(stored, exported)
        return predictor_from(exported, template)


def check_batches(module: DualRegressor, data: DualDataModule) -> None:
    """Batch normalization needs several instances in a batch. Warns, or raises AscgError."""
    if not any(isinstance(layer, torch.nn.BatchNorm1d) for layer in module.network.modules()):
        return
    examples, size = data.examples["train"], data.batch_size
    has_single = size == 1 or sum(one.repeats * len(one.cases) for one in examples) % size == 1
    tiny = [one.name for one in examples if len(one.graph.demands) == 1]
    way_out = "change batch_size, or use a norm that needs no batch"
    if has_single and tiny:
        raise AscgError(f"BatchNorm cannot train on {tiny[0]} alone, which has one row; {way_out}")
    if size == 1 and architecture_of(module.network) != GCN.architecture:  # Its own soon freezes.
        cause = "with batch_size=1, BatchNorm scales each instance by itself only during training"
        warn(f"{cause}, which spoils the model; {way_out}")
