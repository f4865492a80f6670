"""`ascg train`."""

import math
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from omegaconf import DictConfig

from ascg.cli.configuration import instantiate
from ascg.cli.fitting import Fitting, training_settings
from ascg.cli.job import Job, as_task
from ascg.cli.launch import launch
from ascg.cli.messages import complain, say
from ascg.cli.run_folder import claimed, recorded
from ascg.cli.trainer import cluster_for
from ascg.data.module import DualDataModule
from ascg.errors import AscgError, NotFiniteError, require_whole
from ascg.evaluation.scores import score
from ascg.evaluation.store import RUN, RUN_FILE, SCORE, Store
from ascg.evaluation.tracking import Tracker
from ascg.models.module import DualRegressor
from ascg.models.networks import GCN
from ascg.models.trained import Trained
from ascg.models.workspace import checked_resume
from ascg.prediction.model_file import read_checkpoint
from ascg.prediction.predictor import Guess, Predictor
from ascg.storage import key_of, shown
from ascg.version import REVISION

_INCIDENTAL = ("logger", "paths", "workers", "label_time_limit", "threads", "reuse", "choices")


def main(arguments: list[str]) -> int:
    return launch("train", train, arguments)


@as_task
def train(job: Job) -> float:
    """Returns the validation MSE, which a Hydra sweeper minimises."""
    config = job.config
    for key, least in (("seed", 0), ("batch_size", 1), ("threads", 1)):
        require_whole(key, config[key], least)
    if config.trainer.get("max_epochs") not in (None, -1):
        require_whole("trainer.max_epochs", config.trainer.max_epochs, 1)
    if (place := cluster_for(config.trainer)) is None:
        say("One of srun's tasks trains, and this one has nothing to do; see trainer.devices")
        job.leave_no_folder()
        return math.nan
    cluster, trainer = place
    torch.set_num_threads(config.threads)
    pl.seed_everything(config.seed, verbose=False)
    if config.resume:
        checkpoint = read_checkpoint(Path(config.resume))
        _follow_resumed_layer(config, checkpoint)
        _follow_resumed_optimizer(job, checkpoint)
    model = instantiate(config.model)
    callbacks = [one for one in (instantiate(config.get("callbacks")) or {}).values() if one]
    if config.resume:
        checked_resume(Path(config.resume), model)
    data = _data(job, model)
    fitting = None
    if isinstance(model, DualRegressor):
        fitting = Fitting(job, model, data, callbacks, cluster)
    if not trainer.is_global_zero:
        return fitting.assist() if fitting else math.nan
    for failure in data.failures:
        complain(failure)
    if fitting and trainer.fast_dev_run:  # type: ignore[attr-defined]
        return fitting.try_out()
    try:
        error = _Training(job, model, data, fitting).run()
    except NotFiniteError as divergence:
        if not job.in_search:
            raise
        say(f"ascg: warning: {' '.join(job.swept)}: {divergence}")
        return math.inf  # The search goes on, and learns to avoid these settings.
    if data.failures:
        raise AscgError(
            f"trained without the {len(data.failures)} {data.source.noun}(s) named above"
        )
    return error


def _data(job: Job, model: object) -> DualDataModule:
    config, network = job.config, getattr(model, "network", None)
    data = DualDataModule(
        job.source(),
        job.label_cache(),
        features=network.features if network else None,
        with_edges=bool(network and network.uses_edges),
        batch_size=config.batch_size,
        seed=config.seed,
        test_source=job.source("test_data") if config.get("test_data") else None,
    )
    data.setup()
    return data


def _follow_resumed_layer(config: DictConfig, checkpoint: dict[str, Any]) -> None:
    """A GCN whose layer is left open goes on with that of the checkpoint it resumes from."""
    network = config.model.get("network", {})
    if "layer" not in network or network.layer is not None:
        return
    if checkpoint["ascg"]["architecture"] == GCN.architecture:
        network.layer = "equation"
        if not any(".norms." in name for name in checkpoint["state_dict"]):
            network.standardize = 0


def _follow_resumed_optimizer(job: Job, checkpoint: dict[str, Any]) -> None:
    """The optimizer carries over, so the stored config must name its settings."""
    model, given = job.config.model, job.described()["given"]
    for state in checkpoint.get("optimizer_states", [])[:1]:
        for key, name in (("learning_rate", "initial_lr"), ("l2", "weight_decay")):
            kept = state["param_groups"][0].get(name)
            if key not in model or kept in (None, model[key]):
                continue
            if f"model.{key}" in given:
                say(f"ascg: warning: model.{key} stays {kept:g}, as in the resumed optimizer")
            model[key] = kept


class _Training:
    """A network's or a baseline's way into its folder, with its scores."""

    def __init__(self, job: Job, model: Any, data: DualDataModule, fitting: Fitting | None) -> None:
        self.job, self.model, self.data, self.fitting = job, model, data, fitting
        self.name = job.choices.get("model") or type(getattr(model, "network", model)).__name__
        weights = [model.predictor.digest] if isinstance(model, Trained) else []
        self.about = {
            "revision": REVISION,
            "experiment": job.experiment,
            "model": self.name,
            "seed": job.config.seed,
            "data": data.source.name,
            "test_data": (data.test_source or data.source).name,
            "variant": key_of(training_settings(job) | {"seed": None}, data.digest, *weights)[:8],
        } | data.source.labels

    def run(self) -> float:
        job, data = self.job, self.data
        decisive = {k: v for k, v in job.resolved().items() if k not in _INCIDENTAL}
        identity = key_of(self.about, decisive, data.digest_of("test"))
        with claimed(job, identity) as folder:
            if earlier := self._finished(folder, identity):
                scores = earlier
            else:
                with recorded(job, identity, folder):
                    scores = self._train(folder)
        print(
            f"{self._summary(scores, folder)}{', from an earlier run' * bool(earlier)}", flush=True
        )
        return scores["validation"]["mse"]

    def _finished(self, folder: Path, identity: str) -> dict[str, Any] | None:
        """This very training's scores, if a sweep or `reuse` may take them from the folder."""
        path = Store(folder).score_path(self.about)
        if not self.job.config.reuse:
            record = RUN.recall(folder / RUN_FILE, quietly=True) or {}
            if not self.job.in_sweep or record.get("identity") != identity:
                return None
        elif any(other != path for other in path.parent.glob("*.json")):
            raise AscgError(
                f"{folder} holds a model trained with other settings or graphs; move it away, or "
                "write to another folder"
            )
        complete = not self.fitting or (folder / "model.safetensors").exists()
        return SCORE.recall(path) if complete else None

    def _train(self, folder: Path) -> dict[str, Any]:
        job, title = self.job, f"{self.name}, seed {self.job.config.seed}"
        if not self.fitting:
            with job.tracked("train", title, folder) as tracker:
                predictor = self.model.fit(self.data.examples["train"], job.config.seed)
                details = self.model.details if isinstance(self.model, Trained) else {}
                return self._score(predictor, details | {"solver": {}}, tracker, folder)
        record = {"recipe": self.about["variant"], "seed": job.config.seed}
        self.model.training_record = record | {"data": self.data.trained_on}
        with self.fitting.tracked(title, folder) as tracker:
            predictor, details = self.fitting.fit(tracker, folder)
            scores = self._score(predictor, details, tracker, folder)
            facts = {"data_digest": self.data.digest, "validation_mse": scores["validation"]["mse"]}
            files = [folder / "best.ckpt", folder / "model.safetensors"]
            tracker.log_model(files, facts | self.model.training_record)
            return scores

    def _score(
        self, predictor: Predictor, details: dict[str, Any], tracker: Tracker, folder: Path
    ) -> dict[str, Any]:
        data = self.data
        scores = {
            split: score(predictor, examples, sample=split == "validation")
            for split, examples in data.examples.items()
        }
        best = {f"best/{split}_mse": values["mse"] for split, values in scores.items()}
        if iterations := details["solver"].get("validation_iterations"):
            best["best/validation_iterations"] = iterations
        tracker.log(best | ({"epoch": details["epochs"] - 1} if self.fitting else {}))
        known = {"trained_on": data.trained_on, "validated_on": data.digest_of("validation")}
        if data.source.labels:
            known["guess_mse"] = score(Guess(), data.examples["test"])["mse"]
        Store(folder).save_score(self.about, document := self.about | known | details | scores)
        return document

    def _summary(self, scores: dict[str, Any], folder: Path) -> str:
        errors = ", ".join(
            f"{split} {scores[split]['mse']:.2e}" for split in ("train", "validation", "test")
        )
        swept = " ".join(word for word in self.job.swept if word != f"model={self.name}")
        lines = [f"{self.name}{swept and f' ({swept})'}: MSE {errors}"]
        if solver := scores["solver"]:
            lines.append(
                f"  {solver['iterations']:.1f} iterations with the model, "
                f"{solver['baseline_iterations']:.1f} without, on {solver['graphs']} test "
                f"{self.data.source.noun}s (reduction {solver['reduction_percent']:.0f}%)"
            )
        if "guess_mse" in scores:
            guessed = f", and takes {solver['guess_iterations']:.1f} iterations" if solver else ""
            lines.append(f"  The free guess has a test MSE of {scores['guess_mse']:.2e}{guessed}")
        return "\n".join([*lines, f"  Results are in {shown(folder)}"])
