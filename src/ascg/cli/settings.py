"""The parts of a config that several commands share, as the library's objects."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from omegaconf import DictConfig

from ascg.cli.configuration import instantiate
from ascg.cli.models import predictor_in
from ascg.errors import AscgError, warn
from ascg.evaluation.tracking import Tracker
from ascg.methods import PAPER_METHODS, Method, configure, renamed, role_of
from ascg.prediction.branching import rule_for
from ascg.prediction.predictor import Predictor, origin_of
from ascg.problem.options import TREE_OPTIONS, Options
from ascg.solving.family import AUTO, GUESS, Family, default_family

_NOT_IN_CONFIGS = ("prediction", "progress", "start", "is_restart", "earlier_calls")
_OPTIONS = [name for name in Options.__dataclass_fields__ if name not in _NOT_IN_CONFIGS]


def family_from(config: DictConfig) -> Family:
    family = instantiate(config.get("problem")) or default_family()
    if not isinstance(family, Family):
        raise AscgError(
            "a config in problem/ starts with `defaults: [custom, _self_]`, and names a generator "
            "or a reader"
        )
    return family


def tracker_from(config: DictConfig) -> Tracker:
    if not config.get("logger"):
        return Tracker("disabled")
    if not isinstance(tracker := instantiate(config.logger), Tracker):
        raise AscgError(
            "logger= is wandb, tensorboard or csv; add a logger of Lightning's as trainer.logger"
        )
    return tracker


def method_from(config: DictConfig, family: Family) -> Method:
    method, lp, pricing = (instantiate(config[group]) for group in ("method", "lp", "pricing"))
    method = configure(method, lp, pricing, config.penalty)
    return method if family.is_default else renamed(method)


def options_from(config: DictConfig) -> dict[str, Any]:
    """The keyword arguments of `solve` that the config holds, checked."""
    options = {name: config[name] for name in _OPTIONS if name in config}
    Options(**options)
    if _is_a_file(rule := options.get("branching", AUTO)):
        options["branching"] = predictor_in(config, rule)
    if rule != AUTO:
        rule_for(options["branching"], default_family())  # A bad rule is told before any work.
    if options.get("target") in ("coloring", "integer"):
        return TREE_OPTIONS | options
    # A stored result's key holds its options, and releases without a tree stored the same LPs.
    return {
        name: value for name, value in options.items() if (name, value) not in TREE_OPTIONS.items()
    }


def _is_a_file(rule: object) -> bool:
    return isinstance(rule, str) and Path(rule).suffix != "" and Path(rule).is_file()


def chosen_model(method: Method, config: DictConfig) -> str | None:
    """What `checkpoint` or `models` puts in the place of the method's own model, if anything."""
    checkpoint = None if config.checkpoint is None else str(config.checkpoint)
    by_role = dict(config.models).get(checkpoint or role_of(method))
    return str(by_role) if by_role else checkpoint


def chosen_predictor(method: Method, config: DictConfig) -> Predictor | None:
    """None for a method that uses no prediction too. A bad checkpoint is an error all the same."""
    if (model := chosen_model(method, config)) is None:
        return None
    predictor = predictor_in(config, model)
    if not takes_prediction(method, "checkpoint"):
        return None
    key = f"models.{role_of(method)}" if config.checkpoint is None else "checkpoint"
    warn_of_other_kind(method, predictor, key)
    return predictor


def warn_of_unused_model(config: DictConfig, overrides: Iterable[str]) -> None:
    """In Python `model=` takes a checkpoint, so it is an easy slip on the command line."""
    typed = [word.removeprefix("model=") for word in overrides if word.startswith("model=")]
    if typed and not any(
        [config.checkpoint, *config.models.values(), _is_a_file(config.get("branching"))]
    ):
        warn(
            "model= only names the network of a checkpoint, and is not used here; to solve with a "
            f"trained model, write checkpoint={typed[-1]}"
        )


def warn_of_ignored(method: Method, config: DictConfig, among_others: bool = False) -> None:
    """Warns of each setting that the method has no use for.

    `among_others` says that the job is one of a sweep over methods or predictions, where
    `models` and `checkpoint` are meant for some of them only.
    """
    uses = dict.fromkeys(("checkpoint", "prediction", "prediction_file"), bool(method.model))
    uses["penalty"] = bool(method.rule.epsilon)
    has_rule = _is_a_file(config.get("branching"))
    uses["features"] = bool(method.model and chosen_model(method, config)) or has_rule
    ignored = [key for key in uses if config.get(key) not in (None, 0) and not uses[key]]
    if method.model and config.get("prediction") and config.checkpoint and not among_others:
        warn("prediction= takes the place of checkpoint=")
    if not among_others and config.checkpoint not in config.models:  # A sweep may name each role.
        taken = config.checkpoint or role_of(method)
        ignored += [
            f"models.{role}" for role, path in config.models.items() if path and role != taken
        ]
    for key in ignored:
        warn(f"the method {method.name} has no use for {key}=")


def takes_prediction(method: Method, key: str) -> bool:
    """A baseline on the free guess stays one, whatever `key` gives to the rest of its sweep."""
    if method.model == GUESS:
        way_out = f"+method.model=ffnn makes it take {key}="
        warn(f"{method.name} keeps to the free guess; {way_out}")
    return method.model not in (None, GUESS)


def warn_of_other_kind(method: Method, source: object, key: str) -> None:
    """Warns if `key` makes one of the paper's methods into something that its name is not."""
    kind = origin_of(source).kind
    if source and method.name in PAPER_METHODS and kind != method.model:
        warn(
            f"{key}= replaces the {method.model} of {method.name} by {kind or 'something else'}, "
            "so this is not the paper's method; models.ffnn= and models.gcn= set one network "
            "each, and method=ascg takes any prediction"
        )
