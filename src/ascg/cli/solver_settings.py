"""The solver's part of a config, shared by `ascg solve` and `ascg evaluate`."""

from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from ascg.cli.configuration import instantiate
from ascg.methods import Method, configure
from ascg.options import Options
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor


def method_from(config: DictConfig) -> Method:
    method, lp, pricing = (instantiate(config[group]) for group in ("method", "lp", "pricing"))
    return configure(method, lp, pricing, config.penalty)


def options_from(config: DictConfig) -> dict[str, Any]:
    """The keyword arguments of `solve` that the config holds, checked."""
    options = {name: config[name] for name in Options.__dataclass_fields__ if name in config}
    Options(**options)
    return options


def predictor_for(method: Method, config: DictConfig) -> Predictor | None:
    """The checkpoint's predictor, else the method's own. None if the method uses no prediction."""
    if config.checkpoint is None:
        return load_predictor(method.model) if method.model else None
    if config.get("model"):
        from ascg.models.export import predictor_from

        predictor = predictor_from(Path(config.checkpoint), instantiate(config.model.network))
    else:
        predictor = load_predictor(str(config.checkpoint))
    return predictor if method.model else None
