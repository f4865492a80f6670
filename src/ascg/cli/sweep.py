"""What only a multirun's first process knows: which keys it sweeps, and when it is over."""

import shlex
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, ClassVar

from hydra import compose
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf, read_write

from ascg.cli.messages import allow_logs
from ascg.cli.typos import check_keys, folders_of
from ascg.errors import AscgError
from ascg.moved import forwarded
from ascg.progress import say

_SWEEPS_OWN = ("multirun.yaml", "optimization_results.yaml")  # What Hydra's sweepers write.
_SQLITE = "sqlite:///"


class CallbackFailure(BaseException):
    """Carries an error past Hydra, which would turn a callback's Exception into a warning."""


class SweepCallback(Callback):
    """Notes the swept keys when a sweep starts. The launcher hands it to each job."""

    swept: ClassVar[list[str]] = []  # In a job: the keys that its sweep varies.
    started: ClassVar["SweepCallback | None"] = None  # In the process that launches the jobs.

    def __init__(self, command: str = "") -> None:
        self.command = command
        self.keys: list[str] = []
        self.name, self.searching = "", False
        self.folders: list[Path] = []  # The sweep's, then those of its study's earlier trials.

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        try:
            self._start(config)
        except Exception as error:
            raise CallbackFailure(error) from error

    def _start(self, config: DictConfig) -> None:
        hydra, folder = config.hydra, Path(config.hydra.sweep.dir)
        allow_logs(hydra, hydra.hydra_logging)
        params = [f"{key}={value}" for key, value in (hydra.sweeper.get("params") or {}).items()]
        overrides = OverridesParser.create().parse_overrides([*params, *hydra.overrides.task])
        varied = {o.get_key_element().lstrip("+~"): o.is_sweep_override() for o in overrides}
        self.keys = [key for key in varied if varied[key]]
        if self.command:
            _check_options(self.command, config, overrides)
        self.name, self.folders, SweepCallback.started = hydra.job.name, [folder], self
        if "trainer" in config:
            _keep_earlier_files(folder)
        if "submitit" in hydra.launcher._target_:
            say(
                f"Submitting the jobs and waiting for them; their output goes to {folder}/.submitit"
            )
        self.searching = is_optuna(hydra)
        if self.searching:
            direction = _direction(hydra.sweeper)
            if hydra.sweeper.storage:
                self.folders += _continue_study(hydra, direction, folder)

    def on_job_start(self, config: DictConfig, **_: Any) -> None:
        SweepCallback.swept = self.keys

    def on_job_end(self, config: DictConfig, job_return: Any, **_: Any) -> None:
        allow_logs(config.hydra, config.hydra.hydra_logging)


def _check_options(command: str, config: DictConfig, overrides: list[Override]) -> None:
    """Looks for typos in each option of each swept group, so that no job runs before one fails."""
    hydra = config.hydra
    check_keys(command, config, hydra.overrides.task, folders := folders_of(hydra))
    groups = [one for one in overrides if one.key_or_group in hydra.runtime.choices]
    fixed = [str(one.input_line) for one in groups if not one.is_sweep_override()]
    fixed += [word for word in hydra.overrides.hydra if word.startswith("hydra.searchpath=")]
    for swept in (one for one in groups if one.is_discrete_sweep()):
        for option in swept.sweep_string_iterator():
            with suppress(HydraException):  # Hydra tells of that itself.
                choice = f"{swept.get_key_element()}={option}"
                check_keys(command, compose(hydra.job.config_name, [*fixed, choice]), (), folders)


def is_optuna(hydra: Any) -> bool:
    """Whether Optuna chooses the jobs' settings."""
    return "optuna" in hydra.sweeper._target_


def _continue_study(hydra: DictConfig, direction: str, folder: Path) -> list[Path]:
    """Makes a stored Optuna study resume, and returns the folders of its earlier trials.

    A study without a name would be a new one each time. A sampler that starts from its seed again
    would propose the first trials again.
    """
    import optuna

    sweeper = hydra.sweeper
    if isinstance(storage := sweeper.storage, str) and storage.startswith(_SQLITE):
        Path(storage.removeprefix(_SQLITE)).parent.mkdir(parents=True, exist_ok=True)
    name = sweeper.study_name or "ascg"
    study = optuna.create_study(
        storage=storage, study_name=name, direction=direction, load_if_exists=True
    )
    changes = {} if sweeper.study_name else {"study_name": name}
    if sweeper.sampler.get("seed") is not None:
        changes["sampler.seed"] = sweeper.sampler.seed + len(study.trials)
    with read_write(hydra):  # Each job composes its config again, and must get the same sweeper.
        for key, value in changes.items():
            OmegaConf.update(sweeper, key, value)
            hydra.overrides.hydra.append(f"hydra.sweeper.{key}={value}")
    earlier = [
        name for name in study.user_attrs.get("folders", []) if name != str(folder.resolve())
    ]
    study.set_user_attr("folders", [*earlier, str(folder.resolve())])
    return [Path(name) for name in earlier]


def _direction(sweeper: DictConfig) -> str:
    given = list(sweeper.direction) if OmegaConf.is_list(sweeper.direction) else [sweeper.direction]
    names = [str(getattr(direction, "name", direction)) for direction in given]
    if names not in (["minimize"], ["maximize"]):
        cause = f"a job returns one number, so it is minimize or maximize, not {', '.join(names)}"
        raise AscgError(f"hydra.sweeper.direction: {cause}")
    return names[0]


def _keep_earlier_files(folder: Path) -> None:
    for path in (folder / name for name in _SWEEPS_OWN):
        if path.exists():
            names = (path.with_stem(f"{path.stem}-{number}") for number in count(1))
            path.rename(next(name for name in names if not name.exists()))


def summarize(command: str) -> None:
    """Prints the ranking of the multirun that this process launched, if it launched one."""
    if (sweep := SweepCallback.started) is None:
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
    if command == "train" and sweep.searching and [t.name for t in tables] == ["training_missing"]:
        raise AscgError("every trial diverged; search among lower values of model.learning_rate")
    if tables:
        print(f"For the figures: ascg report runs={shlex.quote(str(sweep.folders[0]))}", flush=True)
    if tables and sweep.folders[1:]:
        print("Those show the new trials. For all in one report, keep to one hydra.sweep.dir.")


__getattr__ = forwarded(__name__)
