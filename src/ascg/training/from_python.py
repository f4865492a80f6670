"""`train`, which describes the user's objects as a config would, and then runs the training."""

import inspect
import json
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from torch.nn import Module
from torch.optim import Adam

from ascg.data.branching import BranchingDataModule
from ascg.data.cache import LabelCache
from ascg.data.labels import Labeller
from ascg.data.module import DualDataModule
from ascg.data.records import Recorder
from ascg.errors import AscgError
from ascg.evaluation.job import Job
from ascg.evaluation.tracking import Tracker
from ascg.models.module import DualRegressor
from ascg.models.networks import Network, wants_edges
from ascg.models.optimization import name_of
from ascg.models.trained import Trained
from ascg.prediction.features import DUALS
from ascg.storage import StrPath, describe, plain_settings
from ascg.training.callbacks import MONITORED
from ascg.training.training import Scores, Training
from ascg.user_code import code_of, identity_of

_TRAINER: dict[str, Any] = {
    "max_epochs": 100,
    "accelerator": "cpu",
    "devices": 1,
    "enable_progress_bar": False,
    "enable_model_summary": False,
}
_WHEN_NEW = "_ascg_identity"  # A callback's attribute: its hash before any training changed it.


def train(
    model: Any,
    data: DualDataModule | Iterable[Any],
    folder: StrPath,
    *,
    callbacks: Sequence[pl.Callback] = (),
    tracker: Tracker | None = None,
    resume: StrPath | None = None,
    init_from: StrPath | None = None,
    monitor: str = MONITORED,
    monitor_mode: str = "min",
    **trainer: Any,
) -> Scores:
    """Trains a model as `ascg train` does, and returns its scores.

    Args:
        model: A DualRegressor, a BranchingRegressor or a Baseline.
        data: A DataModule with the same features as the network. Or the instances themselves, as
            a list or a data set, whose labels are then kept in outputs/cache.
        folder: Gets the checkpoints and all that a report reads. The same call resumes there after
            an interruption.
        callbacks: Lightning's, such as a `SolverEvaluation`.
        tracker: Adds a W&B run.
        resume: A finished training's last.ckpt, to train on from there.
        init_from: A shipped model's name or a model file, whose weights a new training starts from.
        monitor: The logged metric that picks the best checkpoint. It may also be "val/iterations"
            for duals or "val/nodes" for branching, which are then measured in each validation.
        monitor_mode: "min" or "max", whichever is better.
        **trainer: Arguments of Lightning's Trainer.

    Returns:
        "train", "validation" and "test", each with its "mse" if there are labels, "monitored" with
        the best checkpoint's metric, and "solver" with the summary of a `SolverEvaluation`.
    """
    if isinstance(model, Network):
        raise AscgError("train takes a model and not a bare network; write DualRegressor(network)")
    folder = Path(folder)
    if not isinstance(data, DualDataModule):
        data = _module_for(model, data)
    config = {
        "model": _described(model),
        "data": describe(data.source),
        "labels": describe(data.cache.labeller),
        "callbacks": _described_callbacks(callbacks),
        "trainer": json.loads(json.dumps(trainer, default=lambda part: type(part).__name__)),
        "batch_size": data.batch_size,
        "seed": data.seed,
        "resume": resume and str(resume),
        "init_from": init_from and str(init_from),
        "monitor": monitor,
        "monitor_mode": monitor_mode,
        "reuse": False,
        "paths": {"cache": str(folder)},
        "choices": {},
    }
    job = Job(config, folder, str(folder), tracker or Tracker("disabled"))
    make_trainer, contents = partial(pl.Trainer, **_TRAINER | trainer), _contents(model, callbacks)
    return Training(job, model, data, make_trainer, callbacks, contents=contents).run()


def _module_for(model: Any, instances: Any) -> DualDataModule:
    network, is_of_duals = getattr(model, "network", None), getattr(model, "task", DUALS) == DUALS
    cache = LabelCache("outputs/cache", Labeller() if is_of_duals else Recorder(), workers=1)
    kind = DualDataModule if is_of_duals else BranchingDataModule
    if network is None:
        return kind(instances, cache, with_edges=False)
    return kind(instances, cache, network.features, wants_edges(network))


def _contents(model: Any, callbacks: Sequence[pl.Callback]) -> list[str]:
    """Hashes of all that the objects hold, since their descriptions show only plain settings."""
    for callback in callbacks:
        if _WHEN_NEW not in vars(callback):
            setattr(callback, _WHEN_NEW, identity_of(callback))
    hashes = [getattr(callback, _WHEN_NEW) for callback in callbacks]
    if isinstance(model, DualRegressor):
        hashes += map(identity_of, (model.criterion, model.make_optimizer, model.make_scheduler))
        hashes += map(_of_layer, model.network.modules())
    return hashes


def _of_layer(layer: Module) -> str:
    """A layer without its weights and its own layers. A library's is known by its settings."""
    usual = vars(Module())
    if not code_of(type(layer)):
        return identity_of({k: v for k, v in plain_settings(layer).items() if k not in usual})
    return identity_of(type(layer), {k: v for k, v in vars(layer).items() if k not in usual})


def _described_callbacks(callbacks: Sequence[pl.Callback]) -> dict[str, Any]:
    """By class name, the plain arguments of each callback that are not its defaults."""
    described: dict[str, Any] = {}
    for callback in callbacks:
        kind, arguments = type(callback), inspect.signature(type(callback)).parameters
        name = (
            kind.__name__ if kind.__name__ not in described else f"{kind.__name__}{len(described)}"
        )
        settings = {
            key: value
            for key, value in plain_settings(callback).items()
            if key in arguments and value != arguments[key].default
        }
        described[name] = {"used": True, **settings}
    return described


def _described(model: Any) -> dict[str, Any]:
    if not isinstance(model, DualRegressor):
        return (
            {"weights": model.predictor.digest} if isinstance(model, Trained) else describe(model)
        )
    layers, features = " ".join(repr(model.network).split()), describe(model.network.features)
    parts = {
        "loss": model.criterion,
        "optimizer": None if model.make_optimizer is Adam else model.make_optimizer,
        "scheduler": model.make_scheduler,
    }
    given = {key: _named(part) for key, part in parts.items() if part}
    layout = {"layout": layout} if (layout := getattr(model.network, "layout", None)) else {}
    return {"network": {"layers": layers, "features": features, **layout}, **model.hparams, **given}


def _named(part: Any) -> dict[str, Any]:
    """A function, class, partial or torch module, by its name and its plain settings."""
    is_module = isinstance(part, Module)
    settings = vars(part) if is_module else getattr(part, "keywords", {})
    plain = {k: v for k, v in settings.items() if isinstance(v, int | float | str | tuple | list)}
    plain = {k: v for k, v in plain.items() if k != "training" and not k.startswith("_")}
    return {"name": name_of(type(part) if is_module else part), **describe(plain)}
