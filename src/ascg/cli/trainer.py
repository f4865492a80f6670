"""The Trainer of a job: Lightning's own, with our parts added and its errors as sentences."""

import os
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from omegaconf import DictConfig
from pytorch_lightning.plugins import environments

from ascg.cli.configuration import instantiate
from ascg.cli.ranks import OwnRanks
from ascg.errors import AscgError, first_line


def build_trainer(settings: DictConfig, folder: Path | None = None, **parts: list) -> pl.Trainer:
    """`parts` are callbacks, loggers and plugins. Those in the settings come after them."""
    make = instantiate(settings)
    if not callable(make):
        raise AscgError("the trainer's config needs `_partial_: true`, as in conf/trainer")
    for name in parts:
        own = make.keywords.get(name)
        parts[name] += own if isinstance(own, list) else [own] * (not isinstance(own, bool | None))
    try:
        trainer = make(**parts, default_root_dir=folder)
    except AscgError:
        raise
    except Exception as error:  # Nothing but the settings is in play yet.
        raise AscgError(f"the trainer cannot work as set: {first_line(error)}") from error
    if getattr(trainer.strategy.launcher, "_start_method", None):
        raise AscgError("a trainer.strategy that spawns or forks loses the run's logs; use ddp")
    return trainer


def cluster_for(settings: DictConfig) -> tuple[Any, pl.Trainer] | None:
    """Who starts the ranks, and a bare Trainer that tells this one's. None if it has no work."""

    def bare(cluster: Any) -> pl.Trainer:
        return build_trainer(settings, plugins=[cluster], logger=[])

    cluster: Any = OwnRanks()
    ranks, tasks = bare(cluster).world_size, int(os.environ.get("SLURM_STEP_NUM_TASKS", 1))
    if environments.TorchElasticEnvironment.detect():
        cluster = environments.TorchElasticEnvironment()
    elif "LOCAL_RANK" in os.environ:
        cluster = environments.LightningEnvironment()
    elif ranks == 1 and tasks > 1 and os.environ.get("SLURM_PROCID") != "0":
        return None
    elif tasks > 1 and ranks not in (1, tasks):
        raise AscgError(f"srun started {tasks} tasks for {ranks} devices; make the two agree")
    elif ranks == tasks and os.environ.get("SLURM_NTASKS") == str(tasks):
        with lightning_errors():
            cluster = environments.SLURMEnvironment()
    elif settings.get("num_nodes", 1) > 1 and "MASTER_ADDR" not in os.environ:
        raise AscgError("trainer.num_nodes above 1 needs srun, torchrun or MASTER_ADDR")
    return cluster, bare(cluster)


@contextmanager
def lightning_errors() -> Iterator[None]:
    """What Lightning itself raises is about a setting. It also turns Ctrl-C into exit code 1."""
    try:
        yield
    except SystemExit as stop:
        if isinstance(stop.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
    except AscgError:
        raise
    except Exception as error:
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        if "lightning" not in frame.f_globals["__name__"].partition(".")[0]:
            raise
        raise AscgError(f"the trainer cannot work as set: {first_line(error)}") from error
