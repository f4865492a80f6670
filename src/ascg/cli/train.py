"""`ascg train`."""

import ctypes
import math
import platform
import shlex
import sys
import textwrap
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, open_dict

from ascg.cli.configuration import instantiate
from ascg.cli.job import as_task, job_from, label_cache_from, source_from
from ascg.cli.models import model_from
from ascg.cli.sweep import is_optuna
from ascg.data.branching import BranchingDataModule
from ascg.data.module import DualDataModule
from ascg.errors import AscgError, NotFiniteError, require_whole
from ascg.evaluation.baselines import headline
from ascg.evaluation.callback import SOLVER_METRICS
from ascg.models.module import DualRegressor
from ascg.models.networks import GCN, wants_edges
from ascg.prediction.features import DUALS
from ascg.prediction.model_file import model_path, read_checkpoint, read_model
from ascg.progress import say
from ascg.report import trainings
from ascg.report.formats import as_text
from ascg.report.model_table import beside_baselines
from ascg.storage import shown
from ascg.training.ranks import OwnRanks, cluster_for
from ascg.training.training import Scores, Training

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # As in malloc.h.
_LEAST_FOR_BATCH_NORM = 8  # With 4 graphs, GIN's validation error is twice that under LayerNorm.
_BY_VERTEX = {"norm": "layer_norm", "norm_kwargs": {"mode": "node"}}


@as_task
def train(config: DictConfig) -> float:
    """Returns what a Hydra sweeper minimises: the figure that a sweep is ranked by."""
    if not (training := _training(config)):
        return math.nan
    job, data = training.job, training.data
    try:
        scores = training.run()
    except NotFiniteError as divergence:
        if not (job.sweep_folder and is_optuna(HydraConfig.get())):
            raise
        say(f"ascg: warning: {' '.join(job.swept)}: {divergence}")
        return math.inf  # The search goes on, and learns to avoid these settings.
    if not scores:
        return math.nan
    print(_summary(scores, job.swept, data.source.noun), flush=True)
    if data.failures:
        raise AscgError(
            f"trained without the {len(data.failures)} {data.source.noun}(s) named above"
        )
    if "folder" not in scores:
        return next(iter(scores["validation"].values()))
    return trainings.ranked([_stored(scores)])[0].value


def _stored(scores: Scores) -> trainings.Training:
    return trainings.Training.at(next(scores["folder"].glob("scores/*.json")), scores)


def _training(config: DictConfig) -> Training | None:
    """None in a task of srun that has nothing to do."""
    for key, least in (("seed", 0), ("batch_size", 1), ("threads", 1)):
        require_whole(key, config[key], least)
    if config.trainer.get("max_epochs") not in (None, -1):
        require_whole("trainer.max_epochs", config.trainer.max_epochs, 1)
    if not isinstance(make_trainer := instantiate(config.trainer), partial):
        raise AscgError("the trainer's config needs `_partial_: true`, as in conf/trainer")
    if (cluster := cluster_for(make_trainer, OwnRanks(_rank_command))) is None:
        say("One of srun's tasks trains, and this one has nothing to do; see trainer.devices")
        job_from(config).leave_no_folder()
        return None
    torch.set_num_threads(config.threads)
    _keep_freed_memory()
    pl.seed_everything(config.seed, verbose=False)
    if config.resume:
        _follow_checkpoint(config, read_checkpoint(Path(config.resume)))
    _fit_norm(config)
    _follow_monitor(config)
    job, source, cache = job_from(config), source_from(config), label_cache_from(config)
    model = model_from(config, source.example(cache.sieve), job.described()["given"], cache.task)
    callbacks = [one for one in (instantiate(config.get("callbacks")) or {}).values() if one]
    network = getattr(model, "network", None)
    if isinstance(model, DualRegressor):
        portable = [word for word in job.overrides if not word.startswith(("paths.", "reuse="))]
        model.command = shlex.join(["ascg", "train", *portable])
    data = (DualDataModule if cache.task == DUALS else BranchingDataModule)(
        source,
        cache,
        features=network.features if network else None,
        with_edges=bool(network and wants_edges(network)),
        batch_size=config.batch_size,
        seed=config.seed,
        test_source=source_from(config, "test_data") if config.get("test_data") else None,
    )
    return Training(job, model, data, make_trainer, callbacks, cluster)


def _keep_freed_memory() -> None:
    """Stops glibc from returning each step's large tensors to the system.

    Fetching their pages again can take a third of the time of a network that passes messages.
    """
    if platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_TRIM_THRESHOLD, 2**30)
        library.mallopt(_MMAP_THRESHOLD, 2**25)  # The largest that it accepts.


def _rank_command(folder: Path) -> list[str]:
    stored = f"--config-name={folder / 'config.yaml'}"
    return [sys.executable, "-m", "ascg", "train", stored, f"hydra.run.dir={folder}"]


def _follow_checkpoint(config: DictConfig, checkpoint: dict[str, Any]) -> None:
    """Gives the config the resumed GCN's layer, if it names none, and its optimizer's settings."""
    model, network = config.model, config.model.get("network", {})
    is_open = "layer" in network and network.layer is None
    if is_open and checkpoint["ascg"]["architecture"] == GCN.architecture:
        network.layer = "equation"
        if not any(".norms." in name for name in checkpoint["state_dict"]):
            network.standardize = 0
    stored = checkpoint.get("hyper_parameters", {})
    for key, other in (("learning_rate", "lr"), ("l2", "weight_decay")):
        if key in model and (kept := stored.get(key, model[key])) != model[key]:
            say(
                f"ascg: warning: model.{key} stays {kept:g}, as in the resumed optimizer; "
                f"optimizer.{other}= changes it"
            )
            model[key] = kept


def _follow_monitor(config: DictConfig) -> None:
    """Gives early stopping the `monitor_mode`. A key of its own would change every stored hash."""
    stop: Any = (config.get("callbacks") or {}).get("early_stopping")
    if stop and config.get("monitor_mode") == "max" and stop.get("monitor") == config.monitor:
        with open_dict(stop):
            stop.mode = "max"


def _fit_norm(config: DictConfig) -> None:
    """Replaces the BatchNorm of a PyG network where batches are too small for it.

    A network that starts from a file keeps that file's norm, and so does one whose norm is given.
    """
    gnn: Any = (config.model.get("network") or {}).get("gnn") or {}
    given = job_from(config).described()["given"]
    if gnn.get("norm") != "batch_norm" or any(
        k.startswith("model.network.gnn.norm") for k in given
    ):
        return
    if start := config.resume or config.get("init_from"):
        layout = read_model(Path(start) if config.resume else model_path(start))[0].get("layout")
        if not layout or not layout["settings"].items() >= _BY_VERTEX.items():
            return
    elif config.batch_size < _LEAST_FOR_BATCH_NORM:
        say(f"batch_size={config.batch_size} is too small for BatchNorm, so LayerNorm replaces it")
    else:
        return
    with open_dict(gnn):
        gnn.update(_BY_VERTEX)


def _summary(scores: Scores, swept: Sequence[str], noun: str) -> str:
    if "folder" not in scores:
        name, error = next(iter(scores["validation"].items()))
        return f"fast_dev_run went through, with val/{name} {error:.2e}; no model is stored"
    stored, errors = _stored(scores), "no labels"
    if stored.error is not None:
        splits = ("train", "validation", "test")
        errors = "MSE " + ", ".join(f"{split} {scores[split]['mse']:.2e}" for split in splits)
    detail = " ".join(word for word in swept if word != f"model={scores['model']}")
    lines = [f"{scores['model']}{detail and f' ({detail})'}: {errors}"]
    if stored.never_changed:
        lines.append("  Training never changed its predictions; try another model.learning_rate")
    if scores.get("monitor") in SOLVER_METRICS:
        lines.append(
            f"  It was chosen for its {stored.iterations:.1f} {stored.work} on validation {noun}s"
        )
    elif scores.get("monitored") is not None and (stored.wanted or stored.error is None):
        lines.append(f"  It was chosen for its {scores['monitor']} of {scores['monitored']:.4g}")
    if solver := scores["solver"]:
        lines.append(f"  {headline(solver, noun)}")
        if scores.get("comparison"):
            lines.append(textwrap.indent(as_text(beside_baselines(scores)).rstrip(), "  "))
        else:
            lines.append(f"  Protocol: {stored.protocol}.")
    if "guess_mse" in scores:
        lines.insert(1, f"  The free guess has a test MSE of {scores['guess_mse']:.2e}")
    origin = ", from an earlier run" if scores["reused"] else ""
    return "\n".join([*lines, f"  Results are in {shown(scores['folder'])}{origin}"])
