"""Before the first epoch: the weights to start from, and a trial of all that follows the last."""

import copy
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import torch

from ascg.colgen.clock import Clock
from ascg.data.module import DualDataModule, as_data
from ascg.errors import AscgError, AscgWarning, first_line
from ascg.models.export import predictor_from
from ascg.models.module import DualRegressor
from ascg.models.networks import architecture_of, output_of, wants_edges
from ascg.prediction.features import check_fit, features_of
from ascg.prediction.model_file import export_model, model_path, origin_in, read_model
from ascg.problem.protocol import Problem
from ascg.storage import StrPath, describe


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
    if header["features"] != describe(network.features):
        warnings.warn(f"init_from={source} was trained on other features", AscgWarning, 1)
    return origin_in(header).trained_on or str(source)


def try_out(module: DualRegressor, data: DualDataModule, problem: Problem) -> None:
    """Runs, exports and loads the untrained network. Raises AscgError where that fails."""
    network = copy.deepcopy(module.network).cpu().float().eval()
    name = type(network).__name__
    if network.features and describe(network.features) != describe(data.features):
        raise AscgError(f"{name} and the data have different features; give both the same")
    check_fit(problem, network.features, network.uses_edges)
    inputs = features_of(problem, data.features, Clock())
    with torch.enable_grad(), torch.random.fork_rng([]), torch.device("cpu"):
        try:
            batch = as_data(problem, inputs, data.with_edges and wants_edges(network))
            output = output_of(network, batch)
        except AscgError:
            raise
        except Exception as error:  # The user's code may fail in any way.
            hint = "it sets no self.features, so data.x is empty; " * (network.features is None)
            raise AscgError(
                f"{name} fails on the first instance ({_in_words(error)}); {hint}ASCG_DEBUG=1 "
                "shows where"
            ) from error
        if not output.requires_grad:
            raise AscgError(f"{name}'s output does not depend on any weight that can be trained")
        try:
            _exported(DualRegressor(network), problem)
        except Exception as error:
            raise AscgError(
                f"{name} could be trained, but not exported and loaded again ({_in_words(error)})"
            ) from error


def _in_words(error: Exception) -> str:
    return f"{type(error).__name__}: {first_line(error)}"


def _exported(module: DualRegressor, problem: Problem) -> np.ndarray:
    """The prediction of the module's network after its way through both kinds of model file."""
    checkpoint: dict[str, Any] = {"state_dict": module.state_dict()}
    module.on_save_checkpoint(checkpoint)
    with tempfile.TemporaryDirectory() as folder:
        stored, exported = Path(folder, "best.ckpt"), Path(folder, "model.safetensors")
        torch.save(checkpoint, stored)
        export_model(stored, exported)
        return predictor_from(exported, module.network).predict(problem, Clock())
