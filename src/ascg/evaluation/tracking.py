"""Weights & Biases, kept from ever costing a run: any failure is one warning."""

import os
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ascg.errors import AscgWarning, first_line, unknown
from ascg.moved import forwarded
from ascg.storage import Format

TRACKED = Format("tracked", 1)
_MODES = ("offline", "online", "disabled")
_OLDER_NAMES = {"": "offline", "dryrun": "offline", "run": "online"}  # In WANDB_MODE.


@dataclass(frozen=True)
class _RunInfo:
    """What a W&B run is called. `bookmark` is a file that lets a later process continue it."""

    job: str
    name: str
    group: str
    config: Mapping[str, Any]
    in_sweep: bool = False
    axis: str | None = None  # The metric that the others are plotted against.
    bookmark: Path | None = None


@dataclass
class Tracker:
    """One W&B run. Offline, it needs no account and no network; `wandb sync` uploads it later."""

    mode: str = "offline"
    project: str = "ascg"
    entity: str | None = None
    tags: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.mode = _OLDER_NAMES.get(self.mode, self.mode)
        if self.mode not in _MODES:
            raise unknown("logger.mode", self.mode, _MODES)
        self._run: Any = None
        self._bookmark: Path | None = None
        self._step = 0
        self._place: dict[str, Any] = {}  # A continued run keeps its project, name and group.

    @contextmanager
    def running(
        self, folder: Path, job: str, name: str, group: str, config: Mapping, **more: Any
    ) -> Iterator[None]:
        """`more` may give `in_sweep`, an `axis` and a `bookmark`."""
        if self.mode != "disabled":
            with self._guarded():
                self._start(folder, _RunInfo(job, name, group, config, **more))
        failed = True
        try:
            yield
            failed = False
        finally:
            if self._run is not None:
                with self._guarded():
                    self._run.finish(exit_code=int(failed))
            self._run = None

    def _start(self, folder: Path, info: _RunInfo) -> None:
        if self.mode == "offline":
            os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        os.environ.setdefault("WANDB_SILENT", "true")
        import wandb

        # The environment names one run, so in a sweep it must not name them all.
        given = {} if info.in_sweep else os.environ
        earlier = (info.bookmark and TRACKED.recall(info.bookmark)) or {}
        self._bookmark, self._step = info.bookmark, earlier.get("step", 0)
        self._place = earlier.get("place") or {
            "project": str(self.project),
            "entity": self.entity or None,
            "name": given.get("WANDB_NAME") or info.name,
            "group": os.environ.get("WANDB_RUN_GROUP") or info.group,
        }
        folder.mkdir(parents=True, exist_ok=True)
        self._run = wandb.init(
            id=given.get("WANDB_RUN_ID") or earlier.get("id") or uuid.uuid4().hex[:12],
            resume="allow",
            allow_val_change=True,
            mode=self.mode,  # type: ignore[arg-type]
            tags=list(self.tags) or None,
            dir=folder.resolve(),  # W&B's service may have started in another folder.
            job_type=info.job,
            **self._place,
            config=dict(info.config),
            reinit="create_new",
            settings=wandb.Settings(console="off", x_disable_stats=True, x_disable_meta=True),
        )
        self._step = max(self._step, self._run.step)
        self._mark()
        if info.axis:
            self._run.define_metric(info.axis)
            self._run.define_metric("*", step_metric=info.axis)

    def _mark(self) -> None:
        if self._bookmark:
            mark = {"id": self._run.id, "step": self._step, "place": self._place}
            TRACKED.write(self._bookmark, mark)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Also has an offline run stage its artifacts in its own folder, not the user's home."""
        before = os.environ.get("WANDB_DATA_DIR")
        if self._run is not None and self._run.offline:
            os.environ["WANDB_DATA_DIR"] = str(Path(self._run.dir).parent)
        try:
            yield
        except Exception as error:
            self._run = None
            warnings.warn(
                f"W&B failed ({first_line(error)}); the run goes on, and its folder holds all "
                "results",
                AscgWarning,
                stacklevel=3,
            )
        finally:
            os.environ.pop("WANDB_DATA_DIR", None)
            os.environ.update({"WANDB_DATA_DIR": before} if before else {})

    def log(self, values: Mapping[str, Any] | Callable[[Any], Mapping[str, Any]]) -> None:
        """Logs values, or what a function makes of the `wandb` module: tables, charts, images."""
        if self._run is None:
            return
        import wandb

        with self._guarded():
            self._step += 1
            self._mark()  # First, so that a run which is killed here never repeats a step.
            row = dict(values(wandb) if callable(values) else values)
            self._run.log(row, step=self._step - 1, commit=True)

    def log_model(self, files: Sequence[Path], metadata: Mapping[str, Any]) -> None:
        """Logs the files as the artifact model-RUN_ID, with the alias "best"."""
        if self._run is None:
            return
        import wandb

        with self._guarded():
            artifact = wandb.Artifact(f"model-{self._run.id}", "model", metadata=dict(metadata))
            for file in files:
                artifact.add_file(str(file))
            self._run.log_artifact(artifact, aliases=["best"])


__getattr__ = forwarded(__name__)
