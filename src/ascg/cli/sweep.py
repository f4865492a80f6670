"""What only a multirun's first process knows: which keys it sweeps, and when it is over."""

import shlex
from itertools import count
from pathlib import Path
from typing import Any, ClassVar

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from ascg.cli.messages import allow_logs, say
from ascg.errors import AscgError

_SWEEPS_OWN = ("multirun.yaml", "optimization_results.yaml")  # What Hydra's sweepers write.


class Watcher(Callback):
    """Launchers carry a Hydra callback to each job, with what it learned at the sweep's start."""

    swept: ClassVar[list[str]] = []  # In a job: the keys that its sweep varies.
    started: ClassVar["Watcher | None"] = None  # In the process that launches the jobs.

    def __init__(self) -> None:
        self.keys: list[str] = []
        self.name, self.searching = "", False
        self.folders: list[Path] = []  # The sweep's, then those of its study's earlier trials.

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        hydra, folder = config.hydra, Path(config.hydra.sweep.dir)
        allow_logs(hydra, hydra.hydra_logging)
        params = [f"{key}={value}" for key, value in (hydra.sweeper.get("params") or {}).items()]
        overrides = OverridesParser.create().parse_overrides([*params, *hydra.overrides.task])
        varied = {o.get_key_element().lstrip("+~"): o.is_sweep_override() for o in overrides}
        self.keys = [key for key in varied if varied[key]]
        self.name, self.folders, Watcher.started = hydra.job.name, [folder], self
        if "trainer" in config:
            _keep_earlier_files(folder)
        if "submitit" in hydra.launcher._target_:
            say(
                f"Submitting the jobs and waiting for them; their output goes to {folder}/.submitit"
            )
        self.searching = searches(hydra)
        if self.searching and hydra.sweeper.storage:
            from ascg.cli.study import continue_study

            self.folders += continue_study(hydra.sweeper, folder)

    def on_job_start(self, config: DictConfig, **_: Any) -> None:
        Watcher.swept = self.keys

    def on_job_end(self, config: DictConfig, job_return: Any, **_: Any) -> None:
        allow_logs(config.hydra, config.hydra.hydra_logging)


def searches(hydra: Any) -> bool:
    """Whether Optuna chooses the jobs' settings."""
    return "optuna" in hydra.sweeper._target_


def _keep_earlier_files(folder: Path) -> None:
    for path in (folder / name for name in _SWEEPS_OWN):
        if path.exists():
            names = (path.with_stem(f"{path.stem}-{number}") for number in count(1))
            path.rename(next(name for name in names if not name.exists()))


def summarize(command: str) -> None:
    """Prints the ranking of the multirun that this process launched, if it launched one."""
    if (sweep := Watcher.started) is None:
        return
    if command == "label":
        print("The sweep's jobs have ended.")
        return
    from ascg.report import ranking
    from ascg.report.formats import as_text

    if command == "train":
        tables = ranking.of_trainings(sweep.folders)
    else:
        tables = ranking.of_evaluations(sweep.folders[0], sweep.name)
    for table in tables:
        print(f"\n{as_text(table)}", end="")
    if command == "train" and sweep.searching and not any(t.name == "ranking" for t in tables):
        raise AscgError("every trial diverged; search among lower values of model.learning_rate")
    if tables:
        print(f"For the figures: ascg report runs={shlex.quote(str(sweep.folders[0]))}", flush=True)
    if tables and sweep.folders[1:]:
        print("Those show the new trials. For all in one report, keep to one hydra.sweep.dir.")
