"""What every Hydra job needs: its folders, its share of the cores, its cache and its W&B run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from ascg.cli.compiling import announce_compilation
from ascg.cli.configuration import instantiate
from ascg.cli.messages import quiet_libraries
from ascg.data.cache import LabelCache
from ascg.evaluation.tracking import Tracker
from ascg.storage import write_atomically


@dataclass(frozen=True)
class Job:
    config: DictConfig
    sweep: str  # Shared by the jobs of one command.
    number: int
    root: Path  # The sweep's folder, or the run's if there is no sweep.
    folder: Path
    choices: dict[str, str]  # The option taken in each config group.
    overrides: list[str]
    in_parallel: bool  # Whether a launcher runs other jobs beside this one.

    @classmethod
    def current(cls, config: DictConfig) -> "Job":
        quiet_libraries()
        announce_compilation()
        hydra: Any = HydraConfig.get()
        sweeping, folder = hydra.mode == RunMode.MULTIRUN, Path(hydra.runtime.output_dir)
        return cls(
            config,
            hydra.job.name,
            hydra.job.num if sweeping else 0,
            Path(hydra.sweep.dir).absolute() if sweeping else folder,
            folder,
            dict(hydra.runtime.choices),
            list(hydra.overrides.task),
            sweeping and not hydra.launcher._target_.endswith("BasicLauncher"),
        )

    @property
    def workers(self) -> int | None:
        """Under a launcher the jobs already fill the cores, so each takes one unless told."""
        return 1 if self.config.workers is None and self.in_parallel else self.config.workers

    @property
    def experiment(self) -> str:
        return self.choices.get("experiment") or ""

    def label_cache(self) -> LabelCache:
        config = self.config
        labeller = instantiate(config.labels)
        return LabelCache(config.paths.cache, labeller, self.workers, config.label_time_limit)

    @contextmanager
    def tracked(self, command: str, name: str, folder: Path) -> Iterator[Tracker]:
        """Stores the resolved config in `folder`, and opens this job's W&B run there."""
        resolved: Any = OmegaConf.to_container(self.config, resolve=True, throw_on_missing=True)
        write_atomically(folder / "config.yaml", OmegaConf.to_yaml(resolved))
        tracker = instantiate(self.config.logger)
        with tracker.running(folder, command, name, self.sweep, resolved):
            yield tracker
