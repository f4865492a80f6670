"""`ascg train`."""

import shlex
from functools import partial
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from omegaconf import DictConfig, OmegaConf
from pytorch_lightning.loggers import CSVLogger

from ascg.cli.configuration import instantiate, launch
from ascg.cli.job import Job
from ascg.cli.messages import complain
from ascg.data.module import DualDataModule
from ascg.errors import AscgError, require_whole
from ascg.evaluation.callback import SolverEvaluation, TrackerLogger
from ascg.evaluation.scores import score
from ascg.evaluation.store import Store
from ascg.evaluation.tracking import Tracker
from ascg.models.export import predictor_from
from ascg.models.module import DualRegressor
from ascg.models.training import checked_resume, fit
from ascg.prediction.predictor import Predictor
from ascg.storage import key_of


def main(arguments: list[str]) -> int:
    return launch("train", train, arguments)


def train(config: DictConfig) -> float:
    """Returns the validation MSE, which a Hydra sweeper minimises."""
    job = Job.current(config)
    name = job.choices["model"]
    for key, least in (("seed", 0), ("batch_size", 1), ("threads", 1)):
        require_whole(key, config[key], least)
    require_whole("trainer.max_epochs", config.trainer.max_epochs, 1)
    torch.set_num_threads(config.threads)
    pl.seed_everything(config.seed, verbose=False)
    model = instantiate(config.model)
    callbacks = [callback for callback in instantiate(config.callbacks).values() if callback]
    network = model.network if isinstance(model, DualRegressor) else None
    resume = checked_resume(Path(config.resume), model) if config.resume else None
    data = DualDataModule(
        instantiate(config.data),
        job.label_cache(),
        features=network.features if network else None,
        with_edges=bool(network and network.uses_edges),
        batch_size=config.batch_size,
        seed=config.seed,
        test_source=instantiate(config.test_data) if config.get("test_data") else None,
    )
    data.setup()
    for failure in data.failures:
        complain(failure)
    with job.tracked("train", f"{name}-{job.number}", job.folder) as tracker:
        if network:
            predictor = _fit_network(job, model, data, callbacks, tracker, resume)
        else:
            predictor = model.fit(data.examples["train"], config.seed)
        scores = {split: score(predictor, examples) for split, examples in data.examples.items()}
        tracker.log({f"best/{split}_mse": values["mse"] for split, values in scores.items()})
    solver = next((c.summary for c in callbacks if isinstance(c, SolverEvaluation)), {})
    about = {
        "experiment": job.experiment,
        "model": name,
        "seed": config.seed,
        "data": data.source.name,
        "test_data": (data.test_source or data.source).name,
        "variant": key_of(_training_settings(config) | {"seed": None}, data.digest)[:8],
    }
    Store(job.folder).save_score(about, about | scores | {"solver": solver})
    print(_summary(name, scores, solver, job.folder))
    if data.failures:
        raise AscgError(f"trained without the {len(data.failures)} graph(s) named above")
    return scores["validation"]["mse"]


def _training_settings(config: DictConfig) -> dict[str, Any]:
    """What makes two runs the same training, given the same graphs."""
    resolved: Any = OmegaConf.to_container(config, resolve=True)
    resolved["stopping"] = resolved["callbacks"].get("early_stopping")
    keys = ("model", "labels", "trainer", "stopping", "batch_size", "seed")
    return {key: resolved[key] for key in keys}


def _fit_network(
    job: Job,
    module: DualRegressor,
    data: DualDataModule,
    callbacks: list[pl.Callback],
    tracker: Tracker,
    resume: Path | None,
) -> Predictor:
    config = job.config
    module.command = shlex.join(["ascg", "train", *job.overrides])
    # Each run logs to its own folder, so a version number would add nothing.
    loggers = [CSVLogger(job.folder, name="", version=""), TrackerLogger(tracker)]
    make_trainer = partial(instantiate(config.trainer), logger=loggers, default_root_dir=job.folder)
    identity = key_of(_training_settings(config), data.digest, config.resume)
    workspace = Path(config.paths.cache) / "training" / identity
    fit(module, data, make_trainer, callbacks, workspace, job.folder, resume)
    return predictor_from(job.folder / "model.safetensors", module.network)


def _summary(name: str, scores: dict[str, Any], solver: dict[str, float], folder: Path) -> str:
    errors = ", ".join(
        f"{split} {scores[split]['mse']:.2e}" for split in ("train", "validation", "test")
    )
    lines = [f"{name}: MSE {errors}"]
    if solver:
        lines.append(
            f"  {solver['iterations']:.1f} iterations with the model, "
            f"{solver['baseline_iterations']:.1f} without, on {solver['graphs']} test graphs "
            f"(reduction {solver['reduction_percent']:.0f}%)"
        )
    return "\n".join([*lines, f"  Results are in {folder}"])
