"""The solver's part of a config, shared by `ascg solve` and `ascg evaluate`."""

import warnings
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from ascg.builtin import DEFAULT_FAMILY, adapter_of
from ascg.cli.configuration import instantiate
from ascg.errors import AscgError, AscgWarning
from ascg.methods import PAPER_METHODS, Method, configure
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor, origin_of
from ascg.problem.family import Family
from ascg.problem.options import Options


def family_from(config: DictConfig) -> Family:
    family = instantiate(config.get("problem")) or DEFAULT_FAMILY
    if not isinstance(family, Family):
        raise AscgError(
            "a config in problem/ starts with `defaults: [custom, _self_]`, and names a generator "
            "or a reader"
        )
    return family


def method_from(config: DictConfig) -> Method:
    method, lp, pricing = (instantiate(config[group]) for group in ("method", "lp", "pricing"))
    return configure(method, lp, pricing, config.penalty)


def options_from(config: DictConfig) -> dict[str, Any]:
    """The keyword arguments of `solve` that the config holds, checked."""
    options = {name: config[name] for name in Options.__dataclass_fields__ if name in config}
    Options(**options)
    return options


def model_for(method: Method, config: DictConfig, problem: Any = None) -> str | None:
    """The checkpoint, else the method's own model for `problem`, which by default is a graph.

    A role's name means that role's model.
    """
    if (model := method.model if config.checkpoint is None else str(config.checkpoint)) is None:
        return None
    if chosen := dict(config.models).get(model):
        return str(chosen)
    is_own = config.checkpoint is None and problem is not None
    return adapter_of(problem).model_for(model) if is_own else model


def predictor_for(method: Method, config: DictConfig, problem: Any = None) -> Predictor | None:
    """None if the method uses no prediction. A bad checkpoint is an error all the same."""
    if (model := model_for(method, config, problem)) is None:
        return None
    if config.get("model") and Path(model).is_file():
        from ascg.models.export import predictor_from

        predictor = predictor_from(Path(model), instantiate(config.model.network))
    else:
        predictor = load_predictor(model)
    if not method.model:
        return None
    key = f"models.{method.model}" if config.checkpoint is None else "checkpoint"
    warn_of_other_kind(method, predictor, key)
    return predictor


def warn_of_other_kind(method: Method, source: object, key: str) -> None:
    """Warns if `key` makes one of the paper's methods into something that its name is not."""
    kind = origin_of(source).kind
    if source and method.name in PAPER_METHODS and kind != method.model:
        warnings.warn(
            f"{key}= replaces the {method.model} of {method.name} by {kind or 'something else'}, "
            "so this is not the paper's method; models.ffnn= and models.gcn= set one network "
            "each, and method=ascg takes any prediction",
            AscgWarning,
            stacklevel=1,
        )
