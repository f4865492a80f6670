"""From a config to a model: one to train, or one that is trained."""

import copy
import inspect
from collections.abc import Collection
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf, open_dict

from ascg.cli.configuration import instantiate
from ascg.errors import AscgError, warn
from ascg.moved import LATER_KEYS
from ascg.prediction.features import DUALS, FunctionFeatures
from ascg.prediction.model_file import (
    features_in,
    is_own_network,
    load_predictor,
    own_features_in,
    read_model,
)
from ascg.prediction.predictor import Predictor
from ascg.problem.protocol import Problem
from ascg.solving.family import family_of, function_named

_GRAPH_FEATURES = "ascg.coloring.learning.features.PaperFeatures"
_ANY_FEATURES = "ascg.prediction.sampled_columns.SampledColumns"
_OF_TRAINING = ("loss", "optimizer", "scheduler", "init_from")


def model_from(
    config: DictConfig, example: Problem | None, given: Collection[str], task: str
) -> Any:
    """`example` is one of the instances, and `given` holds the keys on the command line."""
    config = copy.deepcopy(config)
    model, name = config.model, config.get("features")
    owner = model.get("network") or model  # What has the features.
    has_features = "features" in owner or "kind" in owner  # A baseline has a kind.
    with open_dict(config):
        if name and has_features and example is not None:
            width = FunctionFeatures(str(name), example=example, task=task).width
            target = f"{FunctionFeatures.__module__}.{FunctionFeatures.__name__}"
            owner.features = {"_target_": target, "function": name, "width": width}
            if task != DUALS:
                owner.features.task = task
        elif "gnn" in owner and not owner.get("features"):
            is_graph = example is None or family_of(example).edges(example) is not None
            owner.features = {"_target_": _GRAPH_FEATURES if is_graph else _ANY_FEATURES}
    parts = _training_parts(config) if "network" in model else {}
    ignored = ["features"] * (not has_features) + [*_OF_TRAINING] * ("network" not in model)
    for key in ignored:
        if config.get(key, LATER_KEYS[key]) != LATER_KEYS[key]:
            warn(f"this model has no use for {key}=")
    for key, replaced in (("loss", "error_scale"), ("scheduler", "schedule")):
        if f"model.{replaced}" in given and parts.keys() & {key, replaced}:
            warn(f"{key}= takes the place of model.{replaced}")
    for key, replaced in (("lr", "learning_rate"), ("weight_decay", "l2")):
        if f"model.{replaced}" in given and (config.get("optimizer") or {}).get(key) is not None:
            cause = f"optimizer.{key} takes the place of model.{replaced}"
            warn(f"{cause}; set it to null to use that")
    return instantiate(model, _partial_=True)(**parts)


def _training_parts(config: DictConfig) -> dict[str, Any]:
    """The arguments of DualRegressor that the groups loss, optimizer and scheduler change."""
    parts: dict[str, Any] = {}
    for key in ("loss", "optimizer", "scheduler"):
        if not (node := config.get(key)) or node == LATER_KEYS[key]:
            continue
        if not OmegaConf.is_dict(node):
            raise AscgError(f"{key} must be a mapping with a _target_, as in conf/{key}")
        if node.get("_target_"):
            factory = instantiate(node, _partial_=True)
            parts[key] = factory() if key == "loss" and _makes_a_loss(factory) else factory
        elif key == "scheduler" and "schedule" in node:
            parts["schedule"] = node.schedule
        else:
            raise AscgError(f"{key} has settings but no _target_; choose one with {key}=NAME")
    return parts


def _makes_a_loss(factory: Any) -> bool:
    """A class does, and so does a function that needs no more arguments. Any other is the loss."""
    try:
        inspect.signature(factory).bind()
    except TypeError:
        return isinstance(factory.func, type)
    except ValueError:  # Compiled code has no signature.
        return False
    return True


def predictor_in(config: DictConfig, model: str) -> Predictor:
    """A shipped model or a file, with any code that it needs from `model=` and `features=`."""
    if not Path(model).is_file():
        return load_predictor(model)
    header, name = read_model(Path(model))[0], config.get("features")
    features: Any = name and function_named("features", str(name))
    node: Any = (config.get("model") or {}).get("network") or {}
    if own_features_in(header) and not features and node.get("features"):
        features = instantiate(node["features"])
    if not (is_own_network(header) and node):
        return load_predictor(model, features=features)
    make = instantiate({key: node[key] for key in node if key != "features"}, _partial_=True)
    if "features" not in node:
        return load_predictor(model, network=make())
    is_stored = own_features_in(header) or not node.features
    features = features_in(header, features) if is_stored else instantiate(node.features)
    return load_predictor(model, network=make(features=features))
