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
from ascg.evaluation.store import SCORE, Store
from ascg.evaluation.tracking import Tracker
from ascg.models.export import predictor_from
from ascg.models.module import DualRegressor
from ascg.models.networks import GCN, architecture_of
from ascg.models.training import checked_resume, fit, resumable
from ascg.prediction.predictor import Predictor
from ascg.storage import key_of
from ascg.version import REVISION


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
    _follow_resumed_layer(config)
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
    recipe = key_of(_training_settings(config) | {"seed": None}, data.digest)[:8]
    about = {
        "revision": REVISION,
        "experiment": job.experiment,
        "model": name,
        "seed": config.seed,
        "data": data.source.name,
        "test_data": (data.test_source or data.source).name,
        "variant": recipe,
    }
    if config.reuse and (stored := _finished(job.folder, about, bool(network))):
        print(f"{_summary(name, stored, stored['solver'], job.folder)}, from an earlier run")
        return stored["validation"]["mse"]
    details: dict[str, Any] = {"trained_on": data.trained_on}
    with job.tracked("train", f"{name}-{job.number}", job.folder) as tracker:
        if network:
            model.training_record = {"recipe": recipe, "seed": config.seed, "data": data.trained_on}
            predictor, epochs = _fit_network(job, model, data, callbacks, tracker, resume)
            details |= {
                "architecture": architecture_of(network),
                "layers": network.depth,
                "epochs": epochs,
                "stopped_early": epochs < config.trainer.max_epochs,
            }
        else:
            predictor = model.fit(data.examples["train"], config.seed)
        scores = {split: score(predictor, examples) for split, examples in data.examples.items()}
        tracker.log({f"best/{split}_mse": values["mse"] for split, values in scores.items()})
    solver = next((c.summary for c in callbacks if isinstance(c, SolverEvaluation)), {})
    Store(job.folder).save_score(about, about | details | scores | {"solver": solver})
    print(_summary(name, scores, solver, job.folder))
    if data.failures:
        raise AscgError(f"trained without the {len(data.failures)} graph(s) named above")
    return scores["validation"]["mse"]


def _follow_resumed_layer(config: DictConfig) -> None:
    """A GCN whose layer is left open goes on with that of the checkpoint it resumes from."""
    network = config.model.get("network", {})
    if not config.resume or "layer" not in network or network.layer is not None:
        return
    checkpoint = resumable(Path(config.resume))
    if checkpoint["ascg"]["architecture"] == GCN.architecture:
        network.layer = "equation"
        if not any(".norms." in name for name in checkpoint["state_dict"]):
            network.standardize = 0


def _finished(folder: Path, about: dict[str, Any], has_weights: bool) -> dict[str, Any] | None:
    """This very training's scores, if the folder has them. Raises AscgError for another's."""
    path = Store(folder).score_path(about)
    if any(other != path for other in path.parent.glob("*.json")):
        raise AscgError(
            f"{folder} holds a model trained with other settings or graphs; move it away, or "
            "write to another folder"
        )
    complete = not has_weights or (folder / "model.safetensors").exists()
    return SCORE.recall(path) if complete else None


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
) -> tuple[Predictor, int]:
    """The best weights, and the number of epochs."""
    config = job.config
    portable = [word for word in job.overrides if not word.startswith(("paths.", "reuse="))]
    module.command = shlex.join(["ascg", "train", *portable])
    # Each run logs to its own folder, so a version number would add nothing.
    loggers = [CSVLogger(job.folder, name="", version=""), TrackerLogger(tracker)]
    make_trainer = partial(instantiate(config.trainer), logger=loggers, default_root_dir=job.folder)
    identity = key_of(_training_settings(config), data.digest, config.resume)
    workspace = Path(config.paths.cache) / "training" / identity
    epochs = fit(module, data, make_trainer, callbacks, workspace, job.folder, resume)
    return predictor_from(job.folder / "model.safetensors", module.network), epochs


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
