"""The task of `ascg solve`, from its config."""

import warnings
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from ascg.builtin import DEFAULT_FAMILY
from ascg.cli.configuration import compose
from ascg.cli.messages import collected_warnings
from ascg.cli.solve_task import Task
from ascg.cli.solver_settings import (
    family_from,
    method_from,
    model_for,
    options_from,
    predictor_for,
)
from ascg.errors import AscgError, AscgWarning
from ascg.graphs.read import hints_from
from ascg.methods import renamed
from ascg.prediction.predictor import read_prediction
from ascg.problem.family import Family


def configured_task(arguments: list[str]) -> Task:
    config, files = compose("solve", arguments)
    family = family_from(config)
    hints = _hints(config, family)
    with collected_warnings() as remarks:
        settings = _settings(config, family)
    targets = {kind: str(config[kind]) for kind in ("certificate", "solution") if config[kind]}
    return Task(family, files, settings, hints, targets, remarks)


def _hints(config: DictConfig, family: Family) -> dict[str, Any]:
    columns = list(config.columns) if OmegaConf.is_list(config.columns) else config.columns
    hints = {"format": config.format, "columns": columns, "header": config.header}
    if family == DEFAULT_FAMILY:
        hints_from(**hints)  # A bad one is told once, not for each file.
    return hints


def _settings(config: DictConfig, family: Family) -> dict[str, Any]:
    """The keyword arguments of `solve`."""
    method, settings = method_from(config), options_from(config)
    if family == DEFAULT_FAMILY:
        model = predictor_for(method, config)
    elif config.certificate:
        raise AscgError("certificate= is for graphs; solution= saves the duals and the columns")
    else:  # Unless the user has chosen one, `solve` takes the problem's own model.
        method = renamed(method)
        is_chosen = config.checkpoint or model_for(method, config) != method.model
        model = predictor_for(method, config) if is_chosen else None
    settings.update(method=method, model=model)
    uses = {"checkpoint": method.model, "prediction_file": method.model}
    for key, use in (uses | {"penalty": method.rule.epsilon}).items():
        if config[key] and not use:
            warnings.warn(
                f"the method {method.name} has no use for {key}=", AscgWarning, stacklevel=1
            )
    if config.prediction_file:
        settings["prediction"] = read_prediction(Path(config.prediction_file))
    return settings
