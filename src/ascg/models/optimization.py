"""The optimizer and the schedule of a training: the defaults, or those that the user gives."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pytorch_lightning as pl
import torch
from torch.optim import Optimizer
from torch.optim.lr_scheduler import CyclicLR, OneCycleLR

from ascg.errors import AscgError, first_line, warn

SCHEDULES = ("constant", "cosine")
Factory = Callable[..., Any]  # A class, or a partial of one with its settings.


def build_optimizer(
    factory: Factory, parameters: Iterable[Any], rate: float, l2: float, may_fuse: bool
) -> Optimizer:
    """The factory's own `lr` and `weight_decay` count in place of `rate` and `l2`, unless None."""
    kind, given = getattr(factory, "func", factory), getattr(factory, "keywords", {})
    settings: dict[str, Any] = {"lr": rate} | ({"weight_decay": l2} if l2 else {})
    if may_fuse and kind in (torch.optim.Adam, torch.optim.AdamW) and not given.get("foreach"):
        settings["fused"] = True
    settings |= {name: value for name, value in given.items() if value is not None}
    return built("optimizer", partial(kind, **settings), parameters)


def scheduler_config(factory: Factory, optimizer: Optimizer, trainer: Any) -> dict[str, Any]:
    """The "scheduler" and its "interval", as Lightning takes them.

    A OneCycleLR without a length gets that of the training. One that is as long as the training
    has epochs steps by epoch.
    """
    kind, given = getattr(factory, "func", factory), getattr(factory, "keywords", {})
    if trainer and kind is OneCycleLR and not (given.get("total_steps") or given.get("epochs")):
        factory = partial(factory, total_steps=int(trainer.estimated_stepping_batches))
    scheduler = built("scheduler", factory, optimizer)
    by_batch = isinstance(scheduler, CyclicLR | OneCycleLR)
    if trainer and isinstance(scheduler, OneCycleLR) and not trainer.fast_dev_run:
        length, steps = scheduler.total_steps, trainer.estimated_stepping_batches
        cause = f"OneCycleLR takes {length} steps, and the training has {steps}"
        if length != steps and length == trainer.max_epochs:
            by_batch = False
        elif length < steps:
            raise AscgError(f"{cause}; leave out scheduler.total_steps to make them agree")
        elif length > steps:
            warn(f"{cause}, so the cycle does not end")
    return {"scheduler": scheduler, "interval": "step" if by_batch else "epoch"}


def built(key: str, factory: Factory, argument: Any) -> Any:
    try:
        return factory(argument)
    except (TypeError, ValueError) as error:
        raise AscgError(f"the {key} cannot work as set: {first_line(error)}") from error


def cosine(trainer: pl.Trainer, epoch: int) -> float:
    """The share of the learning rate, which falls from 1 to 0 over the training."""
    if (trainer.max_epochs or -1) > 0:
        done = epoch / (trainer.max_epochs or 1)
    elif trainer.max_steps > 0:
        done = trainer.global_step / trainer.max_steps
    else:
        raise AscgError(
            "a cosine schedule needs trainer.max_epochs or trainer.max_steps; set one, or use "
            "scheduler=constant"
        )
    return (1 + math.cos(math.pi * done)) / 2


def name_of(factory: Factory | None) -> str | None:
    return factory and getattr(getattr(factory, "func", factory), "__name__", "custom")
