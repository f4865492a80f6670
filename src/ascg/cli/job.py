"""From a config that Hydra runs to the library's Job, data and label cache."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from ascg.cli.configuration import PATH_KEY, instantiate
from ascg.cli.messages import allow_logs, quiet_libraries
from ascg.cli.settings import family_from, tracker_from
from ascg.cli.signals import catching_slurm_timeouts
from ascg.cli.sweep import SweepCallback
from ascg.data.cache import LabelCache
from ascg.data.sources import GraphSource
from ascg.evaluation.job import Job, override_key
from ascg.kernel_cache import compile_in_turn
from ascg.storage import flattened


def as_task(work: Callable[[DictConfig], Any]) -> Callable[[DictConfig], Any]:
    """Prepares the process for each job, since a launcher's workers start afresh."""

    @wraps(work)
    def task(config: DictConfig) -> Any:
        hydra: Any = HydraConfig.get()
        quiet_libraries()
        allow_logs(hydra, hydra.job_logging)
        compile_in_turn(announce=True)
        if hydra.job.chdir:
            _anchor_paths(config, Path(hydra.runtime.cwd))
        with catching_slurm_timeouts():
            return work(config)

    return task


def job_from(config: DictConfig) -> Job:
    hydra: Any = HydraConfig.get()
    taken = {k: v for k, v in hydra.runtime.choices.items() if v and "hydra/" not in k}
    resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    resolved["choices"] = resolved.get("choices", {}) | taken  # A stored config brings its own.
    return Job(
        resolved,
        Path(hydra.runtime.output_dir),
        hydra.job.name,
        tracker_from(config),
        list(hydra.overrides.task),
        [word for word in hydra.overrides.task if override_key(word) in SweepCallback.swept],
        Path(hydra.runtime.cwd, hydra.sweep.dir) if hydra.mode == RunMode.MULTIRUN else None,
    )


def source_from(config: DictConfig, key: str = "data") -> GraphSource:
    """The data set under that key, with instances of the config's problem."""
    return instantiate(config[key]).of(family_from(config))


def label_cache_from(config: DictConfig) -> LabelCache:
    """Under a launcher the jobs already fill the cores, so each takes one worker unless told."""
    hydra: Any = HydraConfig.get()
    is_launched = hydra.mode == RunMode.MULTIRUN and "BasicLauncher" not in hydra.launcher._target_
    workers = 1 if config.workers is None and is_launched else config.workers
    labeller = instantiate(config.labels) if config.labels.get("_target_") else None
    return LabelCache(config.paths.cache, labeller, workers, config.label_time_limit)


def _anchor_paths(config: DictConfig, start: Path) -> None:
    """Under hydra.job.chdir, paths still count from where the command was typed."""
    for key, value in flattened(OmegaConf.to_container(config, resolve=True)).items():
        is_path = isinstance(value, str) and PATH_KEY.fullmatch(key)
        if is_path and (key.startswith("paths.") or (start / value).exists()):
            OmegaConf.update(config, key, str(start / value))
