"""What every Hydra job needs: its folders, its share of the cores, its cache and its W&B run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from ascg.cli.compiling import announce_compilation
from ascg.cli.configuration import PATH_KEY, instantiate
from ascg.cli.messages import allow_logs, quiet_libraries
from ascg.cli.signals import minding_the_time_limit
from ascg.cli.solver_settings import family_from
from ascg.cli.sweep import Watcher, searches
from ascg.data.cache import LabelCache
from ascg.data.sources import GraphSource
from ascg.errors import AscgError
from ascg.evaluation.tracking import Tracker
from ascg.storage import flattened, write_atomically


@dataclass(frozen=True)
class Job:
    config: DictConfig
    sweep: str  # Shared by the jobs of one command.
    number: int
    root: Path  # The sweep's folder, or the run's if there is no sweep.
    folder: Path
    choices: dict[str, str]  # The option taken in each config group.
    overrides: list[str]
    swept: list[str]  # Those of the overrides whose keys the sweep varies.
    in_sweep: bool
    in_parallel: bool  # Whether a launcher runs other jobs beside this one.
    in_search: bool  # Whether it is a trial of Optuna.

    @classmethod
    def current(cls, config: DictConfig) -> "Job":
        hydra: Any = HydraConfig.get()
        quiet_libraries()
        allow_logs(hydra, hydra.job_logging)
        announce_compilation()
        if hydra.job.chdir:
            _anchor_paths(config, Path(hydra.runtime.cwd))
        sweeping, folder = hydra.mode == RunMode.MULTIRUN, Path(hydra.runtime.output_dir)
        taken = {k: v for k, v in hydra.runtime.choices.items() if v and "hydra/" not in k}
        return cls(
            config,
            hydra.job.name,
            hydra.job.num if sweeping else 0,
            Path(hydra.runtime.cwd, hydra.sweep.dir) if sweeping else folder,
            folder,
            dict(config.get("choices", {})) | taken,  # A stored config.yaml brings its own.
            list(hydra.overrides.task),
            [word for word in hydra.overrides.task if _key(word) in Watcher.swept],
            sweeping,
            sweeping and not hydra.launcher._target_.endswith("BasicLauncher"),
            sweeping and searches(hydra),
        )

    @property
    def workers(self) -> int | None:
        """Under a launcher the jobs already fill the cores, so each takes one unless told."""
        return 1 if self.config.workers is None and self.in_parallel else self.config.workers

    @property
    def experiment(self) -> str:
        return self.choices.get("experiment") or ""

    def resolved(self) -> dict[str, Any]:
        """The config as plain data, with the names of the options that it was composed from."""
        plain: Any = OmegaConf.to_container(self.config, resolve=True, throw_on_missing=True)
        return plain | {"choices": self.choices}

    def described(self) -> dict[str, Any]:
        """What lets a report name this job by its settings."""
        given = [_key(word) for word in self.overrides]
        return {"sweep": self.sweep, "swept": self.swept, "given": given, "config": self.resolved()}

    def leave_no_folder(self) -> None:
        """For a job that writes nothing to the folder that Hydra has made for it."""
        with suppress(OSError):
            self.folder.rmdir()

    def source(self, key: str = "data") -> GraphSource:
        """The data set under that key, with instances of the job's problem."""
        return instantiate(self.config[key]).of(family_from(self.config))

    def label_cache(self) -> LabelCache:
        config = self.config
        labeller = instantiate(config.labels)
        return LabelCache(config.paths.cache, labeller, self.workers, config.label_time_limit)

    @contextmanager
    def tracked(self, command: str, name: str, folder: Path, **more: Any) -> Iterator[Tracker]:
        """Stores the resolved config in `folder`, and opens this job's W&B run there.

        In a sweep, the swept settings name the run in place of `name`.
        """
        resolved, tracker = self.resolved(), tracker_from(self.config)
        write_atomically(folder / "config.yaml", OmegaConf.to_yaml(resolved))
        title = " ".join(word.lstrip("+") for word in self.swept) or name
        more["in_sweep"] = self.in_sweep
        with tracker.running(folder, command, title, self.sweep, resolved, **more):
            yield tracker


def as_task(work: Callable[[Job], Any]) -> Callable[[DictConfig], Any]:
    """A function of a job, as the function of a config that Hydra runs."""

    @wraps(work)
    def task(config: DictConfig) -> Any:
        with minding_the_time_limit():
            return work(Job.current(config))

    return task


def tracker_from(config: DictConfig) -> Tracker:
    if not config.get("logger"):
        return Tracker("disabled")
    if not isinstance(tracker := instantiate(config.logger), Tracker):
        raise AscgError("logger= is wandb or csv; add a logger of Lightning's as trainer.logger")
    return tracker


def _key(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def _anchor_paths(config: DictConfig, start: Path) -> None:
    """Under hydra.job.chdir, paths still count from where the command was typed."""
    for key, value in flattened(OmegaConf.to_container(config, resolve=True)).items():
        is_path = isinstance(value, str) and PATH_KEY.fullmatch(key)
        if is_path and (key.startswith("paths.") or (start / value).exists()):
            OmegaConf.update(config, key, str(start / value))
