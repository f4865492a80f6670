"""The callbacks that make a resumed training do what its settings say, as an unbroken one would."""

import inspect
import random
import warnings
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import ModelCheckpoint, StochasticWeightAveraging
from pytorch_lightning.utilities import rank_zero_only
from torch.optim.lr_scheduler import ReduceLROnPlateau

from ascg.errors import warn
from ascg.storage import key_of, plain_settings

_RECORD = "ascg_settings"  # The checkpoint's entry for `TodaysSettings.new_states`.
_DERIVED = ("_", "initial_lr", "base_lrs")  # Keys that follow from others, which a warning names.


class SeedEachEpoch(pl.Callback):
    """Makes an epoch's random numbers, such as dropout's, independent of the epochs before it."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def on_train_batch_start(self, trainer: Any, pl_module: Any, batch: Any, index: int) -> None:
        if index == 0:  # The epoch's loader has drawn its number by now, which a resume may skip.
            entropy = [self.seed, trainer.current_epoch, trainer.global_rank]
            seed = int(np.random.SeedSequence(entropy).generate_state(1)[0])
            random.seed(seed)
            np.random.seed(seed)  # noqa: NPY002  (for the user's code)
            torch.manual_seed(seed)


class TodaysSettings(pl.Callback):
    """Keeps a checkpoint from bringing back the settings that it was trained with.

    The state of an optimizer, a scheduler or a callback holds settings beside its progress, and
    Lightning restores both. So each checkpoint also records the state that each part had when it
    was new. If today's new part differs from that, it keeps its own state, and a warning says so.
    This must be the first callback.
    """

    def __init__(self, is_resumed: bool) -> None:
        self.is_resumed = is_resumed
        self.new_states: dict[str, dict[str, str]] = {}  # By part and key, a hash of the value.
        self._checkpoint: dict[str, Any] = {}

    def setup(self, trainer: Any, pl_module: Any, stage: str) -> None:
        for callback in _with_settings(trainer):
            self._record(callback.state_key, _arguments_of(callback) | callback.state_dict())

    def on_save_checkpoint(self, trainer: Any, pl_module: Any, checkpoint: dict[str, Any]) -> None:
        checkpoint[_RECORD] = self.new_states

    def on_load_checkpoint(self, trainer: Any, pl_module: Any, checkpoint: dict[str, Any]) -> None:
        if not self.is_resumed:  # An interrupted training continues only under the same settings.
            return
        self._checkpoint, states = checkpoint, checkpoint["callbacks"]
        for callback in _with_settings(trainer):
            key, name = callback.state_key, type(callback).__name__
            if changed := self._changed(key, callback, states.get(key, {})):
                _warn([f"{name}'s {setting}" for setting in changed], f"{name} starts")
                del states[key]

    def on_fit_start(self, trainer: Any, pl_module: Any) -> None:
        """Lightning has built the optimizer and the scheduler, and restores them next."""
        checkpoint, changed = self._checkpoint, []
        for name, part, new, old in _optimization(trainer, checkpoint):
            self._record(name, new)
            changed += [f"{name}.{key}" for key in self._changed(name, part, old)]
            if name == "scheduler" and _is_replaced(new, old, trainer, checkpoint):
                changed.append("the scheduler")
        if not changed:
            return
        _warn(changed, "the optimizer and the scheduler start")
        for config, old in zip(
            trainer.lr_scheduler_configs, checkpoint["lr_schedulers"], strict=False
        ):
            _advance(config.scheduler, old.get("last_epoch", 0))
        checkpoint.update(optimizer_states=[], lr_schedulers=[])

    def _record(self, name: str, state: Mapping[str, Any]) -> None:
        self.new_states[name] = _hashes(state)

    def _changed(self, name: str, part: Any, stored: Mapping[str, Any]) -> list[str]:
        """The keys in which the new part differs from the checkpoint's, as that was when new."""
        if not stored:
            return []
        then = self._checkpoint.get(_RECORD, {}).get(name)
        if then is None:
            then = _hashes(_likely_settings(part, stored))
        keys = [
            key for key, value in self.new_states[name].items() if then.get(key, value) != value
        ]
        return [key for key in keys if not key.startswith(_DERIVED)] or keys


def _with_settings(trainer: Any) -> list[pl.Callback]:
    """A ModelCheckpoint's state has only its files and scores."""
    return [one for one in trainer.callbacks if not isinstance(one, ModelCheckpoint)]


def _arguments_of(callback: pl.Callback) -> dict[str, Any]:
    """Those that it keeps as plain attributes. Its state may come to depend on them."""
    kept = {name.removeprefix("_"): value for name, value in vars(callback).items()}
    arguments = inspect.signature(type(callback)).parameters
    return plain_settings(SimpleNamespace(**{k: v for k, v in kept.items() if k in arguments}))


def _is_replaced(new: Mapping, old: Mapping, trainer: Any, checkpoint: Mapping[str, Any]) -> bool:
    """Whether the stored scheduler is that of a weight averaging which does not go on."""
    averagings = [c for c in trainer.callbacks if isinstance(c, StochasticWeightAveraging)]
    goes_on = any(one.state_key in checkpoint.get("callbacks", ()) for one in averagings)
    return "anneal_epochs" in old.keys() - new.keys() and not goes_on


def _optimization(trainer: Any, checkpoint: Mapping[str, Any]) -> Iterator[tuple]:
    """The name, the object, its state, and its state in the checkpoint, which may be empty."""
    for optimizer in trainer.optimizers[:1]:
        stored = [state["param_groups"][0] for state in checkpoint.get("optimizer_states", [])]
        yield "optimizer", optimizer, optimizer.param_groups[0], next(iter(stored), {})
    for config in trainer.lr_scheduler_configs[:1]:
        stored = checkpoint.get("lr_schedulers", [])
        yield "scheduler", config.scheduler, config.scheduler.state_dict(), next(iter(stored), {})


def _hashes(state: Mapping[str, Any]) -> dict[str, str]:
    return {str(key): key_of(value) for key, value in state.items() if key != "params"}


def _likely_settings(part: Any, stored: Mapping[str, Any]) -> dict[str, Any]:
    """For a checkpoint of an earlier release: the entries that are named after an argument."""
    arguments = set(inspect.signature(type(part)).parameters) - {"lr", "last_epoch"}
    names = {"initial_lr", *arguments, *(f"{name}s" for name in arguments)}
    return {key: value for key, value in stored.items() if key in names}


def _advance(scheduler: Any, steps: int) -> None:
    """Brings a new scheduler to where it would be, had it run from the first epoch."""
    with warnings.catch_warnings(action="ignore"):  # Torch expects the optimizer's steps between.
        for _ in range(0 if isinstance(scheduler, ReduceLROnPlateau) else steps):
            scheduler.step()


@rank_zero_only
def _warn(settings: list[str], parts_start: str) -> None:
    cause = f"the resumed run had other values for {', '.join(settings)}"
    warn(f"{cause}, so {parts_start} afresh with the new ones")
